"""Writes format 1 of the JSON result. `json_loading` reads it."""

import datetime
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.schema import Column, ItemColumns, Schema
from sofia.engine.positions import Positions
from sofia.note import Note
from sofia.patterns.bare import bare
from sofia.patterns.kinds import kind_of
from sofia.patterns.robustness import STABILITY, Bracket
from sofia.patterns.store import PatternStore

FORMAT = 1
_STABILITY_UNASKED = 1_000  # Up to this many patterns, stability is written by default.


def plain(value: Any) -> Any:
    """A value that JSON holds."""
    if isinstance(value, datetime.date | pd.Timedelta):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def plain_name(name: Any) -> Any:
    """JSON keys are text, so a name must give the same text after it is loaded."""
    return plain(name) if str(plain(name)) == str(name) else str(name)


def dumps(value: Any) -> str:
    return json.dumps(value, allow_nan=False)


class Document(NamedTuple):
    """A result as JSON: its fields, and last of them a list of records under `name`."""

    head: dict[str, Any]
    name: str
    records: Iterable[Any]

    def pieces(self) -> Iterator[str]:
        """Yield the text, with a record to a line."""
        fields = (f" {dumps(key)}: {dumps(value)},\n" for key, value in self.head.items())
        yield f"{{\n{''.join(fields)} {dumps(self.name)}: ["
        for index, record in enumerate(self.records):
            yield f"{',' if index else ''}\n  {dumps(record)}"
        yield "\n ]\n}\n"


def _zone_name(zone: Any) -> str:
    try:
        pd.Timestamp(0, tz=str(zone))
    except (KeyError, ValueError, OSError):
        return "UTC"  # The same instants, in a zone that has a name.
    return str(zone)


def column_record(column: Column) -> dict[str, Any]:
    scale = column.scale
    record: dict[str, Any] = {"kind": scale.kind, "levels": int(column.levels)}
    if scale.categories:
        record["categories"] = [plain(label) for label in scale.categories]
        if scale.texts or any(plain(label) != label for label in scale.categories):
            record["texts"] = list(scale.texts or map(str, scale.categories))
    if scale.precision != "float64":
        record["precision"] = scale.precision
    if scale.arrow:
        record["arrow"] = True
    if scale.notation:
        record["notation"] = scale.notation
    if scale.cast:
        record["cast"] = scale.cast
    if scale.part:
        record["part"] = scale.part
    if scale.kind in ("datetime", "date", "duration") or scale.part:
        record["unit"] = scale.unit
    if scale.zone is not None:
        record["zone"] = _zone_name(scale.zone)
    if scale.cells != "points":
        record["cells"] = scale.cells
    return record


def _names_to_save(schema: Schema, positions: Positions) -> list[Any]:
    """The items of a long table and the events of a log are cells, so only those in use stay."""
    kind = kind_of(schema)
    if not schema.long_table:
        return kind.names
    items = [item for at in range(positions.shape[0]) for item in kind.items(positions, at) or ()]
    used = set(chain.from_iterable(items) if schema.longest else items)
    return [name for name in kind.names if name in used]


def schema_fields(schema: Schema, positions: Positions) -> dict[str, Any]:
    """Of the labels in the table, it lists only those that the rules at these positions need."""
    left_out = schema.dropped_columns
    names = _names_to_save(schema, positions)
    if isinstance(schema.columns, ItemColumns) and schema.columns:  # They are all alike.
        types = dict.fromkeys(map(str, names), column_record(schema.columns[0]))
    else:
        columns = bare(schema, positions)[0].columns if not schema.itemsets else schema.columns
        types = {str(column.name): column_record(column) for column in columns}
    fields = {
        "rows": schema.rows,
        "columns": list(map(plain_name, names)),
        "itemsets": schema.itemsets,
        "joining": schema.joining,
        "types": types,
        "dropped_rows": schema.dropped_rows.tolist(),
        "dropped_columns": [[plain_name(name), why] for name, why in left_out.items()],
    }
    if schema.labels_are_places is not None:
        fields["labels_are_places"] = schema.labels_are_places
    if schema.notation:
        fields["file_notation"] = schema.notation
    if schema.longest:
        fields |= {"longest": schema.longest, "max_gap": schema.max_gap}
    if schema.long_table:
        fields["long_table"] = list(map(plain_name, schema.long_table))
        fields["unnamed_items"] = schema.unnamed_items + len(kind_of(schema).names) - len(names)
    return fields


