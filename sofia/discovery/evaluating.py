"""Findings against rows that have a target, but were not searched."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.design import Design, designed_outcome
from sofia.discovery.estimates import estimates, ratio
from sofia.discovery.findings import Findings
from sofia.discovery.outcome import Outcome, read_numbers, split_target
from sofia.encoding.frames import has_own_index
from sofia.encoding.scale import Scale
from sofia.errors import InputError, argument, warn
from sofia.patterns.covering import covers, frame_for, label_codes

_FEWEST_TO_JUDGE = 3


def _asking_for_target(cause: str) -> InputError:
    return InputError(
        f"{cause} Pass {argument('target')} with a value per row, made as it was for mining."
    )


def _own_column(findings: Findings, frame: pd.DataFrame) -> Any:
    named = [name for name in frame.columns if str(name) == str(findings.target)]
    if findings.target_source == "derived":
        raise _asking_for_target(
            f"The target that was mined is not the column {findings.target!r}, whose name it had."
        )
    if not named:
        raise InputError(
            f"The data lacks the target {findings.target!r}. Add that column, or pass "
            f"{argument('target')}."
        )
    return named[0]


def _numbers(findings: Findings, column: pd.Series) -> Outcome:
    numbers = read_numbers(column)
    if numbers is None:
        raise _asking_for_target(f"The target was numeric, but here its type is {column.dtype}.")
    return Outcome(findings.target, numbers, None)


def _classes(findings: Findings, sought: tuple[Any, ...], column: pd.Series) -> Outcome:
    codes, known = label_codes(Scale("category", sought), column), column.notna().to_numpy()
    absent = [label for code, label in enumerate(sought) if not (codes == code).any()]
    if absent and findings.classes:
        foreign = known & (label_codes(Scale("category", findings.classes), column) < 0)
        if foreign.any():
            cause = (
                f"The target holds {column[foreign].iloc[0]!r} here, which it never did in mining, "
            )
            cause += f"and never {absent[0]!r}."
            if len(absent) == len(sought):
                raise _asking_for_target(cause)
            warn(f"{cause} If those are one class, spell it as it was mined.")
    values = np.where(codes < 0, len(sought), codes).astype(np.float64)
    values[~known] = np.nan
    return Outcome(findings.target, values, sought)


def _is_another_target(findings: Findings, frame: pd.DataFrame, outcome: Outcome) -> bool:
    """For a target that came beside its table: whether the column of its name belies it."""
    mined, known = findings.outcome, outcome.known_rows()
    if findings.target_range and known.size >= _FEWEST_TO_JUDGE:
        low, high = findings.target_range
        if not low <= np.median(outcome.values[known]) <= high:
            return True
    if mined is None or findings.frame is None or mined.classes is not None:
        return False
    names = findings.frame.columns
    same_rows = names.isin(frame.columns).all() and frame[names].equals(findings.frame)
    return bool(same_rows) and not np.allclose(outcome.values, mined.values, equal_nan=True)


def _design_in(findings: Findings, frame: pd.DataFrame) -> Design:
    names, own = {str(name): name for name in frame.columns}, {}
    for role, name in Design.of(findings.settings).given.items():
        if str(name) not in names and findings.settings.get("assumed"):
            continue  # Without that column, each row is one case.
        if str(name) not in names:
            raise InputError(
                f"The data lacks column {name!r}, which was given as {argument(role)}. Add it."
            )
        own[role] = names[str(name)]
    return Design(**own)


def outcome_in(findings: Findings, data: Any, target: Any) -> tuple[pd.DataFrame, Outcome]:
    """These rows, and their target. Its classes are those sought, and then one for all others."""
    frame = frame_for(findings.schema, data)
    given = _own_column(findings, frame) if target is None else target
    column, _ = split_target(frame, given, has_own_index(data))

    def read(own: pd.Series) -> Outcome:
        if findings.sought is None:
            return _numbers(findings, own)
        return _classes(findings, findings.sought, own)

    outcome = designed_outcome(frame, column, _design_in(findings, frame), read)
    guessed = target is None and findings.target_source == "beside"
    if guessed and _is_another_target(findings, frame, outcome):
        raise _asking_for_target(f"Column {given!r} does not hold the values that were mined.")
    return frame, outcome


def evaluate(findings: Findings, data: Any, target: Any) -> pd.DataFrame:
    (frame, outcome), subgroups = outcome_in(findings, data, target), findings.subgroups
    labels = [None if findings.sought is None else findings.place_of(each) for each in subgroups]
    found, known = estimates(findings.taken(frame), outcome, labels), outcome.known_rows()
    overall = [outcome.mean(label, known) for label in labels]
    table = pd.DataFrame(found, columns=["support", "mean", "low", "high"])
    table.insert(0, "rule", pd.array([each.rule for each in subgroups], "string"))
    if findings.sought is not None:
        table.insert(1, "value", [each.value for each in subgroups])
    table["lift"] = [ratio(each.mean, whole) for each, whole in zip(found, overall, strict=True)]
    totals = estimates(covers(findings.schema, findings.positions, frame), outcome, labels)
    table["total_support"] = [each.support for each in totals]
    table["total_mean"] = [each.mean for each in totals]
    return table
