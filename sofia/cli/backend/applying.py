"""A saved result on the rows of another file, for `sofia apply`."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.common.terminal import printable
from sofia.discovery.output.text import p_text
from sofia.encoding.calendar import source_name
from sofia.encoding.scale import LABELLED
from sofia.encoding.schema import Schema
from sofia.errors import InputError, warn
from sofia.output.streams import inert
from sofia.output.text import plain_table
from sofia.patterns.target import Target
from sofia.result.association_set import AssociationSet
from sofia.result.pattern_set import PatternSet, store_of
from sofia.result.subgroup_set import SubgroupSet, findings_of

Result = PatternSet | SubgroupSet | AssociationSet
_MOST_SHOWN = 20
_HEADINGS = {"support": "rows", "expected_support": "expected", "p_value": "p"}


def schema_of(found: Result) -> Schema:
    if isinstance(found, PatternSet):
        schema = store_of(found).schema
    else:
        schema = findings_of(found).schema if isinstance(found, SubgroupSet) else found._schema
    if schema.longest or schema.long_table:
        raise InputError(
            "These patterns are about baskets or sequences, not about single rows. In Python, use "
            "covers()."
        )
    return schema


def with_mined_text(schema: Schema, typed: pd.DataFrame, texts: pd.DataFrame) -> pd.DataFrame:
    """A column that was searched as text is text here too, even if it now looks like numbers."""
    as_text = {
        source_name(column.name, column.scale)
        for column in schema.columns
        if column.scale.kind in LABELLED and not column.scale.part and not column.scale.texts
        if all(isinstance(label, str) for label in column.scale.categories)
    }
    frame = typed.copy(deep=False)
    for name in typed.columns:
        if str(name) in as_text:
            frame[name] = texts[name]
    return frame


def new_names(frame: pd.DataFrame, count: int) -> list[str]:
    start, taken = "rule_", set(map(str, frame.columns))
    while any(f"{start}{number}" in taken for number in range(1, count + 1)):
        start += "_"
    return [f"{start}{number}" for number in range(1, count + 1)]


def csv_of(typed: pd.DataFrame, texts: pd.DataFrame, names: list[str], covered: Array) -> bytes:
    """The cells are written as the file had them, but no text may run as a formula."""
    cells = texts.copy(deep=False)
    for name, column in typed.items():
        if column.dtype.kind not in "iufbmM":
            own = texts[name].astype(object)
            cells[name] = own.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
    flags = pd.DataFrame(covered.astype(np.uint8), cells.index, names)
    whole = pd.concat([cells, flags], axis=1).rename(columns=lambda name: inert(str(name)))
    named = not isinstance(whole.index, pd.RangeIndex)
    if named:
        whole = whole.rename(index=lambda name: inert(name) if isinstance(name, str) else name)
    return whole.to_csv(index=named, lineterminator="\r\n").encode(errors="backslashreplace")


def _figures(found: Result, frame: pd.DataFrame, covered: Array) -> pd.DataFrame:
    supports = pd.DataFrame({"support": covered.sum(axis=0)})
    if isinstance(found, AssociationSet):
        return found.evaluate(frame)
    target = (
        store_of(found).target_name if isinstance(found, PatternSet) else findings_of(found).target
    )
    own = [name for name in frame.columns if target is not None and str(name) == str(target)]
    if not own or frame[own[0]].isna().all():
        return supports
    try:
        if isinstance(found, SubgroupSet):
            return found.evaluate(frame)
        within = map(Target(frame[own[0]]).within, map(np.flatnonzero, covered.T))
        means: list[Any] = [
            {"mean": each.mean} if each.shares is None else each.shares for each in within
        ]
    except InputError as error:
        warn(f"The target's figures are left out. {error}")
        return supports
    return supports.join(pd.DataFrame(means).rename(columns=lambda name: f"{target}: {name}"))


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float) and np.isnan(value):
        return "–"
    if name == "p_value":
        return p_text(value)
    return f"{value:.4g}" if isinstance(value, float) else printable(str(value))


def figure_lines(found: Result, frame: pd.DataFrame, names: list[str], covered: Array) -> list[str]:
    if not len(found):
        return ["The result has no rule, so no column was added."]
    shown: Any = found[:_MOST_SHOWN]
    figures = _figures(shown, frame, covered[:, :_MOST_SHOWN])
    figures = figures.drop(columns=["rule", "total_support", "total_mean"], errors="ignore")
    rows = [
        [name, *(_cell(*each) for each in own.items()), printable(rule.rule)]
        for name, own, rule in zip(names, figures.to_dict("records"), shown, strict=False)
    ]
    header = [printable(_HEADINGS.get(name, name)) for name in figures]
    lines = [plain_table(["column", *header, "rule"], rows)]
    if "low" in figures:
        lines.append('"low" and "high" are a 95% interval for the mean.')
        if isinstance(found, SubgroupSet) and findings_of(found).cover:
            lines[-1] += " In these figures, a row counts only for the first rule that it meets."
    if len(found) > _MOST_SHOWN:
        lines.append(f"These are the first {_MOST_SHOWN} of {len(found):,} rules.")
    return lines
