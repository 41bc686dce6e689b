"""The self-contained HTML page of subgroups."""

from collections.abc import Sequence
from html import escape

from sofia.discovery.findings import Findings
from sofia.discovery.output import overview
from sofia.discovery.output.plots import MOST_RULES, PANEL_KEY, PlotData, plot_condition
from sofia.discovery.output.report import Report, report_of
from sofia.discovery.output.text import rule_text
from sofia.output import html
from sofia.output.text import is_doubt, printable

_MEANINGS = {
    "alone": "the figure on all rows that meet the rule: quote this one with the rule alone",
    "lift": "the rule's figure divided by that of the whole table",
    "of cases": "the share of all rows of that class that meet the rule",
    "of total": "the share of the target's sum that lies in the rule's rows",
    "p": "at most the chance that a search this wide finds such a rule in pure noise",
    "held out": "the figure on rows that the search never saw, with its 95% interval",
    "verdict": "whether that interval lies wholly on the rule's side (holds), only the figure "
    "does (unclear), or not even that (fails)",
}


def _tables(findings: Findings, report: Report) -> list[str]:
    parts = []
    for title, header, rows, minor in report.sections:
        parts.append(
            f"<h2>{escape(title)}</h2>" if findings.explained else f"<p>{escape(title)}</p>"
        )
        if rows:
            parts.append(html.card_table(header, rows, minor))
    among = "held-out rows" if findings.explained else "the rows among which the rule was sought"
    meanings = _MEANINGS | {"against": f"the same figure for all {among}"}
    first = report.sections[0]
    lines = [f"<b>{name}</b>: {meanings[name]}." for name in first.header if name in meanings]
    return [*parts, f'<p class="help">{"<br>".join(lines)}</p>'] if first.rows else parts


def _conditions(findings: Findings) -> list[str]:
    shown = PlotData.of(findings, None, None)
    parts = ["<h2>The target along each condition</h2>", f'<p class="help">{PANEL_KEY}</p>']
    for index, subgroup in enumerate(findings.subgroups):
        pictures = (
            html.image(plot_condition(shown, index, column), f"The target along {column.name}")
            for column in shown.columns_of(index)
        )
        rule = escape(printable(rule_text(findings, subgroup)))
        parts += [
            f"<h3>{subgroup.rank}. {rule}</h3>",
            html.panels(pictures),
        ]
    return parts


def page(findings: Findings, title: str, complete: bool, notes: Sequence[str]) -> str:
    report, drawn = report_of(findings, complete, notes, "grey"), findings.part(slice(MOST_RULES))
    notes = [*report.early_notes, *report.late_notes]
    parts = [overview.as_markup(drawn)] if drawn.subgroups else []
    parts += _tables(findings, report)
    if report.closing:
        parts.append(f"<p>{'<br>'.join(map(escape, report.closing))}</p>")
    parts += [f'<p class="help">{escape(note)}</p>' for note in notes if not is_doubt(note)]
    if drawn.subgroups:
        parts += _conditions(drawn)
    return html.page(title, report.opening, list(filter(is_doubt, notes)), parts)
