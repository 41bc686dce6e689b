"""The report on mined patterns."""

from collections.abc import Sequence
from functools import partial

from sofia.output import html, text
from sofia.output.report import Report, Section
from sofia.patterns.store import PatternStore

_PLOTTED = 8
_KEY = '"expected" is the support if the columns were independent.'
_MEANINGS = {
    "Δ": "the fewest rows that the rule loses when any one limit is tightened. A high Δ means "
    "that no limit rests on a few rows",
    "support": "the number of rows that meet the rule",
    "expected": "that number if the columns were independent. If the two are close, the rule only "
    "reflects how each column is spread",
    "stability": "the chance that a random half of the rows gives the same rule",
    "leverage": "the support less the expected support",
    "wracc": "the rule's share of the rows, times its mean target less that of the table",
    "row_sum": "the sum of the weights of the rule's rows",
    "rule": "just enough limits to select its rows. In full, it also has the other limits that "
    "those rows meet, and the figures are of that form",
    "margin": "Δ over the support",
}


def _figures(store: PatternStore, total: int) -> list[str]:
    if not (len(store) and store.encoded and store.schema.columns):
        return []
    from sofia.output import plots

    parts = [
        "<h2>Ranges</h2>",
        '<p class="help">Grey shows how the rows spread over each column. A bar is the range of '
        "the rule with that number, and a dotted line means that it leaves the column open. "
        f"{text.first_of(len(store), total)}</p>",
        html.panels(
            html.image(each, f"Ranges in {name}") for name, each in plots.range_panels(store)
        ),
    ]
    names = store.schema.names
    if len(names) > 1 and store.kind.has_levels:
        first, second, *_ = plots.telling_columns(store)
        x, y = names[first], names[second]
        boxes = plots.plot_boxes(store, total, x, y, None, for_a_page=True)
        parts += [
            "<h2>Boxes</h2>",
            '<p class="help">The rules in two columns. A row inside a box may still fail that '
            "rule in another column.</p>",
            html.image(boxes, f"Rules as boxes in {x} and {y}"),
        ]
    return parts


def report_of(store: PatternStore, shown: int, complete: bool, notes: Sequence[str]) -> Report:
    first = store.take(slice(shown))
    header, rows = text.table_cells(first)
    return Report(
        text.summary_lines(store.schema, notes),
        notes,
        [Section(text.headline(len(store), len(first), complete), header, rows)],
        remarks_last=True,
        names=text.names_with_commas(store.schema),
        short_key=[_KEY] if rows and "expected" in header else [],
        meanings=_MEANINGS,
        figures=partial(_figures, store.take(slice(_PLOTTED)), len(store)),
    )
