"""What the results of all searches have in common."""

import copy
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar

import pandas as pd

from sofia.common import migrations
from sofia.common.arrays import Array
from sofia.common.files import PathLike
from sofia.encoding.schema import Schema
from sofia.errors import InputError, warn
from sofia.note import Note
from sofia.output import html
from sofia.output.json_format import Document
from sofia.output.report import Report
from sofia.patterns.kinds import kind_of
from sofia.result.writers import Contents, save

Rule = TypeVar("Rule")


class Result(Sequence[Rule]):
    """A sequence of rules, with what was searched.

    `complete` is False if the run was cut short, and `notes` says what a reader should know.
    """

    def __init__(self, complete: bool, notes: Sequence[str]) -> None:
        self.complete = complete
        self.notes: tuple[str, ...] = tuple(map(Note.of, notes))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(migrations.result_state(state))

    @property
    def rows(self) -> int:
        """The number of rows searched."""
        return self._searched.rows

    @property
    def columns(self) -> list[Any]:
        """The columns, items or events that were searched."""
        return list(kind_of(self._searched).names)

    @property
    def dropped_rows(self) -> Array:
        """The 0-based positions of the rows that were left out, for a missing value or target."""
        return self._searched.dropped_rows.copy()

    @property
    def dropped_columns(self) -> dict[Any, str]:
        """The columns left out, each with the reason."""
        return dict(self._searched.dropped_columns)

    @property
    def cases(self) -> Array | None:
        """The name of each row, so that `cases[rule.extent]` names those of a rule.

        They are the labels of the table's index, or the names of the baskets or sequences.
        None if the result was saved without its extents.
        """
        return self._searched.row_names(self._table)

    @abstractmethod
    def covers(self, data: Any) -> Array:
        """Return a boolean matrix: whether each row of `data` meets each rule."""

    @abstractmethod
    def to_frame(self, *, extents: bool = False) -> pd.DataFrame:
        """Return a row for each rule."""

    def save(self, path: PathLike, *, extents: bool = False, format: str = "json") -> None:
        """Write JSON that `sofia.load` opens, or another of the command's formats."""
        save(self, path, format, Contents(extents))

    def __repr__(self) -> str:
        return "\n".join(self._report().lines())

    def _repr_html_(self) -> str:
        return html.notebook_view(self._report(in_colour=True))

    # The rest is for the writers and the command, and is not part of the public interface.

    @property
    @abstractmethod
    def _searched(self) -> Schema: ...

    @property
    def _table(self) -> pd.DataFrame | None:
        """The table as it was passed, if the result holds it."""
        return None

    @property
    def _target(self) -> Any:
        """The name of the target, if there is one."""
        return None

    @property
    def _first_rule_counts(self) -> bool:
        """Whether a row counts only for the first rule that it meets."""
        return False

    @abstractmethod
    def _report(self, shown: int | None = None, in_colour: bool = False) -> Report:
        """Describe the result. Of patterns, which may be many, only the first are `shown`."""

    @abstractmethod
    def _document(self, contents: Contents) -> Document: ...

    def _records(self, contents: Contents) -> Iterable[Any]:
        return self._document(contents).records

    def _frames(self, contents: Contents) -> Iterator[pd.DataFrame]:
        """Yield `to_frame` in parts that fit in memory, of which there is at least one."""
        yield self.to_frame(extents=contents.extents)

    def _with_notes(self, notes: Sequence[str]) -> Self:
        other = copy.copy(self)
        other.notes = tuple(notes)
        return other

    def _with_target(self, frame: pd.DataFrame, target: pd.Series, covered: Array) -> pd.DataFrame:
        """Return each rule's figures on another table, which has the target."""
        raise NotImplementedError

    def _figures_on(self, frame: pd.DataFrame, covered: Array) -> pd.DataFrame:
        """Return each rule's figures on another table, whose rows `covered` marks."""
        own = [
            name for name in frame if self._target is not None and str(name) == str(self._target)
        ]
        if own and frame[own[0]].notna().any():
            try:
                return self._with_target(frame, frame[own[0]], covered)
            except InputError as error:
                warn(f"The target's figures are left out. {error}")
        return pd.DataFrame({"support": covered.sum(axis=0)})
