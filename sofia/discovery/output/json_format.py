"""Writes and reads format 1 of the JSON result of kind "subgroups"."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.common import migrations
from sofia.common.arrays import Array
from sofia.discovery.estimates import Estimate
from sofia.discovery.findings import (
    OPERATORS,
    Findings,
    ShortRule,
    Subgroup,
    Tally,
    sides_of,
    with_sides,
)
from sofia.discovery.preparation.axes import Limit
from sofia.encoding.schema import PRESENCE, Column, Schema
from sofia.output.json_format import (
    FORMAT,
    Document,
    case_fields,
    note_fields,
    plain,
    plain_name,
    schema_fields,
)
from sofia.output.json_loading import float_of, key_array, read_scale, read_schema

KIND = "subgroups"
_FIGURES = ("mean", "baseline", "lift", "quality", "p_value")
# Files of earlier releases lack these.
_LATER = ("test", "rank", "total_support", "total_mean", "total_lift")
_OF_EXPLAIN = ("direction", "added", "case_share", "proved", "holdout_baseline", "verdict")
_ENDS: dict[str, Any] = {operator: end for end, operator in OPERATORS.items() if end != "known"}


def _tally_record(tally: Tally) -> dict[str, Any]:
    return {"support": tally.support, "means": [plain(mean) for mean in tally.means]}


def condition_records(subgroup: ShortRule) -> list[dict[str, Any]]:
    """A null value leaves the end open, as in a pattern's bounds."""
    ends = [side.end for _, side, _ in sides_of(subgroup)]
    return [
        {
            "column": plain_name(column),
            "operator": operator,
            "value": None if end in PRESENCE else plain(value),
        }
        for (column, operator, value), end in zip(subgroup.conditions, ends, strict=True)
    ]


def _record(subgroup: Subgroup, extents: bool) -> dict[str, Any]:
    record = {
        "rule": subgroup.rule,
        "conditions": condition_records(subgroup),
        "value": plain_name(subgroup.value),
        "support": subgroup.support,
        "delta": subgroup.delta,
        **{name: plain(getattr(subgroup, name)) for name in _FIGURES},
        **{name: plain(getattr(subgroup, name)) for name in _LATER},
    }
    if subgroup.added is not None:
        record |= {name: plain(getattr(subgroup, name)) for name in _OF_EXPLAIN}
        record["minor"] = list(subgroup.minor)
        record["within"] = subgroup.within and _record(subgroup.within, extents)
    if subgroup.holdout:
        record["holdout"] = {key: plain(part) for key, part in subgroup.holdout._asdict().items()}
    if extents:
        record["extent"] = subgroup.extent.tolist()
    return record


def document_of(
    findings: Findings, complete: bool, notes: Sequence[str], proved_depth: int, extents: bool
) -> Document:
    head = {
        "format": FORMAT,
        "kind": KIND,
        **schema_fields(findings.schema, findings.all_positions),
        "complete": complete,
        "proved_depth": proved_depth,
        "target": plain_name(findings.target),
        "classes": None if findings.sought is None else list(map(plain_name, findings.sought)),
        "signed": findings.signed,
        "cover": findings.cover,
        "settings": findings.settings,
        "overall": _tally_record(findings.overall),
        "rest": None if findings.rest is None else _tally_record(findings.rest),
        "held_out": findings.held_out,
        "explained": findings.explained,
        "target_source": findings.target_source,
        "all_classes": list(map(plain_name, findings.classes)),
        "target_range": list(findings.target_range),
        **note_fields(notes),
    }
    if extents:
        head |= case_fields(findings.schema.row_names(findings.frame))
    if findings.preceding:
        head["preceding"] = [_record(each, extents=False) for each in findings.preceding]
    return Document(head, KIND, (_record(each, extents) for each in findings.subgroups))


def _read_tally(record: dict[str, Any]) -> Tally:
    return Tally(int(record["support"]), tuple(map(float_of, record["means"])))


def _read_estimate(record: dict[str, Any]) -> Estimate:
    return Estimate(record["support"], *(float_of(record[key]) for key in Estimate._fields[1:]))


def _read_figures(record: dict[str, Any]) -> dict[str, Any]:
    stored = (name for name in _LATER + _OF_EXPLAIN if name != "direction")
    later = {name: record[name] for name in stored if record.get(name) is not None}
    return {name: float_of(record[name]) for name in _FIGURES} | later


def read_conditions(document: dict[str, Any], records: list[Any]) -> tuple[Schema, Array]:
    """The schema, and the positions of each record's rule."""
    names = document["columns"]
    types = [document["types"][str(name)] for name in names]
    bare = [
        Column(name, read_scale(described), described["levels"])
        for name, described in zip(names, types, strict=True)
    ]

    def limit(condition: dict[str, Any]) -> Limit:
        column = names.index(condition["column"])
        if condition["value"] is None:
            return Limit(column, "known" if condition["operator"] == ">=" else "missing", 0)
        scale = bare[column].scale
        key = key_array(scale, [scale.key(condition["value"])])[0]
        return Limit(column, _ENDS[condition["operator"]], key)

    rules = [[limit(condition) for condition in record["conditions"]] for record in records]
    columns, positions = with_sides(bare, rules)
    return read_schema(document, columns), positions


def read_findings(document: dict[str, Any]) -> Findings:
    preceding = document.get("preceding", [])
    outer = [*preceding, *document[KIND]]
    records = [*outer, *(record["within"] for record in outer if record.get("within"))]
    schema, positions = read_conditions(document, records)
    loaded = [
        Subgroup(
            rule=record["rule"],
            support=record["support"],
            delta=record["delta"],
            value=record["value"],
            **_read_figures(record),
            holdout=_read_estimate(record["holdout"]) if "holdout" in record else None,
            _schema=schema,
            _positions=own_positions,
            _rows=np.array(record["extent"], np.int64) if "extent" in record else None,
            _frame=None,
            minor=tuple(record.get("minor", ())),
        )
        for record, own_positions in zip(records, positions, strict=True)
    ]
    inner = iter(loaded[len(outer) :])
    subgroups = tuple(
        replace(each, within=replace(next(inner), _outer=each._positions))
        if record.get("within")
        else each
        for each, record in zip(loaded, outer, strict=False)
    )
    findings = Findings(
        schema=schema,
        subgroups=subgroups[len(preceding) :],
        target=document["target"],
        sought=None if document["classes"] is None else tuple(document["classes"]),
        signed=document["signed"],
        cover=document["cover"],
        overall=_read_tally(document["overall"]),
        rest=None if document["rest"] is None else _read_tally(document["rest"]),
        held_out=document["held_out"],
        settings=document["settings"],
        explained=document.get("explained", False),
        target_source=document.get("target_source", Findings.target_source),
        classes=tuple(document.get("all_classes", ())),
        target_range=tuple(document.get("target_range", ())),
        preceding=subgroups[: len(preceding)],
    )
    return migrations.findings_with_totals(findings)
