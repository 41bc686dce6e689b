import warnings

import numpy as np

import sofia


def run(benchmark, group, call, rounds=None):
    """Time a call whose kernels are loaded. One that reaches its limit is named INTERRUPTED."""
    benchmark.group = group
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sofia.IncompleteWarning)
        if not getattr(call(), "complete", True):
            benchmark.name += " INTERRUPTED"
            benchmark.extra_info["interrupted"] = True
            rounds = 1
        return benchmark.pedantic(call, rounds=rounds) if rounds else benchmark(call)


def sorting(frame):
    """Each column is contiguous, which is the layout that sorts fastest."""
    columns = np.ascontiguousarray(frame.select_dtypes("number").to_numpy(np.float64).T)
    return lambda: np.argsort(columns)
