"""Subgroups: the target, the search for rules, their test, and what is said of them."""
