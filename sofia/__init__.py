"""Exact, fast mining of the most stable interval patterns in numeric tables."""

__version__ = "1.0.0"
