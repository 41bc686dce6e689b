"""How any search is run: under a clock, and on threads or other workers."""
