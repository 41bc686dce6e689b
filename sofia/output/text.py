"""Words for people: the summary above a table, and its cells. Users' text stays text."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sofia.common.terminal import printable
from sofia.encoding.schema import Schema
from sofia.note import Note
from sofia.patterns.kinds import kind_of
from sofia.patterns.robustness import STABILITY, Bracket, risk
from sofia.patterns.store import MinedStore, PatternStore
from sofia.patterns.target import TargetSummary

_MOST_LISTED = 12
_NEARLY_NO_RISK = 1e-3
_QUOTED = r'(?<![^ ])"(?:[^"\\]|\\.)*"(?![^ ,;])'


def shortened(text: Any, width: int) -> str:
    """Cut from the middle, since long names often differ only at their end."""
    whole = printable(text)
    return whole if len(whole) <= width else f"{whole[: width // 2]}…{whole[1 - width // 2 :]}"


def names_with_commas(schema: Schema) -> list[str]:
    """Return the names and categories that a rule shows unquoted, with the longest first."""
    if schema.itemsets:
        return []
    labels = (label for column in schema.columns for label in column.scale.categories)
    texts = {text for text in map(str, [*schema.names, *labels]) if ", " in text or "; " in text}
    return sorted(map(printable, texts), key=len, reverse=True)


def phrases(text: str, names: Sequence[str] = ()) -> list[str]:
    """Split a rule after each condition. A comma within one of the `names` or in quotes is none."""
    whole = "|".join([*(re.escape(name) for name in names if name in text), _QUOTED])
    ends = [found.end() for found in re.finditer(f"{whole}|(?P<end>[,;] )", text) if found["end"]]
    return [text[start:end].removesuffix(" ") for start, end in pairwise([0, *ends, len(text)])]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: list[str]) -> str:
    more = f" and {len(words) - _MOST_LISTED:,} more" if len(words) > _MOST_LISTED else ""
    return ", ".join(words[:_MOST_LISTED]) + more


def _first_few(words: list[str], most: int) -> str:
    return ", ".join(words if len(words) <= most else [*words[:most], "…"])


def left_out_lines(schema: Schema, lacking: str, notes: Sequence[str]) -> list[str]:
    """List the columns and rows that were left out, except the columns that a note announces."""
    announced = {name for note in notes for name in Note.of(note).columns}
    left_out = {n: why for n, why in schema.dropped_columns.items() if str(n) not in announced}
    lines = []
    if left_out:
        by_reason: dict[str, list[str]] = {}
        for name, why in left_out.items():
            by_reason.setdefault(why, []).append(str(name))
        reasons = "; ".join(f"{listed(group)} ({why})" for why, group in by_reason.items())
        lines.append(f"Columns left out: {reasons}.")
    if dropped := schema.dropped_rows.size:
        first = _first_few([str(row + 1) for row in schema.dropped_rows[:6]], 5)
        noun = "data row" if dropped == 1 else "data rows"
        lines.append(f"Left out {counted(dropped, 'row')} with {lacking} ({noun} {first}).")
    return [printable(line) for line in lines]


def summary_lines(
    schema: Schema, notes: Sequence[str] = (), lacking: str = "a missing value"
) -> list[str]:
    kind = kind_of(schema)
    size = counted(len(kind.names) + schema.unnamed_items, kind.noun)
    names = listed(list(map(str, kind.names)))
    named = "" if schema.unnamed_items else f": {names}"
    lines = [f"Mined {counted(schema.rows, kind.row_noun)} and {size}{named}."]
    lines += left_out_lines(schema, lacking, notes)
    if schema.longest:
        run = counted(schema.longest, "consecutive event" if schema.max_gap == 0 else "event")
        gap = "any number of" if schema.max_gap is None else f"up to {schema.max_gap:,}"
        between = "" if schema.max_gap == 0 else f'; "…" stands for {gap} other events, or none'
        lines.append(f"Runs: of up to {run}{between}.")
    if kind.has_levels:
        lines.append(f"Values: {schema.joining}.")
    return [printable(line) for line in lines]


def stability_text(store: PatternStore, index: int) -> str:
    return _bracket_text(store.robustness(index, STABILITY, tolerance=1e-7))


def _bracket_text(bracket: Bracket) -> str:
    """Four decimals; a range where the certified bounds differ by that much."""
    low, high = bracket
    if low > 0.9999:
        return ">0.9999"
    if f"{low:.4f}" == f"{high:.4f}":
        return "<0.0001" if high < 0.0001 else f"{low:.4f}"
    return f"{math.floor(low * 1e4) / 1e4:.4f}–{math.ceil(high * 1e4) / 1e4:.4f}"


def expected_text(expected: float) -> str:
    if expected < 0.05:
        return "<0.1"
    return f"{expected:.1f}" if expected < 9.95 else f"{expected:.0f}"


def _measure_text(value: Any) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    return f"{value:.0f}" if 1e4 <= abs(float(value)) < 1e15 else f"{value:.4g}"


def _target_text(target: TargetSummary) -> str:
    def lift(ratio: float) -> str:
        return "" if math.isnan(ratio) else f" (lift {ratio:.2f})"

    if target.shares is None:
        return f"mean {target.mean:.6g}{lift(target.lift)}"
    shares = sorted(target.shares.items(), key=lambda pair: -pair[1])
    shown = [f"{label} {share:.0%}{lift(target.lift[label])}" for label, share in shares[:5]]
    return _first_few(shown, 4)


def _robustness_text(store: PatternStore, index: int) -> str:
    """Close to 1, it shows the difference from 1, by which such patterns are ranked."""
    if not isinstance(store, MinedStore):
        value = store.measure_values()[index]
        return (
            "–" if math.isnan(value) else repr(float(value)) if value > 0.9999 else f"{value:.4f}"
        )
    assert store.alpha is not None
    found = risk(store.faces(index), store.alpha, lambda it: f"{it.low:.3e}" == f"{it.high:.3e}")
    if found.high > _NEARLY_NO_RISK:
        return _bracket_text(found.robustness())
    low, high = f"{found.low:.3e}", f"{found.high:.3e}"
    return f"1 − {low}" if low == high else f"1 − ({low} to {high})"


def _figures(store: PatternStore) -> Iterator[tuple[str, Iterable[str]]]:
    """Yield the heading and the cells of each column of figures."""
    each = range(len(store))
    yield "Δ", map(str, store.batch.delta.tolist())
    yield "support", map(str, store.batch.support.tolist())
    expected = store.expected_supports()
    if not np.isnan(expected).any():
        yield "expected", map(expected_text, expected)
    if store.can_give("stability") and store.measure_name != "stability":
        yield "stability", (stability_text(store, index) for index in each)
    if store.alpha is not None:
        heading = (
            "stability" if store.measure_name == "stability" else f"robustness (α = {store.alpha})"
        )
        yield heading, (_robustness_text(store, index) for index in each)
    elif store.measure_name not in (None, "support"):
        yield str(store.measure_name), map(_measure_text, store.measure_values())
    if store.target_name is not None:
        yield str(store.target_name), map(_target_text, filter(None, store.targets()))


def table_cells(store: PatternStore) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a table for people. The rule comes last.

    A box shows its minimal rule. If it has further bounds, the whole rule gets a row of its own.
    """
    numbers = map(str, range(1, len(store) + 1))
    rules = store.rules()
    is_shortened = store.kind.has_levels and store.can_give("minimal_rule")
    shown = store.minimal_rules() if is_shortened else rules
    headings, columns = zip(("#", numbers), *_figures(store), ("rule", shown), strict=True)
    rows = []
    for rule, *cells in zip(rules, *columns, strict=True):
        rows.append(list(map(printable, cells)))
        if cells[-1] != rule:
            rows.append([""] * (len(cells) - 1) + [f"  in full: {printable(rule)}"])
    return list(map(printable, headings)), rows


def plain_table(
    header: list[str], rows: list[list[str]], width: int | None = None, names: Sequence[str] = ()
) -> str:
    """With a `width`, long rules continue under their own start. `names` are never split."""
    widths = [max(map(len, cells)) for cells in zip(header, *rows, strict=True)]
    lines = []
    for *cells, rule in [header, *rows]:
        lead = "  ".join([*map(str.rjust, cells, widths), ""])
        first, *others = phrases(rule, names)
        lines.append(lead + first)
        for condition in others:
            if width and len(lines[-1]) + len(condition) >= width:
                lines.append(" " * len(lead) + condition)
            else:
                lines[-1] += f" {condition}"
    return "\n".join(lines)


def headline(total: int, shown: int, complete: bool) -> str:
    part = f"; the first {shown:,} are shown" if shown < total else ""
    return f"{counted(total, 'pattern')}{'' if complete else ' (incomplete)'}{part}"


def first_of(drawn: int, total: int, noun: str = "pattern") -> str:
    """What a plot says if it leaves some out."""
    return f"Drawn: the first {drawn} of {counted(total, noun)}." if drawn < total else ""
