"""The result of subgroup discovery."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.files import PathLike, check_suffix, write_pieces
from sofia.discovery import evaluating
from sofia.discovery.estimates import first_applying
from sofia.discovery.findings import Findings, Subgroup, brought_up_to_date
from sofia.discovery.output import json_format as subgroup_json
from sofia.discovery.output import text as subgroup_text
from sofia.discovery.output.report import report_of
from sofia.output import html
from sofia.patterns import covering

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SubgroupSet(Sequence[Subgroup]):
    """Subgroups in the order in which they apply, or else best first.

    `complete` is False if time ran out. `proved_depth` is then the number of conditions up to
    which every search was exhaustive. `notes` says what a reader should know.
    """

    def __init__(
        self, findings: Findings, complete: bool, notes: Sequence[str], proved_depth: int
    ) -> None:
        self._findings = findings
        self.complete, self.notes, self.proved_depth = complete, tuple(notes), proved_depth

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _findings=brought_up_to_date(state["_findings"]))

    def __len__(self) -> int:
        return len(self._findings.subgroups)

    @overload
    def __getitem__(self, index: int) -> Subgroup: ...

    @overload
    def __getitem__(self, index: slice) -> "SubgroupSet": ...

    def __getitem__(self, index: int | slice) -> "Subgroup | SubgroupSet":
        if isinstance(index, slice):
            part = self._findings.part(index)
            return SubgroupSet(part, self.complete, self.notes, self.proved_depth)
        if not -len(self) <= index < len(self):
            raise IndexError(f"There is no subgroup {index} among {len(self):,}.")
        return self._findings.subgroups[index]

    @property
    def rows(self) -> int:
        """The number of rows searched."""
        return self._findings.schema.rows

    @property
    def dropped_rows(self) -> Array:
        """The 0-based positions of the rows that lack the target."""
        return self._findings.schema.dropped_rows.copy()

    @property
    def dropped_columns(self) -> dict[Any, str]:
        """The columns left out, each with the reason."""
        return dict(self._findings.schema.dropped_columns)

    @property
    def cases(self) -> Array | None:
        """The name of each row, so that `cases[rule.extent]` names those of a rule.

        They are the labels of the table's index. None if the result was saved without its extents.
        """
        return self._findings.schema.row_names(self._findings.frame)

    def covers(self, data: Any) -> Array:
        """A boolean matrix: whether each row of `data` meets each rule's conditions."""
        return covering.covers(self._findings.schema, self._findings.positions, data)

    def assign(self, data: Any) -> Array:
        """For each row of `data`, the position of the first rule that applies, or −1."""
        return first_applying(self._findings.taken(data))

    def evaluate(self, data: Any, target: Any = None) -> pd.DataFrame:
        """Each rule's `support`, `mean`, its 95% interval `low` to `high`, and `lift` on `data`.

        `target` is needed if `data` lacks that column. In a list, a row counts for its first rule;
        `total_support` and `total_mean` are over all rows that meet a rule.
        """
        return evaluating.evaluate(self._findings, data, target)

    def to_frame(self, *, extents: bool = False) -> pd.DataFrame:
        """A row per subgroup."""
        return subgroup_text.to_frame(self._findings, extents)

    def save(self, path: PathLike, *, extents: bool = False) -> None:
        """Write JSON that `sofia.load` opens."""
        check_suffix(path, "json")
        about = (self.complete, self.notes, self.proved_depth)
        write_pieces(path, subgroup_json.json_pieces(self._findings, *about, extents))

    def plot(self, top: int = 8, *, data: Any = None, target: Any = None) -> "Figure":
        """Draw the first `top` rules on one axis, and the target along each of their columns."""
        from sofia.discovery.output.plots import PlotData, plot_rules

        first = self[: arguments.whole_number("top", top)]
        return plot_rules(PlotData.of(first._findings, data, target))

    def __repr__(self) -> str:
        return "\n".join(report_of(self._findings, self.complete, self.notes).lines())

    def _repr_html_(self) -> str:
        report = report_of(self._findings, self.complete, self.notes, "grey")
        views = [html.notebook_view([*report.opening, *report.early_notes], [], [])]
        views += [
            html.notebook_view([title], header, rows, minor)
            for title, header, rows, minor in report.sections
        ]
        return "".join([*views, html.notebook_view([*report.closing, *report.late_notes], [], [])])


def findings_of(found: SubgroupSet) -> Findings:
    """For the writers inside this project; not part of the public interface."""
    return found._findings
