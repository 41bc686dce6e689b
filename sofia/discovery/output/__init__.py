"""Subgroups as text, frames, JSON, plots and a page."""
