"""The result of the search for associations."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.discovery.associations import output
from sofia.discovery.associations.association import Association
from sofia.discovery.associations.candidates import log_p_of
from sofia.discovery.associations.describing import expected_support
from sofia.discovery.dependence.check import Dependence
from sofia.discovery.dependence.subjects import structure_of
from sofia.discovery.design import subjects_in
from sofia.discovery.estimates import ratio
from sofia.discovery.findings import positions_of
from sofia.encoding.schema import Schema
from sofia.errors import InputError
from sofia.output.json_format import Document
from sofia.output.report import Report
from sofia.patterns import covering
from sofia.result.base import Result
from sofia.result.writers import Contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class AssociationSet(Result[Association]):
    """Associations in the order in which they were found. Each adds to those before it.

    `complete` is False if time ran out, and `notes` says what a reader should know.
    """

    def __init__(
        self,
        schema: Schema,
        boxes: Sequence[Association],
        complete: bool,
        notes: Sequence[str],
        group: Any = None,
        assume_independent: bool = False,
    ) -> None:
        super().__init__(complete, notes)
        self._schema, self._boxes, self._group = schema, tuple(boxes), group
        self._assume_independent = assume_independent
        self._frame = next((box._frame for box in boxes), None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        for box in self._boxes:
            box._attach(self._schema, self._frame)

    def __len__(self) -> int:
        return len(self._boxes)

    @overload
    def __getitem__(self, index: int) -> Association: ...

    @overload
    def __getitem__(self, index: slice) -> "AssociationSet": ...

    def __getitem__(self, index: int | slice) -> "Association | AssociationSet":
        if isinstance(index, slice):
            return AssociationSet(
                self._schema,
                self._boxes[index],
                self.complete,
                self.notes,
                self._group,
                self._assume_independent,
            )
        return self._boxes[index]

    def covers(self, data: Any) -> Array:
        """A boolean matrix: whether each row of `data` lies in each box."""
        return covering.covers(self._schema, positions_of(self._schema, self._boxes), data)

    def evaluate(self, data: Any) -> pd.DataFrame:
        """Each box's `support`, `expected_support`, `lift` and `p_value` on other rows.

        Nothing is sought among those, so this p is not corrected. If the boxes were sought with a
        `group`, it is tested by subject. Else it allows for dependent rows, as the search did.
        """
        frame, rows = covering.frame_for(self._schema, data), []
        if frame.empty:
            raise InputError("The table is empty. Give at least one row.")
        groups = self._subjects(frame)
        dependence = None
        if groups is None and not self._assume_independent:
            dependence = Dependence(frame, structure_of(frame), [])
        for box in self:
            by_column = np.array(list(box._by_column().values()))
            meeting = list(covering.covers(self._schema, by_column, frame).T)
            support, expected = int(np.all(meeting, axis=0).sum()), expected_support(meeting)
            p_value = math.exp(log_p_of(meeting, box._known_in(frame), groups, dependence))
            rows.append((box.rule, support, expected, ratio(support, expected), p_value))
        return pd.DataFrame(rows, columns=["rule", *output.FIGURES[:-1]])

    def _subjects(self, frame: pd.DataFrame) -> Array | None:
        if self._group is None:
            return None
        if str(self._group) not in (names := list(map(str, frame.columns))):
            raise InputError(
                f"The boxes were tested by the subjects in column {self._group!r}, which the data "
                "lacks. Add that column."
            )
        column = frame.iloc[:, names.index(str(self._group))]
        return subjects_in(column, np.ones(len(frame), np.bool_))

    def to_frame(self, *, extents: bool = False) -> pd.DataFrame:
        """A row per box."""
        names = ["rule", *output.FIGURES, *(["extent"] if extents else [])]
        return pd.DataFrame([[getattr(box, name) for name in names] for box in self], columns=names)

    def plot(self, top: int = 5, *, data: Any = None) -> "Figure":
        """Draw the first `top` boxes on scatter plots of their columns."""
        from sofia.discovery.associations.plots import plot_boxes

        if not self:
            raise InputError("There is no box to draw. The result's notes say why.")
        first = self[: min(arguments.whole_number("top", top), output.MOST_DRAWN)]
        return plot_boxes(first, len(self), data)

    @property
    def _searched(self) -> Schema:
        return self._schema

    def _report(self, shown: int | None = None, in_colour: bool = False) -> Report:
        return output.report_of(self._schema, self, self.notes)

    def _document(self, contents: Contents) -> Document:
        asked = contents.extents, self._group
        document = output.document_of(self._schema, self, self.complete, self.notes, *asked)
        document.head["assume_independent"] = self._assume_independent
        return document

    def _figures_on(self, frame: pd.DataFrame, covered: Array) -> pd.DataFrame:
        return self.evaluate(frame)
