"""What only the page says of subgroups: the meaning of each figure, and the plots."""

from html import escape

from sofia.discovery.findings import Findings
from sofia.discovery.output import overview
from sofia.discovery.output.text import rule_text
from sofia.output import html
from sofia.output.text import first_of, printable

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


def meanings(findings: Findings) -> dict[str, str]:
    among = "held-out rows" if findings.explained else "the rows among which the rule was sought"
    return _MEANINGS | {"against": f"the same figure for all {among}"}


def overview_of(findings: Findings) -> list[str]:
    drawn = findings.part(slice(overview.MOST_RULES))
    return [overview.as_markup(drawn)] if drawn.subgroups else []


def conditions_of(findings: Findings) -> list[str]:
    """Draw the target along each condition, if the result holds its table."""
    from sofia.discovery.output.plots import PANEL_KEY, PlotData, plot_condition

    if not findings.subgroups or findings.frame is None:
        return []
    shown = PlotData.of(findings.part(slice(overview.MOST_RULES)), None, None)
    drawn = first_of(len(shown.findings.subgroups), len(findings.subgroups), "rule")
    key = f"{PANEL_KEY} {drawn}".strip()
    parts = ["<h2>The target along each condition</h2>", f'<p class="help">{key}</p>']
    for index, subgroup in enumerate(shown.findings.subgroups):
        pictures = (
            html.image(plot_condition(shown, index, column), f"The target along {column.name}")
            for column in shown.columns_of(index)
        )
        rule = escape(printable(rule_text(findings, subgroup)))
        parts += [f"<h3>{subgroup.rank}. {rule}</h3>", html.panels(pictures)]
    return parts
