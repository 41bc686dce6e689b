"""What is wrong with an answer, in a few examples."""

from collections import Counter
from collections.abc import Collection
from itertools import islice

import numpy as np

from experiments.bench.bench_task import BenchTask
from experiments.harness.child_answers import MOST_SHOWN, digest_of_rows
from experiments.harness.children import MinerTable
from sofia.api.instruments import Array

_MOST_ROWS = 8


def _closure_and_delta(table: MinerTable, rows: Array) -> tuple[int, int]:
    """How many rows have all that these rows share, and Δ if those are no more."""
    if isinstance(table, list):
        holders = Counter(item for row in rows for item in table[row])
        shared = {item for item, count in holders.items() if count == rows.size}
        commonest_other = max((holders[item] for item in holders.keys() - shared), default=0)
        return sum(map(shared.issubset, table)), rows.size - commonest_other
    own = table[rows]
    low, high = own.min(axis=0), own.max(axis=0)
    in_box = np.count_nonzero(((table >= low) & (table <= high)).all(axis=1))
    return int(in_box), min((own == low).sum(axis=0).min(), (own == high).sum(axis=0).min())


def _pattern_text(table: MinerTable, rows: Array) -> str:
    """With its true Δ and support."""
    listed = " ".join(map(str, rows[:_MOST_ROWS])) + (" …" if rows.size > _MOST_ROWS else "")
    covered, delta = _closure_and_delta(table, rows)
    if covered > rows.size:
        return f"rows {listed} (not closed: its closure has {covered} rows)"
    return f"rows {listed} (Δ {delta}, support {rows.size})"


def mistakes(
    task: BenchTask, answer: Collection[str] | int, extra: list[Array], like_a_mask: bool
) -> str:
    """`extra` has the rows of some wrong patterns."""
    if isinstance(answer, int):
        return f"It counted {answer:,} patterns, and there are {task.patterns:,}."
    given, said = set(answer), []
    extents = (pattern.extent for pattern in task.answer or () if task.is_proved)
    missed = list(
        islice((rows for rows in extents if digest_of_rows(rows) not in given), MOST_SHOWN)
    )
    for label, examples in (("Missed", missed), ("Extra", extra[:MOST_SHOWN])):
        if examples:
            said.append(f"{label}: {'; '.join(_pattern_text(task.table, r) for r in examples)}.")
    if task.judge is None and (repeats := len(answer) - len(given)):
        said.append(f"{repeats:,} pattern(s) were given again.")
    if like_a_mask:
        said.append("A list of 0 and 1 is read as row numbers. If it is a mask, make it boolean.")
    return " ".join(said)
