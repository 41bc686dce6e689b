"""A pattern as an expression for `DataFrame.query`."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.scale import LABELLED, TEMPORAL, Scale
from sofia.errors import DataWarning, InputError, warn
from sofia.patterns.rules import bounds_of
from sofia.patterns.store import Store

_INTERVAL_ENDS = {
    "points": ("", ""),
    "intervals": (".array.left", ".array.right"),
    "pairs": (".str[0]", ".str[1]"),
}


def _literal(value: Any) -> str:
    # Older pandas looks for backticks even inside strings.
    return repr(value).replace("`", r"\x60")


def _is_plain(value: Any) -> bool:
    return type(value) in (str, int, bool) or (type(value) is float and np.isfinite(value))


@lru_cache(maxsize=1024, typed=True)
def _reference(name: Any, names: tuple[Any, ...]) -> str | None:
    """How an expression names the column, or None if pandas would not find it by that."""
    quoted = "`" + str(name).replace("`", "``") + "`"
    probe = pd.DataFrame([range(len(names))], columns=pd.Index(names, tupleize_cols=False))
    try:
        found = probe.eval(f"({quoted} + {quoted}) // 2")  # Twice, as older pandas pairs quotes.
    except Exception:  # pandas fails in a dozen ways on names that it cannot parse.
        return None
    return quoted if isinstance(found, pd.Series) and found.iloc[0] == names.index(name) else None


def _conditions(column: str, scale: Scale, low: Any, high: Any) -> list[str]:
    if scale.kind in LABELLED:
        first = 0 if low is None else scale.key(low)
        labels = list(scale.categories[first : None if high is None else scale.key(high) + 1])
        if not all(map(_is_plain, labels)):
            column, labels = f"{column}.astype('object').map('{{}}'.format)", list(map(str, labels))
        return [f"{column}.isin([{', '.join(map(_literal, labels))}])"]
    if scale.kind in ("boolean", "item"):
        return [f"{column} == {high if low is None else low}"]
    conditions = []
    for end, bound, sign, method in zip(
        _INTERVAL_ENDS[scale.cells], (low, high), (">=", "<="), ("ge", "le"), strict=True
    ):
        if bound is not None and scale.kind in TEMPORAL:
            cast = ".astype('datetime64[s]')" if scale.kind == "date" else ""
            conditions.append(f"{column}{end}{cast}.{method}({_literal(str(bound))})")
        elif bound is not None:
            conditions.append(f"{column}{end} {sign} {bound!r}")
    return conditions


def _by_row_labels(store: Store, index: int, name: Any) -> str:
    """The way out for a column that no expression can reach, such as one with a line break."""
    problem = f"DataFrame.query cannot express a bound on column {name!r}"
    remedy = "Rename or convert the column, or use covers()."
    frame = store.encoded.frame if store.encoded else None
    if frame is not None and frame.index.is_unique and "index" not in frame.columns:
        labels = frame.index[store.extent(index)].tolist()
        if all(map(_is_plain, labels)):
            warn(f"{problem}, so the query lists the mined rows. {remedy}", DataWarning)
            return f"index in [{', '.join(map(_literal, labels))}]"
    raise InputError(f"{problem}. {remedy}")


def query_of(store: Store, index: int) -> str:
    scales = {column.name: column.scale for column in store.schema.columns}
    names = (*scales, *store.schema.dropped_columns)
    bounds = bounds_of(store.schema, store.batch.positions[index])
    if not bounds:
        any_column = next(filter(None, (_reference(n, names) for n in names)), "index")
        return f"{any_column}.isna() | {any_column}.notna()"
    conditions = []
    for name, (low, high) in bounds.items():
        column = _reference(name, names)
        if column is None or scales[name].cells == "mixed":
            return _by_row_labels(store, index, name)
        conditions += _conditions(column, scales[name], low, high)
    return " and ".join(conditions)
