"""The kernels of the subgroup search: conditions, count cubes and the ranking of rules."""
