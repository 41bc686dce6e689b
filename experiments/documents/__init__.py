"""Writes the reference results into the docs."""
