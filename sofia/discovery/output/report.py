"""The report on subgroups, and on an explanation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from sofia.discovery.design import ROLES
from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output import page, text
from sofia.output.report import Report, Section
from sofia.output.text import counted, left_out_lines, listed, names_with_commas, printable
from sofia.patterns.rules import value_text

WITHIN = "  within it: "


def _overall(findings: Findings) -> str:
    rows, mean = (
        counted(findings.overall.support, text.case_noun(findings)),
        findings.overall.means[0],
    )
    if findings.sought is None:
        target = text.target_text(findings)
        return f"The mean of {target} is {text.mean_text(findings, mean)}, over {rows}."
    if text.has_several_classes(findings):
        return f"Of {rows}, {findings.target} is {listed(text.shares(findings, findings.overall))}."
    sought = text.subject(findings, findings.sought[0])
    return f"{sought} in {text.mean_text(findings, mean)} of {rows}."


def _cells(findings: Findings, rule: Subgroup) -> dict[str, str]:
    """Its rule lacks the minor conditions."""
    cells = {"#": str(rule.rank), f"{text.case_noun(findings)}s": f"{rule.support:,}"}
    cells["mean" if findings.sought is None else "rate"] = text.mean_text(findings, rule.mean)
    if not findings.signed:  # Of values around 0, a ratio or a share says little.
        cells["lift"] = f"{rule.lift:.2f}"
        cells["of total" if findings.sought is None else "of cases"] = f"{rule.case_share:.0%}"
    cells |= {"adds": f"{rule.added:,}", "p": text.p_text(rule.p_value)}
    if rule.holdout:
        cells["held out"] = text.held_out_text(findings, rule.holdout)
        cells["against"] = text.mean_text(findings, rule.holdout_baseline)
        cells["verdict"] = str(rule.verdict)
    cells["rule"], _ = text.main_and_minor(rule)
    if rule._outer is not None:
        cells |= {"#": "", "adds": "", "rule": f"{WITHIN}{cells['rule']}"}
    return {name: printable(cell) for name, cell in cells.items()}


def list_title(findings: Findings, value: object, direction: str) -> str:
    if findings.sought is None:
        return printable(f"Where {text.target_text(findings)} is {direction}")
    often = "common" if direction == "high" else "rare"
    return printable(f"Where {text.subject(findings, value)} is {often}")


def _lists(findings: Findings) -> list[Section]:
    sections = []
    for key, rules in groupby(findings.subgroups, lambda each: (each.value, each.direction)):
        shown = [each for rule in rules for each in (rule, rule.within) if each]
        rows = [_cells(findings, rule) for rule in shown]
        minor = [printable(text.main_and_minor(rule)[1]) for rule in shown]
        title = f"{list_title(findings, *key)}:"
        sections.append(Section(title, list(rows[0]), [list(row.values()) for row in rows], minor))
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


def _explanation(
    findings: Findings, complete: bool, notes: Sequence[str], minor_look: str
) -> Report:
    sections, closing = _lists(findings), _lacking(findings, complete)
    if not sections:
        sections = [Section(text.headline(findings, complete), [], [])]
    else:
        closing.append(
            'Figures are over all rows that meet a rule; "adds" counts those new to its list.'
        )
        last = text.CAUTION if complete else f"The search is incomplete. {text.CAUTION}"
        if any(any(section.minor) for section in sections):
            last = f"Conditions in {minor_look} hardly matter. {last}"
        closing.append(last)
    if findings.held_out:
        closing.append(f"Held out {counted(findings.held_out, 'row')}, to judge the rules on.")
    left_out = findings.schema.dropped_columns.items()
    others = {name: why for name, why in left_out if why not in ("the target", *ROLES.values())}
    closing += left_out_lines(replace(findings.schema, dropped_columns=others), "no target", notes)
    opening = [printable(_overall(findings)), *text.design_lines(findings)]
    return Report(opening, notes, sections, closing, remarks_last=True)


def report_of(findings: Findings, complete: bool, notes: Sequence[str], minor_look: str) -> Report:
    """Return the report. `minor_look` says how the conditions that hardly matter will be shown."""
    if findings.explained:
        report = _explanation(findings, complete, notes, minor_look)
    else:
        section = Section(text.headline(findings, complete), *text.table_cells(findings))
        report = Report(text.summary(findings, notes), notes, [section])
    return replace(
        report,
        names=names_with_commas(findings.schema),
        meanings=page.meanings(findings),
        overview=partial(page.overview_of, findings),
        figures=partial(page.conditions_of, findings),
    )
