"""Opens a JSON result. Only `format`, `rows`, `columns`, `complete` and `patterns` are needed."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, get_args

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.common.files import PathLike
from sofia.encoding.runs import EventRun, GappedRun
from sofia.encoding.scale import Scale, ValueKind
from sofia.encoding.schema import Column, End, ItemColumns, Schema, Side
from sofia.engine.positions import Positions, sparse_positions
from sofia.errors import InputError
from sofia.miners.batch import Batch
from sofia.output.json_format import FORMAT
from sofia.patterns.robustness import STABILITY, Bracket
from sofia.patterns.store import PatternStore
from sofia.patterns.target import TargetSummary

_SAVED_AS = {"extent": "extent", "stability": "stability_bounds", "minimal_rule": "minimal_rule"}


def float_of(value: float | None) -> float:
    return math.nan if value is None else value


def number_of(value: Any) -> Any:
    """An infinite value is saved as text."""
    return float(value) if isinstance(value, str) else float_of(value)


class SavedStore(PatternStore):
    """Patterns without their table: what was not saved cannot be computed."""

    def __init__(self, schema: Schema, batch: Batch, document: dict[str, Any]) -> None:
        self.schema, self.batch = schema, batch
        self.target_name, self.target_classes = document.get("target"), document.get("classes")
        self._records = np.fromiter(document["patterns"], object, batch.size)
        if batch.size and "measure" in self._records[0]:
            values = [number_of(each["measure"]) for each in self._records]
            self.batch = replace(batch, values=np.array(values))
            self.measure_name = "measure"
        if "measure" in document:
            self.measure_name = document["measure"]
            self.alpha = document.get("alpha")

    def take(self, index: Any) -> Self:
        other = super().take(index)
        other._records = self._records[index]
        return other

    def _field(self, index: int, name: str, remedy: str) -> Any:
        if name not in self._records[index]:
            raise InputError(f"This result was saved without its {name!r} field. {remedy}")
        return self._records[index][name]

    def can_give(self, field: str) -> bool:
        return all(_SAVED_AS[field] in record for record in self._records)

    def rule(self, index: int) -> str:
        return str(self._records[index].get("rule") or super().rule(index))

    def rules(self) -> list[str]:
        return [self.rule(index) for index in range(len(self))]

    def minimal_rules(self) -> list[str]:
        remedy = "Mine the table again, or pass the bounds to sofia.close."
        return [self._field(index, "minimal_rule", remedy) for index in range(len(self))]

    def extent(self, index: int) -> Array:
        return np.array(self._field(index, "extent", "Save it with extents=True."), np.int64)

    def expected_supports(self) -> Array:
        return np.array([float_of(record.get("expected_support")) for record in self._records])

    def robustness(self, index: int, alpha: float, tolerance: float = 0.0) -> Bracket:
        if alpha != STABILITY and alpha == self.alpha:
            value = float(self.measure_values()[index])
            return Bracket(0.0, 1.0) if math.isnan(value) else Bracket(value, value)
        if alpha != STABILITY:
            raise InputError("A saved result holds no robustness. Mine the table again.")
        return Bracket(*self._field(index, "stability_bounds", "Save it with stability=True."))

    def log_stability(self, index: int) -> Bracket:
        return Bracket(*self._field(index, "log_stability_bounds", "Save it with stability=True."))

    def cosine(self, index: int) -> float:
        return float_of(self._field(index, "cosine", "Only itemsets have one."))

    def target(self, index: int) -> TargetSummary | None:
        if (saved := self._records[index].get("target")) is None:
            return None
        if self.target_classes is None:
            return TargetSummary(float_of(saved["mean"]), None, float_of(saved["lift"]))
        shares, lift = (
            {label: float_of(saved[field][str(label)]) for label in self.target_classes}
            for field in ("shares", "lift")
        )
        return TargetSummary(None, shares, lift)


def read_scale(described: dict[str, Any], default_kind: str = "number") -> Scale:
    kind = described.get("kind", default_kind)
    if kind not in get_args(ValueKind):
        raise ValueError(f"unknown kind {kind!r}")
    return Scale(
        kind,
        tuple(described.get("categories", ())),
        described.get("unit", "s"),
        described.get("zone"),
        described.get("cells", "points"),
        precision=np.dtype(described.get("precision", "float64")).name,
        arrow=described.get("arrow", False),
        notation=described.get("notation", ""),
        part=described.get("part", ""),
        cast=described.get("cast", ""),
        texts=tuple(described.get("texts", ())),
    )


def key_array(scale: Scale, keys: list[Any]) -> Array:
    return np.array(keys, np.uint64 if scale.kind == "integer" and max(keys) >= 1 << 63 else None)


def read_schema(document: dict[str, Any], columns: Sequence[Column]) -> Schema:
    return Schema(
        columns,
        int(document["rows"]),
        np.array(document.get("dropped_rows", []), np.int64),
        dict(document.get("dropped_columns", [])),
        document.get("joining", "not recorded"),
        itemsets=document.get("itemsets", False),
        long_table=tuple(document.get("long_table", ())),
        longest=document.get("longest", 0),
        events=tuple(document["columns"]) if "longest" in document else (),
        max_gap=document.get("max_gap", 0),
        cases=pd.Index(document["cases"]).to_numpy() if "cases" in document else None,
        labels_are_places=document.get("labels_are_places"),
        notation=dict(document.get("file_notation", {})) or None,
        unnamed_items=document.get("unnamed_items", 0),
    )


def _read_column(
    name: Any, described: dict[str, Any], bounds: list[Any], positions: list[list[int]]
) -> Column:
    """Rebuild a column's sides from the bounds in use, and add their positions."""
    whole = all(type(end) is not float for ends in bounds for end in ends)
    scale = read_scale(described, "integer" if whole else "number")
    kind = scale.kind
    ends: list[End] = ["equal" if kind == "category" else "low"]
    if kind != "category":
        ends.append("high")
    sides = []
    for end, values in zip(ends, ([b[0] for b in bounds], [b[1] for b in bounds]), strict=False):
        places = {value: at for at, value in enumerate(dict.fromkeys([None, *values]))}
        keys = [0, *(scale.key(value) for value in places if value is not None)]
        typed = key_array(scale, keys)
        sides.append(Side(len(positions), end, typed))
        positions.append([places[value] for value in values])
    return Column(name, scale, described.get("levels", 0), tuple(sides))


