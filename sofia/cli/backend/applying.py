"""A saved result on the rows of another file, for `sofia apply`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.common.terminal import printable
from sofia.discovery.output.text import p_text
from sofia.encoding.scale import LABELLED
from sofia.encoding.schema import Schema
from sofia.errors import InputError
from sofia.output.streams import inert
from sofia.output.text import plain_table
from sofia.reading.cells.numbers import is_numeric
from sofia.reading.notation import Notation
from sofia.reading.written import WrittenCells
from sofia.result.base import Result

_MOST_SHOWN = 20
_HEADINGS = {"support": "rows", "expected_support": "expected", "p_value": "p"}


def schema_of(found: Result[Any]) -> Schema:
    schema = found._searched
    if schema.longest or schema.long_table:
        raise InputError(
            "These patterns are about baskets or sequences, not about single rows. In Python, use "
            "covers()."
        )
    return schema


def _text_labels(schema: Schema) -> dict[str, tuple[str, ...]]:
    """Return the categories of each column that was searched as text."""
    return {
        str(column.name): column.scale.categories
        for column in schema.columns
        if column.scale.kind in LABELLED and not column.scale.part and not column.scale.texts
        if all(isinstance(label, str) for label in column.scale.categories)
    }


def reading_options(schema: Schema, written: WrittenCells) -> dict[str, Any]:
    """Return the options with which a new file is read as the searched one was."""
    notation = Notation.of(schema.notation)
    notation.local_time |= any(column.scale.part for column in schema.columns)
    notation.months += (str(c.name) for c in schema.columns if c.scale.kind == "datetime")
    return {"notation": notation, "written": written, "name_columns": tuple(_text_labels(schema))}


def with_mined_text(schema: Schema, typed: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Make each column text that was searched as text, even if it now looks like numbers."""
    frame, labels = typed.copy(deep=False), _text_labels(schema)
    for name in typed.columns:
        if str(name) in labels and pd.api.types.infer_dtype(cells[name]) == "string":
            own, known = cells[name].set_axis(typed.index), labels[str(name)]
            texts = own.where(own.isin(known), own.str.strip())
            frame[name] = texts.where(typed[name].notna() | texts.isin(known))
    return frame


def new_names(header: Sequence[Any], count: int) -> list[str]:
    start, taken = "rule_", set(map(str, header))
    while any(f"{start}{number}" in taken for number in range(1, count + 1)):
        start += "_"
    return [f"{start}{number}" for number in range(1, count + 1)]


def _inert_cell(cell: Any) -> Any:
    if not isinstance(cell, str) or (guarded := inert(cell)) is cell:
        return cell
    return cell if is_numeric(cell.strip()) else guarded


def csv_of(typed: pd.DataFrame, written: WrittenCells, names: list[str], covered: Array) -> bytes:
    """Write the file's own cells and the new columns. Text that could run as a formula cannot."""
    assert written.cells is not None
    cells = written.cells.copy(deep=False)
    for name, column in written.cells.items():
        holds_values = name in typed.columns and typed[name].dtype.kind in "iufbmM"
        if not holds_values and column.dtype.kind == "O":
            cells[name] = pd.Series(map(_inert_cell, column.astype(object)), dtype=object)
    whole = pd.concat([cells, pd.DataFrame(covered.astype(np.uint8), columns=names)], axis=1)
    header = [inert(str(name)) for name in (*written.header, *names)]
    text = whole.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode(errors="backslashreplace")


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float) and np.isnan(value):
        return "–"
    if name == "p_value":
        return p_text(value)
    return f"{value:.4g}" if isinstance(value, float) else printable(str(value))


def figure_lines(
    found: Result[Any], frame: pd.DataFrame, names: list[str], covered: Array
) -> list[str]:
    if not len(found):
        return ["The result has no rule, so no column was added."]
    shown: Any = found[:_MOST_SHOWN]
    figures = shown._figures_on(frame, covered[:, :_MOST_SHOWN])
    figures = figures.drop(columns=["rule", "total_support", "total_mean"], errors="ignore")
    rows = [
        [name, *(_cell(*each) for each in own.items()), printable(rule.rule)]
        for name, own, rule in zip(names, figures.to_dict("records"), shown, strict=False)
    ]
    header = [printable(_HEADINGS.get(name, name)) for name in figures]
    lines = [plain_table(["column", *header, "rule"], rows)]
    if "p_value" in figures:
        lines.append(
            '"p" is not corrected for the search. It holds only for rows that were not searched.'
        )
    if "low" in figures:
        lines.append('"low" and "high" are a 95% interval for the mean.')
        if found._first_rule_counts:
            lines[-1] += " In these figures, a row counts only for the first rule that it meets."
    if len(found) > _MOST_SHOWN:
        lines.append(f"These are the first {_MOST_SHOWN} of {len(found):,} rules.")
    return lines
