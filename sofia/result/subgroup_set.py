"""The result of subgroup discovery."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.discovery import evaluating
from sofia.discovery.estimates import first_applying
from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output import json_format as subgroup_json
from sofia.discovery.output import text as subgroup_text
from sofia.discovery.output.report import report_of
from sofia.encoding.schema import Schema
from sofia.output.json_format import Document
from sofia.output.report import Report
from sofia.patterns import covering
from sofia.result.base import Result
from sofia.result.writers import Contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SubgroupSet(Result[Subgroup]):
    """Subgroups in the order in which they apply, or else best first.

    `complete` is False if time ran out. `proved_depth` is then the number of conditions up to
    which every search was exhaustive. `notes` says what a reader should know.
    """

    def __init__(
        self, findings: Findings, complete: bool, notes: Sequence[str], proved_depth: int
    ) -> None:
        super().__init__(complete, notes)
        self._findings, self.proved_depth = findings, proved_depth

    def __setstate__(self, state: dict[str, Any]) -> None:
        findings = state["_findings"]
        for rule in findings.all_rules:
            rule._attach(findings.schema, findings.frame)
        super().__setstate__(state)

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

    def plot(self, top: int = 8, *, data: Any = None, target: Any = None) -> "Figure":
        """Draw the first `top` rules on one axis, and the target along each of their columns."""
        from sofia.discovery.output.plots import PlotData, plot_rules

        first = self[: arguments.whole_number("top", top)]
        return plot_rules(PlotData.of(first._findings, data, target), len(self))

    @property
    def _searched(self) -> Schema:
        return self._findings.schema

    @property
    def _table(self) -> pd.DataFrame | None:
        return self._findings.frame

    @property
    def _target(self) -> Any:
        return self._findings.target

    @property
    def _first_rule_counts(self) -> bool:
        return self._findings.cover

    def _only_rules(self) -> "SubgroupSet":
        findings = self._findings.only_rules()
        return SubgroupSet(findings, self.complete, self.notes, self.proved_depth)

    def _report(self, shown: int | None = None, in_colour: bool = False) -> Report:
        minor_look = "grey" if in_colour else "[brackets]"
        return report_of(self._findings, self.complete, self.notes, minor_look)

    def _document(self, contents: Contents) -> Document:
        about = (self.complete, self.notes, self.proved_depth)
        return subgroup_json.document_of(self._findings, *about, contents.extents)

    def _with_target(self, frame: pd.DataFrame, target: pd.Series, covered: Array) -> pd.DataFrame:
        return self.evaluate(frame)


def findings_of(found: SubgroupSet) -> Findings:
    """For use inside this project; not part of the public interface."""
    return found._findings
