"""Checks whether a p is too small because the rows are not independent."""
