"""Subgroups in words and tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.design import Design
from sofia.discovery.estimates import Estimate
from sofia.discovery.findings import Findings, Subgroup, Tally, sides_of
from sofia.output.text import counted, listed, printable, summary_lines
from sofia.patterns.rules import rule_of, value_text

CAUTION = "These are associations, not causes."


def mean_text(findings: Findings, mean: float) -> str:
    """With enough digits to tell the findings' means apart."""
    if math.isnan(mean):
        return "–"
    overall = findings.overall.means
    if findings.sought is not None:
        rarest = min(*overall, 1 - max(overall))
        if findings.explained:  # One rare class does not lengthen the figures of all.
            rarest = min(mean, 1 - mean) or 1
        rarest = max(rarest, 1e-6)
        return f"{mean:.{max(1, -math.floor(math.log10(rarest)) - 1)}%}"
    gaps = [abs(each.mean - each.baseline) for each in findings.subgroups]
    unit = min(gaps, default=0) or abs(overall[0]) / 10 or 1
    decimals = max(0, 1 - math.floor(math.log10(unit)))
    return f"{mean:,.{decimals}f}" if decimals < 9 and abs(mean) < 1e15 else f"{mean:.6g}"


def p_text(p_value: float) -> str:
    return (
        "<1e-99" if p_value < 1e-99 else f"{p_value:.2g}" if p_value >= 1e-3 else f"{p_value:.0e}"
    )


def case_noun(findings: Findings) -> str:
    """What a support counts."""
    return "case" if "counts" in findings.settings else "row"


def target_text(findings: Findings) -> str:
    per = f" per {findings.settings['per']}" if "per" in findings.settings else ""
    return f"{findings.target}{per}"


def design_lines(findings: Findings) -> list[str]:
    design, lines = Design.of(findings.settings), []
    if design.weights is not None:
        lines.append(f"Means and rates are weighted by {design.weights}.")
    if design.group is not None:
        lines.append(f"The test takes the rows of one {design.group} for one subject.")
    return list(map(printable, lines))


def figures_text(findings: Findings, rule: Subgroup) -> str:
    mean, baseline = (mean_text(findings, each) for each in (rule.mean, rule.baseline))
    cases = counted(rule.support, case_noun(findings))
    return f"{subject(findings, rule.value)}: {mean} on {cases}, against {baseline}"


def main_and_minor(rule: Subgroup) -> tuple[str, str]:
    """The rule as two texts. The second has the conditions that hardly matter, if there are any."""
    if not rule.minor:
        return rule.rule, ""
    sides, minor = sides_of(rule), np.zeros_like(rule._positions)
    for _, side, position in (sides[place] for place in rule.minor):
        minor[side.number] = position
    main_text, minor_text = (
        rule_of(rule._schema, each) for each in (rule._positions - minor, minor)
    )
    return main_text, minor_text


def subject(findings: Findings, value: Any) -> str:
    """What a mean is of."""
    if findings.sought is None:
        return target_text(findings) if "per" in findings.settings else f"mean {findings.target}"
    return f"{findings.target} = {value_text(value)}"


def shares(findings: Findings, tally: Tally) -> list[str]:
    pairs = sorted(zip(tally.means, findings.sought or (), strict=True), key=lambda pair: -pair[0])
    return [f"{value_text(label)} {mean_text(findings, share)}" for share, label in pairs]


def has_several_classes(findings: Findings) -> bool:
    return len(findings.sought or ()) > 1


def summary(findings: Findings, notes: Sequence[str]) -> list[str]:
    lines = summary_lines(findings.schema, notes, lacking="no target")
    if findings.held_out:
        lines.append(f"Held out {counted(findings.held_out, 'row')}, to measure the rules on.")
    mean = mean_text(findings, findings.overall.means[0])
    if findings.sought is None:
        overall = f"the mean of {target_text(findings)} is {mean}"
    elif has_several_classes(findings):
        overall = f"{findings.target} is {listed(shares(findings, findings.overall))}"
    else:
        overall = f"{subject(findings, findings.sought[0])} in {mean} of the {case_noun(findings)}s"
    return [*lines, printable(f"Overall, {overall}."), *design_lines(findings)]


def is_later(findings: Findings, subgroup: Subgroup) -> bool:
    """Whether earlier rules of a list may have taken some of the rows that meet it."""
    return findings.cover and subgroup.rank > 1


