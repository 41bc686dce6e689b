"""What is said of a result, and in what order: on a terminal, in a notebook and on the page."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output import text
from sofia.output.text import counted, left_out_lines, listed, plain_table, printable
from sofia.patterns.rules import value_text


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


class Report(NamedTuple):
    """All of it is printable. An explanation starts with its answer, and so has its notes last."""

    opening: list[str]
    early_notes: list[str]
    sections: list[Section]
    closing: list[str]
    late_notes: list[str]

    def lines(self, width: int | None = None, note_mark: str = "") -> list[str]:
        lines = [*self.opening, *(note_mark + note for note in self.early_notes)]
        columns = zip(*(row for each in self.sections for row in each.rows), strict=True)
        widths = [max(map(len, cells)) for cells in columns]
        for title, header, rows in self.sections:
            lines += ["", title]
            if rows:  # Padded, so that the sections line up.
                padded = [[*map(str.rjust, row[:-1], widths), row[-1]] for row in rows]
                lines.append(plain_table(header, padded, width))
        closing = [*self.closing, *(note_mark + note for note in self.late_notes)]
        return [*lines, "", *closing] if closing else lines


def _overall(findings: Findings) -> str:
    rows, mean = counted(findings.overall.support, "row"), findings.overall.means[0]
    if findings.sought is None:
        return f"The mean of {findings.target} is {text.mean_text(findings, mean)}, over {rows}."
    if text.has_several_classes(findings):
        return f"Of {rows}, {findings.target} is {listed(text.shares(findings, findings.overall))}."
    sought = text.subject(findings, findings.sought[0])
    return f"{sought} in {text.mean_text(findings, mean)} of {rows}."


def _cells(findings: Findings, rule: Subgroup) -> dict[str, str]:
    cells = {"#": str(rule.rank), "rows": f"{rule.support:,}"}
    cells["mean" if findings.sought is None else "rate"] = text.mean_text(findings, rule.mean)
    if not findings.signed:  # Of values around 0, a ratio or a share says little.
        cells["lift"] = f"{rule.lift:.2f}"
        cells["of total" if findings.sought is None else "of cases"] = f"{rule.case_share:.0%}"
    cells |= {"adds": f"{rule.added:,}", "p": text.p_text(rule.p_value)}
    if rule.holdout:
        cells["held out"] = text.held_out_text(findings, rule.holdout)
        cells["against"] = text.mean_text(findings, rule.holdout_baseline)
        cells["verdict"] = str(rule.verdict)
    return {name: printable(cell) for name, cell in (cells | {"rule": rule.rule}).items()}


def list_title(findings: Findings, value: object, direction: str) -> str:
    if findings.sought is None:
        return printable(f"Where {findings.target} is {direction}")
    often = "common" if direction == "high" else "rare"
    return printable(f"Where {text.subject(findings, value)} is {often}")


def _lists(findings: Findings) -> list[Section]:
    sections = []
    for key, rules in groupby(findings.subgroups, lambda each: (each.value, each.direction)):
        rows = [_cells(findings, rule) for rule in rules]
        title = f"{list_title(findings, *key)}:"
        sections.append(Section(title, list(rows[0]), [list(row.values()) for row in rows]))
    return sections


def _lacking(findings: Findings, complete: bool) -> list[str]:
    """The lists that stayed empty. A slice of a result says nothing of them."""
    if findings.rest is None or not findings.subgroups:
        return []
    if text.has_several_classes(findings):
        explained = [each.value for each in findings.subgroups]
        others = [value_text(label) for label in findings.sought or () if label not in explained]
        start = "No significant rule was found" if complete else "The run stopped without a rule"
        return [printable(f"{start} for {listed(others)}.")] if others else []
    first, found = findings.subgroups[0], {each.direction for each in findings.subgroups}
    titles = (list_title(findings, first.value, way) for way in {"high", "low"} - found)
    end = "no significant rule was found" if complete else "not known, as the run was cut short"
    return [f"{title}: {end}." for title in titles]


def _explanation(findings: Findings, complete: bool, notes: list[str]) -> Report:
    sections, closing = _lists(findings), _lacking(findings, complete)
    if not sections:
        sections = [Section(text.headline(findings, complete), [], [])]
    else:
        closing += [
            'Figures are over all rows that meet a rule; "adds" counts those new to its list.',
            text.CAUTION if complete else f"The search is incomplete. {text.CAUTION}",
        ]
    if findings.held_out:
        closing.append(f"Held out {counted(findings.held_out, 'row')}, to judge the rules on.")
    left_out = findings.schema.dropped_columns.items()
    others = {name: why for name, why in left_out if why != "the target"}
    closing += left_out_lines(replace(findings.schema, dropped_columns=others), "no target", notes)
    return Report([printable(_overall(findings))], [], sections, closing, notes)


def report_of(findings: Findings, complete: bool, notes: Sequence[str]) -> Report:
    printed = list(map(printable, notes))
    if findings.explained:
        return _explanation(findings, complete, printed)
    section = Section(text.headline(findings, complete), *text.table_cells(findings))
    return Report(text.summary(findings, printed), printed, [section], [], [])
