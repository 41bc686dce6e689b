"""Which columns of a table a search for rules can use, and why not the others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import (
    TOO_MANY_CATEGORIES,
    Cells,
    Unusable,
    is_text_on_request,
    read_cells,
)
from sofia.encoding.encode import leave_out, read_column
from sofia.encoding.identifiers import ROW_NUMBER, why_an_identifier
from sofia.encoding.remarks import set_notes, spelling_notes
from sofia.encoding.scale import Scale
from sofia.errors import as_flags
from sofia.execution.monitor import RunMonitor
from sofia.patterns.rules import value_text

_FEW_LABELS = 50  # A column with no more values than this is always taken for categories.
_USUAL_SUPPORT = 20
_COLUMNS_PER_LOOK = 100
NO_TIME = "no time was left for it"
_CONVERTERS = {"dates": "pd.to_datetime", "numbers": "pd.to_numeric"}


def usual_support(rows: int) -> int:
    return min(_USUAL_SUPPORT, math.ceil(rows / 10))


def is_too_late(done: int, monitor: RunMonitor) -> bool:
    """Tell whether to prepare no more than `done` columns. The clock is read only now and then."""
    return done > 0 and not done % _COLUMNS_PER_LOOK and monitor.out_of_time("Preparing")


def _is_mostly_rare(labels: int, known: int) -> bool:
    return labels > max(_FEW_LABELS, known / 2)


def _common_values(column: pd.Series, counts: pd.Series, cases: int) -> Cells | None:
    """The values that are common enough for a rule. All others share one last code."""
    common = counts.index[counts >= max(usual_support(cases), cases / 100)]
    if common.empty:
        return None
    labels = pd.Index(sorted(common.tolist(), key=str), dtype=object, tupleize_cols=False)
    codes, missing = labels.get_indexer(column.astype(object)), column.isna().to_numpy()
    codes[codes < 0] = len(labels)
    scale = Scale("category", tuple(labels))
    return Cells(scale, codes, codes, missing if missing.any() else None)


@dataclass
class ColumnReader:
    """`left_out` and `notes` grow as columns are read."""

    searched: Array
    left_out: dict[Any, str]
    named: bool  # Whether the user has listed the columns.
    monitor: RunMonitor
    raw: bool  # Whether the table is taken as it comes, as by `explain`.
    cases: Array | None = None  # How many each row of the frame stands for.
    calendar: bool = False  # Whether text that holds dates is always converted.
    notes: list[str] = field(default_factory=list)

    def read_each(self, frame: pd.DataFrame, names: list[Any]) -> Iterator[tuple[Any, Cells]]:
        """Yield each usable column's name, and the cells of the searched rows."""
        self.notes += set_notes(frame, names)
        chosen = set(names)
        for done, (name, column) in enumerate(each for each in frame.items() if each[0] in chosen):
            if is_too_late(done, self.monitor):
                self.left_out |= dict.fromkeys(names[done:], NO_TIME)
                return
            cells = self._searched_cells(column)
            if isinstance(cells, Cells):
                self.notes += spelling_notes(name, cells)
                yield name, cells
            else:
                leave_out(column, cells, self.left_out)

    def _searched_cells(self, column: pd.Series) -> Cells | Unusable:
        cells = read_column(column, categories=True, codes=True)
        if isinstance(cells, Unusable) or cells.scale.kind == "category":
            cells = self._from_text(column, cells)
        if isinstance(cells, Unusable):
            return cells
        reason = None
        if self.raw and not self.named:
            reason = why_an_identifier(column.name, cells, self.cases is not None)
        if reason:
            return Unusable(reason)
        if self.searched.size < len(column):
            cells = cells.take(self.searched)
        if cells.missing is not None and cells.missing.all():
            return Unusable("no values in the rows that are searched")
        return cells

    def _are_categories(self, cells: Cells | Unusable) -> bool:
        if isinstance(cells, Unusable):
            return False
        rows = self.searched
        if cells.missing is not None:
            rows = rows[~cells.missing[rows]]
        known = rows.size if self.cases is None else int(self.cases[rows].sum())
        return not known or not _is_mostly_rare(len(cells.scale.categories), known)

    def _from_text(self, column: pd.Series, cells: Cells | Unusable) -> Cells | Unusable:
        from sofia.reading.cells.text_values import text_values

        text = None if isinstance(column.dtype, pd.CategoricalDtype) else text_values(column)
        are_categories = self._are_categories(cells)
        as_dates = self.calendar and text is not None and text.kind == "dates"
        convert = as_dates or (self.raw and not are_categories)
        if text is not None and text.values is not None and convert:
            row = int(text.values.notna().argmax())
            (value,) = text.values.iloc[[row]].tolist()
            self.notes.append(
                f"Column {column.name!r} holds {text.kind} as text, and was converted: "
                f"{column.iloc[row]!r} is read as {value_text(value)}."
            )
            converted = read_cells(text.values)
            assert isinstance(converted, Cells)
            return replace(converted, scale=replace(converted.scale, notation=text.notation))
        if are_categories:
            if is_text_on_request(column):
                return cells
            # Codes such as "0", "1", "3+" are meant as categories, and two values need no order.
            if text and (text.values is not None or text.kind == "dates") and column.nunique() > 2:
                remedy = f"convert it with {_CONVERTERS[text.kind]}"
                if as_flags.get():
                    remedy = f"make all of its cells {text.kind}"
                self.notes.append(
                    f"Column {column.name!r} holds {text.kind} as text, so each of its values is a "
                    f"category of its own. For thresholds on it, {remedy}."
                )
            return cells
        if isinstance(cells, Unusable) and cells.reason != TOO_MANY_CATEGORIES:
            return cells
        if text is not None:
            doubt = "" if text.values is not None else ", of which some are unclear"
            reason = f"{text.kind} as text{doubt}; convert them first"
            return Unusable(reason, suspicious=self.raw or isinstance(cells, Unusable))
        return self._from_many_labels(column, cells)

    def _from_many_labels(self, column: pd.Series, cells: Cells | Unusable) -> Cells | Unusable:
        own, cases = column.iloc[self.searched], len(column)
        counts = own.value_counts()
        if self.cases is not None:
            by_label = pd.Series(self.cases[self.searched]).groupby(own.to_numpy(), sort=False)
            counts, cases = by_label.sum(), int(self.cases.sum())
        counts, known = counts[counts > 0], int(counts.sum())
        too_many = isinstance(cells, Unusable)
        if too_many and not self.named and not (self.raw and _is_mostly_rare(len(counts), known)):
            return cells
        if common := _common_values(column, counts, cases):
            return common
        if too_many and (self.named or not self.raw):
            return cells
        if too_many and len(counts) == known:
            return Unusable(ROW_NUMBER)
        if 2 * np.count_nonzero(counts == 1) > known:
            return Unusable("text that names single rows")
        return Unusable("text whose values are each too rare for a rule")
