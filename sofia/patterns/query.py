"""A pattern as an expression for `DataFrame.query`."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.calendar import ATTRIBUTE, FIRST_NUMBER, source_name
from sofia.encoding.scale import LABELLED, TEMPORAL, Scale
from sofia.encoding.schema import PRESENCE, Column, Schema
from sofia.errors import InputError, warn
from sofia.patterns.covering import values_in
from sofia.patterns.rules import ends_of, set_sides

_INTERVAL_ENDS = {
    "points": ("", ""),
    "intervals": (".array.left", ".array.right"),
    "pairs": (".str[0]", ".str[1]"),
}
_METHODS = {">=": "ge", "<=": "le", "==": "eq"}
_MOST_OPERANDS = 24  # numexpr takes 32 in one expression.
_LIKE_AN_INTERVAL = re.compile(r"[\[(].+, .+[\])]")

_WITH_A_DIGIT = r"(.*\d.*)"
_LEADING_MINUS = (r"^[^\d]*[-−–(]([^eE]*(?:[eE].*)?)$|^(.*)-$", r"-\1\2")
_CENTURY = [
    (rf"^(\d\d?[-/. ](?:\d\d?|[A-Za-z.]+)[-/., ]+)({tens}\d)\b", rf"\g<1>{century}\2")
    for tens, century in (("[5-9]", 19), ("[0-4]", 20))
]
# For each notation of `reading.cells.text_values`, the replacements after which pandas reads it.
_REWRITES = {
    "decimal point": [_LEADING_MINUS, (r"EUR|kr\.|[^-\d.eE]", "")],
    "decimal comma": [_LEADING_MINUS, (r"EUR|[^-\d,eE]", ""), (",", ".")],
    "month first": _CENTURY,
    "day first": [*_CENTURY, (r"^(\d\d?)[-/.](\d\d?)[-/.]", r"\2/\1/")],
}


class _Test(NamedTuple):
    """One condition, as people write it and as a method call."""

    infix: str
    call: str


def _called(call: str) -> _Test:
    return _Test(call, call)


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


def _skeleton(name: Any) -> str:
    """Names with one skeleton may be confused once pandas has made identifiers of them."""
    return re.sub(r"[\W_]", "", str(name))


def _among(column: str, scale: Scale, codes: list[int]) -> str:
    labels = [scale.categories[code] for code in codes]
    # A result that was saved without `texts` holds the intervals of pandas.cut as plain text.
    lost = all(type(label) is str and _LIKE_AN_INTERVAL.fullmatch(label) for label in labels)
    if scale.texts or lost or not all(map(_is_plain, labels)):
        column = f"{column}.astype('object').map('{{}}'.format)"
        labels = [scale.texts[code] for code in codes] if scale.texts else list(map(str, labels))
    return f"{column}.isin([{', '.join(map(_literal, labels))}])"


def _compared(operand: str, sign: str, bound: Any) -> _Test:
    return _Test(f"{operand} {sign} {bound!r}", f"{operand}.{_METHODS[sign]}({bound!r})")


def _from_text(reference: str, scale: Scale) -> str:
    """A query has no functions, so text is converted by its own methods. No digit means missing."""
    text = f"{reference}.astype('str').str.extract({_WITH_A_DIGIT!r}, expand=False).str.strip()"
    for pattern, replacement in _REWRITES[scale.notation]:
        text += f".str.replace({pattern!r}, {replacement!r}, regex=True)"
    if scale.kind not in TEMPORAL and not scale.part:
        return f"{text}.astype('float64')"
    return f"{text}.astype('datetime64[{scale.unit}{'' if scale.zone is None else ', UTC'}]')"


def _calendar_tests(dates: str, column: Column, positions: list[int]) -> list[_Test]:
    scale = column.scale
    if scale.cast:
        dates += f".astype({scale.cast!r})"
    if scale.zone is not None and (scale.cast or scale.notation):  # Those conversions give UTC.
        dates += f".dt.tz_convert({str(scale.zone)!r})"
    numbers = f"{dates}.dt.{ATTRIBUTE[scale.part]}"
    return [
        _compared(numbers, sign, scale.key(bound) + FIRST_NUMBER[scale.part])
        for bound, sign in zip(ends_of(column, positions), (">=", "<="), strict=True)
        if bound is not None
    ]


def _tests(reference: str, column: Column, positions: list[int]) -> list[_Test]:
    scale, sides = column.scale, set_sides(column, positions)
    if scale.notation:
        reference = _from_text(reference, scale)
    if sides[0][0].end in PRESENCE:
        return [_called(f"{reference}.{'notna' if sides[0][0].end == 'known' else 'isna'}()")]
    if scale.part:
        return _calendar_tests(reference, column, positions)
    if sides[0][0].end == "unequal":
        among = _among(reference, scale, [int(side.keys[at]) for side, at in sides])
        return [_called(f"{reference}.notna()"), _Test(f"~{among}", f"{among}.eq(False)")]
    low, high = ends_of(column, positions)
    if scale.kind in LABELLED:
        last = len(scale.categories) - 1 if high is None else scale.key(high)
        codes = list(range(0 if low is None else scale.key(low), last + 1))
        return [_called(_among(reference, scale, codes))]
    if scale.kind in ("boolean", "item"):
        return [_compared(reference, "==", high if low is None else low)]
    cast = "datetime64[s]" if scale.kind == "date" else scale.cast
    tests = []
    for end, bound, sign in zip(
        _INTERVAL_ENDS[scale.cells], (low, high), (">=", "<="), strict=True
    ):
        operand = reference + end + (f".astype({cast!r})" if cast else "")
        if bound is not None:
            bound = scale.outermost(bound, lower=sign == ">=")
        if bound is not None and scale.kind in TEMPORAL:
            tests.append(_called(_compared(operand, sign, str(bound)).call))
        elif bound is not None and end.startswith(".array"):  # An index has no such methods.
            call = _compared(f"{reference}.to_frame().assign(end={operand}).end", sign, bound)
            tests.append(_Test(_compared(operand, sign, bound).infix, call.call))
        elif bound is not None:
            tests.append(_compared(operand, sign, bound))
    return tests


def _all_of(calls: list[str]) -> str:
    """Calls are one operand however many they are, and halving keeps the parser shallow."""
    if len(calls) == 1:
        return f"{calls[0]}.astype('boolean')"
    half = len(calls) // 2
    return f"{_all_of(calls[:half])}.__and__({_all_of(calls[half:])})"


def _by_row_labels(
    schema: Schema, frame: pd.DataFrame | None, extent: Callable[[], Array], name: Any
) -> str:
    """The way out for a column that no expression can reach, such as one with a line break."""
    problem = f"DataFrame.query cannot express a bound on column {name!r}"
    remedy = "Rename or convert the column, or use covers()."
    if (
        frame is not None
        and frame.index.is_unique
        and "index" not in (*frame, *schema.dropped_columns)
    ):
        labels = frame.index[extent()].tolist()
        if all(map(_is_plain, labels)):
            warn(f"{problem}, so the query lists the mined rows. {remedy}")
            return f"index in [{', '.join(map(_literal, labels))}]"
    raise InputError(f"{problem}. {remedy}")


def _converts_rightly(reference: str, column: Column, frame: pd.DataFrame | None) -> bool:
    """The reader knows more ways to write a value than a query can."""
    if frame is None:
        return True
    expected = values_in(frame, frame.columns.get_loc(column.name), column)
    try:
        converted = frame.eval(_from_text(reference, column.scale))
    except (ValueError, TypeError):
        return False
    return bool(converted.dropna().tolist() == expected.dropna().tolist())


def query_of(
    schema: Schema, positions: Array, frame: pd.DataFrame | None, extent: Callable[[], Array]
) -> str:
    """`frame` is the table that was mined, if it is at hand, and `extent` the rule's rows in it.

    If `positions` has a row for each of several rules, all of them must hold.
    """
    rivals: dict[str, list[Any]] = {}
    own = [column for column in schema.columns if not column.scale.part]
    in_table = {str(column.name): column for column in own}
    for name in (*(column.name for column in own), *schema.dropped_columns):
        rivals.setdefault(_skeleton(name), []).append(name)

    def reference_to(name: Any) -> str | None:
        return _reference(name, tuple(rivals[_skeleton(name)]))

    tests, in_arrow = [], set()
    for listed, column in product(np.atleast_2d(positions).tolist(), schema.columns):
        if set_sides(column, listed):
            source = (
                in_table[source_name(column.name, column.scale)] if column.scale.part else column
            )
            reference = reference_to(source.name)
            if reference is None or column.scale.cells == "mixed":
                return _by_row_labels(schema, frame, extent, source.name)
            tests += _tests(reference, column, listed)
            if column.scale.notation and not _converts_rightly(reference, source, frame):
                return _by_row_labels(schema, frame, extent, source.name)
            if column.scale.kind not in LABELLED or column.scale.part:
                in_arrow.add(column.scale.arrow and not column.scale.part)
    if not tests:
        references = (reference_to(name) for names in rivals.values() for name in names)
        any_column = next(filter(None, references), "index")
        return f"{any_column}.isna() | {any_column}.notna()"
    if len(tests) > _MOST_OPERANDS or len(in_arrow) > 1:  # `and` fails on two kinds of gap.
        return f"{_all_of([test.call for test in tests])}.fillna(False).astype('bool')"
    return " and ".join(test.infix for test in tests)
