"""Associations: a few short boxes that hold far more rows than independent columns would give."""
