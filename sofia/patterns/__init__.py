"""Patterns as users see them: bounds, rules, extents and measures, all made on demand."""
