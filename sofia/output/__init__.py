"""Patterns as tables, JSON, streams, plots and reports. One format per file."""
