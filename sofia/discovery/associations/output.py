"""Associations as a table for people, as JSON, and as a page."""

from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np

from sofia.common.terminal import printable
from sofia.discovery.associations.association import Association
from sofia.discovery.findings import positions_of
from sofia.discovery.output.json_format import condition_records, read_conditions
from sofia.discovery.output.text import p_text
from sofia.encoding.schema import Schema
from sofia.output import html
from sofia.output.json_format import (
    FORMAT,
    Document,
    case_fields,
    note_fields,
    plain_name,
    schema_fields,
)
from sofia.output.report import Report, Section
from sofia.output.text import counted, expected_text, first_of, left_out_lines, names_with_commas

KIND = "associations"
FIGURES = ("support", "expected_support", "lift", "p_value", "delta")
_HEADER = ["#", "rows", "expected", "lift", "p", "values that go together"]
_KEY = '"expected" is the number of rows if the columns were independent.'
MOST_DRAWN = 20


def _table_cells(boxes: Sequence[Association]) -> tuple[list[str], list[list[str]]]:
    rows = []
    for number, box in enumerate(boxes, start=1):
        expected = box.expected_support
        figures = [
            f"{box.support:,}",
            f"{expected:,.0f}" if expected >= 10 else expected_text(expected),
        ]
        rows.append(
            [str(number), *figures, f"{box.lift:.1f}", p_text(box.p_value), printable(box.rule)]
        )
    return _HEADER, rows


def _figures(schema: Schema, boxes: Sequence[Association]) -> list[str]:
    from sofia.discovery.associations.plots import box_panels, plot_key

    if not boxes or boxes[0]._frame is None:
        return []
    key = f"{plot_key(schema.rows)} {first_of(MOST_DRAWN, len(boxes), 'rule')}".strip()
    parts = ["<h2>Where the rows lie</h2>", f'<p class="help">{key}</p>']
    for number, box in enumerate(boxes[:MOST_DRAWN], start=1):
        picture = html.panels(html.image(each, box.rule) for each in box_panels(box))
        parts += [f"<h3>{number}. {escape(printable(box.rule))}</h3>", picture]
    return parts


def report_of(schema: Schema, boxes: Sequence[Association], notes: Sequence[str]) -> Report:
    return Report(
        [f"Searched {counted(schema.rows, 'row')} and {counted(len(schema.columns), 'column')}."],
        notes,
        [Section("", *_table_cells(boxes))] if boxes else [],
        [*([_KEY] if boxes else []), *left_out_lines(schema, "", notes)],
        remarks_last=True,
        names=names_with_commas(schema),
        figures=partial(_figures, schema, boxes),
    )


def document_of(
    schema: Schema,
    boxes: Sequence[Association],
    complete: bool,
    notes: Sequence[str],
    extents: bool,
    group: Any,
) -> Document:
    def record(box: Association) -> dict[str, Any]:
        figures = {name: getattr(box, name) for name in FIGURES}
        rows = {"extent": box.extent.tolist()} if extents else {}
        return {"rule": box.rule, "conditions": condition_records(box), **figures, **rows}

    head = {"format": FORMAT, "kind": KIND, **schema_fields(schema, positions_of(schema, boxes))}
    if group is not None:
        head["group"] = plain_name(group)
    if extents:
        head |= case_fields(schema.cases)
    return Document(head | {"complete": complete, **note_fields(notes)}, KIND, map(record, boxes))


def read_associations(document: dict[str, Any]) -> tuple[Schema, list[Association]]:
    schema, positions = read_conditions(document, document[KIND])
    return schema, [
        Association(
            rule=record["rule"],
            **{name: record[name] for name in FIGURES if name != "lift"},
            _schema=schema,
            _positions=own,
            _rows=np.array(record["extent"], np.int64) if "extent" in record else None,
            _frame=None,
        )
        for record, own in zip(document[KIND], positions, strict=True)
    ]
