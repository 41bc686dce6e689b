"""Subgroups: what is sought of a target, which rules are kept, and what is said of them."""
