"""A report as HTML: the view that notebooks show, and the self-contained page."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from sofia.output.report import Report, Section
from sofia.output.text import counted, phrases, printable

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
.cards td:last-child { width: 45% } .cards th { overflow-wrap: break-word }
.cards th:not(:last-child) span { max-width: 9rem }
@media (max-width: 44rem) {
  .cards thead { display: none } .cards td { border: 0; padding: 0 .9rem 0 0; text-align: left }
  .cards tr { display: flex; flex-wrap: wrap; padding: .5rem 0; border-bottom: 1px solid #dde1e7 }
  .cards td:last-child { order: -1; width: 100%; font-weight: 600 }
  .cards td[title]::before { content: attr(title) " "; color: #555e6d }
  .cards td { overflow-wrap: anywhere }
}
.note { background: #fff6df; padding: .4rem .7rem } .help { color: #555e6d }
"""


def _text(text: Any) -> str:
    return escape(printable(text))


def _phrases(text: str, names: Sequence[str]) -> str:
    """Lines break between conditions, and a long rule is folded."""
    parts = phrases(text, names)
    spans = " ".join(f'<span style="display:inline-block">{escape(part)}</span>' for part in parts)
    if len(text) <= _FOLDED_FROM or len(parts) == 1:
        return spans
    start = f"{counted(len(parts), 'condition')}: {escape(parts[0])} …"
    return f"<details><summary>{start}</summary>{spans}</details>"


def _table(section: Section, names: Sequence[str], titled: bool = False) -> str:
    """Return a table, with `minor` as each rule's grey ending. A leading space indents a rule."""
    _, header, rows, minor = section
    if not rows:
        return ""

    def row(tag: str, cells: list[str], ending: str = "") -> str:
        *numbers, rule = (_phrases(cell, names) for cell in cells)
        if ending:
            grey = f'<span style="color:#858c99">{_phrases(ending, names)}</span>'
            rule = f"{_phrases(cells[-1] + ',', names)} {grey}"
        if cells[-1].startswith(" "):
            rule = f'<div style="margin-left:1.5em;font-weight:normal">{rule}</div>'
        leading = ""
        for name, text, cell in zip(header, cells, numbers, strict=False):
            title = f' title="{escape(name)}"' if titled and text else ""
            leading += f"<{tag}{title}>{cell}</{tag}>"
        return f'<tr>{leading}<{tag} style="text-align:left">{rule}</{tag}></tr>'

    endings = minor or [""] * len(rows)
    body = "\n".join(row("td", cells, ending) for cells, ending in zip(rows, endings, strict=True))
    return f"<table><thead>{row('th', header)}</thead><tbody>\n{body}\n</tbody></table>"


def _paragraph(lines: Sequence[str], style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<p{attribute}>{'<br>'.join(map(escape, lines))}</p>" if lines else ""


def notebook_view(report: Report) -> str:
    early, late = report.split_notes(report.remarks_last)
    parts = [_paragraph([*report.opening, *early])]
    for section in report.sections:
        parts += [
            _paragraph([section.title] if section.title else []),
            _table(section, report.names),
        ]
    parts.append(_paragraph([*report.short_key, *report.closing, *late]))
    # The classes keep MathJax away from names such as $x_1$.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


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


def _tables(report: Report) -> list[str]:
    """On a narrow screen each row becomes a card, which starts with its rule."""
    parts: list[str] = []
    meanings: dict[str, str] = {}
    for section in report.sections:
        title, header, rows, _ = section
        if title:
            parts.append(f"<h2>{escape(title)}</h2>")
        if rows:
            parts.append(
                f'<div class="wide cards">{_table(section, report.names, titled=True)}</div>'
            )
            meanings |= {name: report.meanings[name] for name in header if name in report.meanings}
    lines = [f"<b>{name}</b>: {meaning}." for name, meaning in meanings.items()]
    return [*parts, f'<p class="help">{"<br>".join(lines)}</p>'] if lines else parts


def page(report: Report, title: str) -> str:
    """Return a self-contained page. Doubts stand out at its top, and remarks follow the tables."""
    doubts, remarks = report.split_notes(remarks_last=True)
    parts = [
        f"<h1>{_text(title)}</h1>",
        _paragraph(report.opening),
        *(_paragraph([note], "note") for note in doubts),
        *report.overview(),
        *_tables(report),
        _paragraph(report.closing),
        *(_paragraph([note], "help") for note in remarks),
        *report.figures(),
    ]
    body = "\n".join(parts)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title><style>{_STYLE}</style></head>\n<body>\n{body}\n</body></html>\n"
    )