def _read_boxes(document: dict[str, Any]) -> tuple[Sequence[Column], Positions]:
    patterns, types = document["patterns"], document.get("types", {})
    positions: list[list[int]] = []
    columns = tuple(
        _read_column(
            name,
            types.get(str(name), {}),
            [pattern["bounds"].get(str(name), (None, None)) for pattern in patterns],
            positions,
        )
        for name in document["columns"]
    )
    return columns, np.array(positions, np.int32).reshape(len(positions), len(patterns)).T


def _read_itemsets(document: dict[str, Any]) -> tuple[Sequence[Column], Positions]:
    names, patterns = document["columns"], document["patterns"]
    numbers = {str(name): number for number, name in enumerate(names)}
    items = np.array(
        [numbers[name] for pattern in patterns for name in pattern["bounds"]], np.int32
    )
    ends = np.cumsum([0, *(len(pattern["bounds"]) for pattern in patterns)])
    return ItemColumns(list(names)), sparse_positions(ends, items, max(len(names), 1))


def _read_runs(document: dict[str, Any]) -> tuple[Sequence[Column], Positions]:
    """Only the runs that the patterns show become items."""
    patterns, numbers = document["patterns"], dict[EventRun, int]()
    kind = EventRun if document.get("max_gap", 0) == 0 else GappedRun
    runs = (kind(run) for pattern in patterns for run in pattern["runs"])
    items = np.array([numbers.setdefault(run, len(numbers)) for run in runs], np.int32)
    ends = np.cumsum([0, *(len(pattern["runs"]) for pattern in patterns)])
    return ItemColumns(list(numbers)), sparse_positions(ends, items, max(len(numbers), 1))


def _read_positions(document: dict[str, Any]) -> tuple[Sequence[Column], Positions]:
    if "longest" in document:
        return _read_runs(document)
    bounded = {name for pattern in document["patterns"] for name in pattern["bounds"]}
    if strangers := bounded - set(map(str, document["columns"])):
        raise ValueError(f"bounds on the unlisted column {min(strangers)!r}")
    return (_read_itemsets if document.get("itemsets") else _read_boxes)(document)


def read_store(document: dict[str, Any]) -> SavedStore:
    patterns = document["patterns"]
    columns, positions = _read_positions(document)
    delta, support = (
        np.array([p[key] for p in patterns], np.int32) for key in ("delta", "support")
    )
    batch = Batch(len(patterns), delta, support, positions)
    return SavedStore(read_schema(document, columns), batch, document)


@contextmanager
def opened(path: PathLike) -> Iterator[dict[str, Any]]:
    """The document. Whatever is amiss with it, here or in the block, becomes an `InputError`."""
    try:
        document = json.loads(Path(path).expanduser().read_bytes())
        version = document["format"]
        if version == FORMAT:
            yield document
            return
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is not a whole Sofia result: {cause}. "
            "Open a file written by save() or by `sofia mine --format json`."
        ) from error
    raise InputError(
        f"{path} has format {version!r}, and this version reads format {FORMAT}. Upgrade Sofia."
    )
