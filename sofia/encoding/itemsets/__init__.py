"""Baskets and sequences, encoded as sets of items."""