def has_later_rules(findings: Findings) -> bool:
    return any(is_later(findings, each) for each in findings.subgroups)


def rule_text(findings: Findings, subgroup: Subgroup) -> str:
    return f"else {subgroup.rule}" if is_later(findings, subgroup) else subgroup.rule


def headline(findings: Findings, complete: bool) -> str:
    count = len(findings.subgroups)
    line = counted(count, "rule") + ("" if complete else " (incomplete)")
    if has_later_rules(findings):
        line += ', each among the rows that those above it leave; "alone" is on all that meet it'
    elif count > 1:
        line += ", which may share rows"
    return f"{line}. {CAUTION}" if count else f"{line}."


def held_out_text(findings: Findings, held: Estimate) -> str:
    mean, low, high = (mean_text(findings, each) for each in held[1:])
    interval = "" if math.isnan(held.low) else f" ({low} to {high})"
    return f"{mean}{interval} on {held.support:,}"


def _cells(findings: Findings, subgroup: Subgroup) -> dict[str, str]:
    def text(mean: float) -> str:
        return mean_text(findings, mean)

    mean = text(subgroup.mean)
    cells = {
        "#": str(subgroup.rank),
        "rows": f"{subgroup.support:,}",
        "mean": f"{value_text(subgroup.value)} {mean}" if has_several_classes(findings) else mean,
        "against": text(subgroup.baseline),
        "lift": f"{subgroup.lift:.2f}",
        "p": p_text(subgroup.p_value),
        "rule": rule_text(findings, subgroup),
    }
    if subgroup.total_support is not None:
        cells["alone"] = f"{text(subgroup.total_mean)} on {subgroup.total_support:,}"
    if subgroup.holdout:
        cells["held out"] = held_out_text(findings, subgroup.holdout)
    return cells


def table_cells(findings: Findings) -> tuple[list[str], list[list[str]]]:
    """The header, a row per rule, and one for all other rows."""
    subgroups, rest = findings.subgroups, findings.rest
    rows = [_cells(findings, each) for each in subgroups]
    if rows and rest and rest.support:
        several = has_several_classes(findings)
        mean = shares(findings, rest)[0] if several else mean_text(findings, rest.means[0])
        rows.append({"rows": f"{rest.support:,}", "mean": mean, "rule": "all other rows"})
    names = ["#", "rows", "mean"]
    if has_later_rules(findings):
        names.append("against")
    # A ratio to a mean near 0, as of residuals, says nothing.
    if not findings.signed:
        names.append("lift")
    names.append("p")
    if findings.held_out:
        names.append("held out")
    if has_later_rules(findings):
        names.append("alone")
    names.append("rule")
    titles = {"mean": "rate" if findings.sought else "mean", "rows": f"{case_noun(findings)}s"}
    header = [titles.get(name, name) for name in names]
    return header, [[printable(row.get(name, "")) for name in names] for row in rows]


def to_frame(findings: Findings, extents: bool) -> pd.DataFrame:
    subgroups = findings.subgroups
    columns: dict[str, Any] = {"rule": pd.array([each.rule for each in subgroups], "string")}
    if findings.sought is not None:
        columns["value"] = [each.value for each in subgroups]
    for name in ("support", "delta", "mean", "baseline", "lift", "quality", "p_value"):
        kind = np.int64 if name in ("support", "delta") else np.float64
        columns[name] = np.array([getattr(each, name) for each in subgroups], kind)
    if findings.held_out:
        for name in ("support", "mean", "low", "high"):
            columns[f"holdout_{name}"] = [getattr(each.holdout, name) for each in subgroups]
    if extents:
        columns["extent"] = np.fromiter((each.extent for each in subgroups), object, len(subgroups))
    later = {"rank": "int64", "total_support": "Int64", "total_mean": "float64"}
    for name, dtype in (later | {"total_lift": "float64", "test": "string"}).items():
        columns[name] = pd.Series([getattr(each, name) for each in subgroups], dtype=dtype)
    if findings.explained:
        judged = ("holdout_baseline", "verdict") if findings.held_out else ()
        for name in ("direction", "case_share", "added", "proved", *judged):
            columns[name] = [getattr(each, name) for each in subgroups]
    return pd.DataFrame(columns)
