"""Whether a table's best Δ is more than chance."""

from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import Any, Unpack

import numpy as np

from sofia.api.options import ShuffleOptions, names_in
from sofia.api.stages import requests_from
from sofia.common import arguments
from sofia.encoding.encode import encode
from sofia.encoding.itemsets.items import encode_items
from sofia.encoding.itemsets.sequences import Sequences
from sofia.encoding.shuffling import shuffler
from sofia.errors import IncompleteWarning, InputError, argument, warn
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import Progress, Resources
from sofia.miners.forms import Form, form_of
from sofia.patterns.store import MinedStore
from sofia.result.shuffles import ShuffleTest

NOT_FOR_SEQUENCES = (
    "Sequences cannot be tested by shuffling. A run holds its own parts, so their runs depend on "
    "each other by construction."
)
_OF_SEQUENCES = {"sequences", *Sequences._fields}


def _best_delta(form: Form, monitor: RunMonitor) -> int:
    """0 if time ran out."""
    cores = form.cores(1, monitor)
    return 0 if monitor.stopped else int(cores.delta[-1])


def compare_with_shuffles(
    store: MinedStore,
    shuffles: int,
    seed: int,
    threads: int,
    monitor: RunMonitor,
    enough_reaching: int | None = None,
) -> ShuffleTest:
    """It may stop early, once so many shuffles have reached the table's Δ."""
    delta = int(store.form.cores(1, RunMonitor()).delta[-1])
    shuffled_table = shuffler(store.encoded, store.kind.item_supports(store.form))

    def shuffled_delta(number: int) -> int:
        table = shuffled_table(np.random.default_rng([seed, number]))
        return _best_delta(form_of(table), RunMonitor(monitor.seconds_left))

    found: list[int] = []
    at_once = 1 if enough_reaching else threads

    def is_clear() -> bool:
        return bool(enough_reaching) and sum(each >= delta for each in found) == enough_reaching

    with ThreadPoolExecutor(threads) as pool:
        while len(found) < shuffles and not is_clear():
            if monitor.out_of_time("Shuffling", len(found) / shuffles):
                break
            numbers = range(len(found), min(len(found) + at_once, shuffles))
            in_turn = pool.map if at_once > 1 else map
            found += takewhile(bool, in_turn(shuffled_delta, numbers))
            monitor.visited = len(found)
    return ShuffleTest(delta, np.array(found, np.int64), monitor.complete)


def shuffle_test(
    data: Any,
    shuffles: int = 99,
    seed: int = 0,
    *,
    itemsets: bool = False,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[ShuffleOptions],
) -> ShuffleTest:
    """Test whether the table's best Δ is higher than with independent columns.

    The values are joined once. Then the levels of each column are shuffled on their own, which
    keeps every column's histogram and removes all ties between columns.

    Args:
        data: A table as in `mine`, or baskets as in `mine_itemsets`.
        shuffles: The number of shuffled tables.
        seed: One seed gives one answer, on any number of threads.
        itemsets: Whether the data holds itemsets. Each item is then a column.
        time_limit: The most seconds. A test that reaches it warns, and uses the shuffles so far.
        n_jobs: The number of threads. −1 is one for each core.
        progress: A function, called now and then with the number of shuffles done. True shows a
            bar for long runs, as is the default on a terminal, and False none.
        **options: Those of `mine` on the table and its joining.

    Examples:
        >>> shells = sofia.read_table("data/abalone.csv")
        >>> test = sofia.shuffle_test(shells, columns=["length", "whole_weight"], bins=10)
        >>> test.delta, len(test.shuffled), test.p_value
        (547, 99, 0.01)
    """
    are_words = isinstance(data, list | tuple) and data and all(isinstance(s, str) for s in data)
    if are_words or options.keys() & _OF_SEQUENCES:
        raise InputError(f"{NOT_FOR_SEQUENCES} Give a table, or baskets with itemsets=True.")
    shuffles = arguments.whole_number("shuffles", shuffles)
    seed = arguments.whole_number("seed", seed, least=0)
    encoding, _ = requests_from(options, itemsets, names_in(ShuffleOptions))
    resources = Resources(time_limit=time_limit, n_jobs=n_jobs, progress=progress).checked()
    monitor = resources.start_clock()
    encoded = encode_items(data, encoding, False) if itemsets else encode(data, encoding)
    with resources.showing_progress():
        store, threads = MinedStore.empty(encoded), resources.n_jobs or 1
        test = compare_with_shuffles(store, shuffles, seed, threads, monitor)
    if not test.complete:
        warn(
            f"Stopped at the time limit of {time_limit} s, after {test.shuffled.size} of "
            f"{shuffles} shuffles. Raise {argument('time_limit')}.",
            IncompleteWarning,
        )
    return test