def case_fields(cases: Array | None) -> dict[str, Any]:
    if cases is None:
        return {}
    return {"cases": list(map(plain, pd.Index(cases, tupleize_cols=False)))}


def note_fields(notes: Sequence[str]) -> dict[str, Any]:
    kinds = [{"kind": note.kind, "columns": list(note.columns)} for note in map(Note.of, notes)]
    return {"notes": list(notes), "note_kinds": kinds}


def _measure_fields(name: str, bracket: Bracket) -> dict[str, Any]:
    return {name: bracket.low if bracket.exact else None, f"{name}_bounds": list(bracket)}


def _measure_value(value: Any) -> Any:
    """JSON has no infinity, so that is written as text."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int):
        return value
    return str(float(value)) if math.isinf(value) else plain(float(value))


def pattern_records(
    store: PatternStore, stability: bool, extents: bool
) -> Iterator[dict[str, Any]]:
    expected = store.expected_supports().tolist()
    values = None if store.measure_name is None else store.measure_values().tolist()
    minimal_rules = store.minimal_rules() if store.can_give("minimal_rule") else None
    for index, (rule, target) in enumerate(zip(store.rules(), store.targets(), strict=True)):
        bounds = store.bounds(index)
        record: dict[str, Any] = {
            "delta": int(store.batch.delta[index]),
            "support": int(store.batch.support[index]),
            "expected_support": plain(expected[index]),
            "bounds": {str(name): [plain(end) for end in ends] for name, ends in bounds.items()},
            "rule": rule,
        }
        if minimal_rules is not None:
            record["minimal_rule"] = minimal_rules[index]
        if values is not None:
            record["measure"] = _measure_value(values[index])
        if (items := store.items(index)) is not None:
            record["items"] = [plain_name(name) for name in items]
            if store.schema.longest:
                record["runs"] = [list(map(plain_name, run)) for run in items]
            record["cosine"] = plain(store.cosine(index))
        if stability:
            record |= _measure_fields("stability", store.robustness(index, STABILITY))
            record |= _measure_fields("log_stability", store.log_stability(index))
        if target and target.shares is None:
            record["target"] = {"mean": plain(target.mean), "lift": plain(target.lift)}
        elif target and target.shares:
            record["target"] = {
                field: {str(plain_name(label)): plain(value) for label, value in values.items()}
                for field, values in (("shares", target.shares), ("lift", target.lift))
            }
        if extents:
            record["extent"] = store.extent(index).tolist()
        yield record


def with_stability(store: PatternStore, asked: bool | None) -> bool:
    return (
        len(store) <= _STABILITY_UNASKED and store.can_give("stability") if asked is None else asked
    )


def document_of(
    store: PatternStore,
    complete: bool,
    notes: Sequence[str],
    stability: bool | None,
    extents: bool,
    limits: dict[str, float | None],
) -> Document:
    schema, classes = store.schema, store.target_classes
    stability = with_stability(store, stability)
    head = {
        "format": FORMAT,
        **schema_fields(schema, store.batch.positions),
        "complete": complete,
        "target": None if store.target_name is None else plain_name(store.target_name),
        "classes": None if classes is None else [plain_name(label) for label in classes],
        **note_fields(notes),
    }
    if extents:
        head |= case_fields(store.cases)
    if store.measure_name is not None:
        head |= {"measure": store.measure_name, "alpha": store.alpha}
    head |= {name: _measure_value(value) for name, value in limits.items() if value is not None}
    return Document(head, "patterns", pattern_records(store, stability, extents))
