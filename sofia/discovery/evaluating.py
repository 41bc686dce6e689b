"""Findings against rows that have a target, but were not searched."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.estimates import estimates, ratio
from sofia.discovery.findings import Findings
from sofia.discovery.outcome import Outcome, read_numbers, split_target
from sofia.encoding.scale import Scale
from sofia.errors import InputError
from sofia.patterns.covering import covers, frame_for, label_codes


def outcome_in(findings: Findings, frame: pd.DataFrame, target: Any) -> Outcome:
    """The target of these rows. Its classes are those sought, and then one for all others."""
    if target is None:
        named = [name for name in frame.columns if str(name) == str(findings.target)]
        if not named:
            raise InputError(
                f"The data lacks the target {findings.target!r}. Add that column, or pass target=."
            )
        target = named[0]
    column, _ = split_target(frame, target)
    if findings.sought is None:
        numbers = read_numbers(column)
        if numbers is None:
            raise InputError(f"The target was numeric, but here its type is {column.dtype}.")
        return Outcome(findings.target, numbers, None)
    codes = label_codes(Scale("category", findings.sought), column)
    values = np.where(codes < 0, len(findings.sought), codes).astype(np.float64)
    values[column.isna().to_numpy()] = np.nan
    return Outcome(findings.target, values, findings.sought)


def evaluate(findings: Findings, data: Any, target: Any) -> pd.DataFrame:
    frame, subgroups = frame_for(findings.schema, data), findings.subgroups
    outcome = outcome_in(findings, frame, target)
    labels = [None if findings.sought is None else findings.place_of(each) for each in subgroups]
    found, known = estimates(findings.taken(frame), outcome, labels), outcome.known_rows()
    overall = [ratio(float(outcome.of(label, known).sum()), known.size) for label in labels]
    table = pd.DataFrame(found, columns=["support", "mean", "low", "high"])
    table.insert(0, "rule", pd.array([each.rule for each in subgroups], "string"))
    if findings.sought is not None:
        table.insert(1, "value", [each.value for each in subgroups])
    table["lift"] = [ratio(each.mean, whole) for each, whole in zip(found, overall, strict=True)]
    totals = estimates(covers(findings.schema, findings.positions, frame), outcome, labels)
    table["total_support"] = [each.support for each in totals]
    table["total_mean"] = [each.mean for each in totals]
    return table
