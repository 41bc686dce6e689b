"""Sets of runs of events. A pattern holds each part of its runs too, and shows the maximal."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.frames import in_pandas
from sofia.encoding.itemsets.sequences import Sequences
from sofia.encoding.runs import holders_of_run
from sofia.engine.positions import Positions, items_of
from sofia.errors import InputError
from sofia.miners.forms import Form
from sofia.patterns.kinds.itemsets import Itemsets


class RunSets(Itemsets):
    noun, row_noun, everything = "event", "sequence", "all sequences"

    @property
    def names(self) -> list[Any]:
        return list(self.schema.events)

    def _maximal(self, positions: Positions, index: int) -> dict[int, Any]:
        """By their numbers, the longest first."""
        runs = {number: self.schema.names[number] for number in items_of(positions, index).tolist()}
        inside = {part for run in runs.values() for part in (run[1:], run[:-1])}
        if self.schema.max_gap is None:  # Else an event taken out may leave too wide a gap.
            inside = {run[:at] + run[at + 1 :] for run in runs.values() for at in range(len(run))}
        longest_first = sorted(runs.items(), key=lambda pair: -len(pair[1]))
        return {number: run for number, run in longest_first if run not in inside}

    def items(self, positions: Positions, index: int) -> list[Any]:
        return list(self._maximal(positions, index).values())

    def rule(self, positions: Positions, index: int) -> str:
        runs = (run.text(self.schema.lookalikes) for run in self.items(positions, index))
        return "; ".join(runs) or self.everything

    def tightness(self, positions: Positions) -> Array:
        shown = [
            number for at in range(positions.shape[0]) for number in self._maximal(positions, at)
        ]
        return np.bincount(np.array(shown, np.intp))

    def expected_supports(self, form: Form, positions: Positions) -> Array:
        """A run holds its own parts, so runs are never independent."""
        return np.full(positions.shape[0], np.nan)

    def check_queryable(self) -> None:
        raise InputError("DataFrame.query cannot express a run of events. Use covers().")

    def _holders_in(self, data: Any) -> tuple[int, Callable[[Any], Array]]:
        columns = self.schema.long_table
        is_list = hasattr(data, "dtype") or hasattr(data, "type")
        frame = data if is_list else in_pandas(data)
        is_log = isinstance(frame, pd.DataFrame) and frame.shape[1] > 1
        log = Sequences(
            frame if is_log else data, self.schema.longest, *(columns if is_log else ())
        ).read()
        return log.count, partial(holders_of_run, log, self.schema.max_gap, self.schema.lookalikes)
