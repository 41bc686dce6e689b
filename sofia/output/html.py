"""HTML: the table that notebooks show, and the self-contained report."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from sofia.output.text import counted, headline, phrases, printable, summary_lines, table_cells
from sofia.patterns.store import Store

_PLOTTED = 8
_FOLDED_FROM = 500  # characters
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2330; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; border-bottom: 1px solid #dde1e7; vertical-align: top;
         text-align: right; overflow-wrap: normal }
td:last-child { overflow-wrap: anywhere; min-width: 14rem; width: 65% }
td:not(:last-child) span { white-space: nowrap } summary { cursor: pointer; color: #35507a }
.wide { overflow-x: auto } img { max-width: 100%; height: auto }
h3 { font-size: 1rem; margin: 1.5rem 0 .3rem } figure { margin: 1rem 0; max-width: 52rem }
.panels { display: flex; flex-wrap: wrap; gap: .8rem; align-items: flex-start }
.panels img { min-width: min(21rem, 100%) }
.bar { margin-top: .5rem } .bar svg { display: block } .bar b { white-space: nowrap }
.bar div, .ends { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1rem }
.cards td:last-child { width: 45% } .cards th { white-space: nowrap }
@media (max-width: 44rem) {
  .cards thead { display: none } .cards td { border: 0; padding: 0 .9rem 0 0; text-align: left }
  .cards tr { display: flex; flex-wrap: wrap; padding: .5rem 0; border-bottom: 1px solid #dde1e7 }
  .cards td:last-child { order: -1; width: 100%; font-weight: 600 }
  .cards td[title]::before { content: attr(title) " "; color: #555e6d }
}
.note { background: #fff6df; padding: .4rem .7rem } .help { color: #555e6d }
"""
_HELP = (
    "Each rule describes a group of rows. <b>Support</b> is the number of rows in it. "
    "<b>Expected</b> is that number if the columns were independent. If the two are close, the "
    "rule only reflects how each column is spread. <b>Δ</b> is "
    "the fewest rows that the group loses when any one limit is tightened, so a high Δ means that "
    "no limit rests on a few rows. <b>Stability</b> is the chance that a random half of the rows "
    "gives the same rule."
)


def _text(text: Any) -> str:
    return escape(printable(text))


def _phrases(text: str) -> str:
    """Lines break between conditions, and a long rule is folded."""
    parts = phrases(text)
    spans = " ".join(f'<span style="display:inline-block">{escape(part)}</span>' for part in parts)
    if len(text) <= _FOLDED_FROM:
        return spans
    start = f"{counted(len(parts), 'condition')}: {escape(parts[0])} …"
    return f"<details><summary>{start}</summary>{spans}</details>"


def table(
    header: list[str], rows: list[list[str]], titled: bool = False, minor: Sequence[str] = ()
) -> str:
    """`minor` has a grey ending for each rule. A rule that starts with a space is indented."""

    def row(tag: str, cells: list[str], ending: str = "") -> str:
        *numbers, rule = map(_phrases, cells)
        if ending:
            rule = (
                f'{_phrases(cells[-1] + ",")} <span style="color:#858c99">{_phrases(ending)}</span>'
            )
        if cells[-1].startswith(" "):
            rule = f'<div style="margin-left:1.5em">{rule}</div>'
        leading = ""
        for name, text, cell in zip(header, cells, numbers, strict=False):
            title = f' title="{escape(name)}"' if titled and text else ""
            leading += f"<{tag}{title}>{cell}</{tag}>"
        return f'<tr>{leading}<{tag} style="text-align:left">{rule}</{tag}></tr>'

    endings = minor or [""] * len(rows)
    body = "\n".join(row("td", cells, ending) for cells, ending in zip(rows, endings, strict=True))
    return f"<table><thead>{row('th', header)}</thead><tbody>\n{body}\n</tbody></table>"


def card_table(header: list[str], rows: list[list[str]], minor: Sequence[str]) -> str:
    """On a narrow screen each row becomes a card, which starts with its rule."""
    return f'<div class="wide cards">{table(header, rows, titled=True, minor=minor)}</div>'


def notebook_view(
    preamble: Sequence[str], header: list[str], rows: list[list[str]], minor: Sequence[str] = ()
) -> str:
    lines = "<br>".join(map(escape, preamble))
    cells = table(header, rows, minor=minor) if rows else ""
    # The classes keep MathJax away from names such as $x_1$.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p>{cells}</div>'


def image(figure: Any, description: str) -> str:
    """As an image, an SVG runs no script, and its text is set in the reader's own fonts."""
    import matplotlib

    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(drawing, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{_text(description)}" src="{source}">'


def panels(images: Iterable[str]) -> str:
    """Set images side by side, as far as the screen is wide enough."""
    return f'<div class="panels">{"".join(images)}</div>'


def _figures(store: Store) -> list[str]:
    from sofia.output import plots

    parts = [
        "<h2>Ranges</h2>",
        '<p class="help">Grey shows how the rows spread over each column. A bar is the range of '
        "the rule with that number, and a dotted line means that it leaves the column open.</p>",
        panels(image(each, f"Ranges in {name}") for name, each in plots.range_panels(store)),
    ]
    names = store.schema.names
    if len(names) > 1 and store.kind.has_levels:
        first, second, *_ = dict.fromkeys([*plots.bounded_columns(store), 0, 1])
        x, y = names[first], names[second]
        parts += [
            "<h2>Boxes</h2>",
            '<p class="help">The rules in two columns. A row inside a box may still fail that '
            "rule in another column.</p>",
            image(
                plots.plot_boxes(store, x, y, None, for_a_page=True),
                f"Rules as boxes in {x} and {y}",
            ),
        ]
    return parts


def page(title: str, summary: Sequence[str], notes: Sequence[str], parts: Sequence[str]) -> str:
    """`parts` are markup, and all else is text."""
    top = [f"<h1>{_text(title)}</h1>", f"<p>{'<br>'.join(map(_text, summary))}</p>"]
    top += [f'<p class="note">{_text(note)}</p>' for note in notes]
    body = "\n".join([*top, *parts])
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title><style>{_STYLE}</style></head>\n<body>\n{body}\n</body></html>\n"
    )


def report(store: Store, title: str, shown: int, complete: bool, notes: Sequence[str]) -> str:
    first = store.take(slice(shown))
    parts = [f"<h2>{headline(len(store), len(first), complete)}</h2>"]
    if len(first):
        cells = table(*table_cells(first))
        parts += [f'<p class="help">{_HELP}</p>', f'<div class="wide">{cells}</div>']
        if store.encoded and store.schema.columns:
            parts += _figures(store.take(slice(_PLOTTED)))
    return page(title, summary_lines(store.schema, notes), notes, parts)
