"""Sofia, the paper's Algorithm 1, as we compile and benchmark it.

`kernel` has the algorithm's steps. `fixed_threshold` and `self_adjusting` drive them, and
`core_first` is our own chain. `sofia.theory.theta_sofia` is the specification that they follow.
"""
