"""The search on ranges of positions, for leverage and for sums of weights over rows."""
