"""The self-contained HTML page of subgroups."""

from collections.abc import Sequence
from html import escape

from sofia.discovery.findings import Findings
from sofia.discovery.output import text as subgroup_text
from sofia.discovery.output.plots import MOST_RULES, Scene, panels_for, plot_rule
from sofia.output import html
from sofia.output.text import printable

_MEANINGS = {
    "against": "the same figure for all the rows among which the rule was sought",
    "alone": "the figure on all rows that meet the rule: quote this one with the rule alone",
    "lift": "the rule's figure divided by that of the whole table",
    "p": "at most the chance that a search this wide finds such a rule in pure noise",
    "held out": "the figure on rows that the search never saw, with its 95% interval",
}


def page(findings: Findings, title: str, complete: bool, notes: Sequence[str]) -> str:
    parts = ["<h2>Rules</h2>", f"<p>{subgroup_text.headline(findings, complete)}</p>"]
    if findings.subgroups:
        header, rows = subgroup_text.table_cells(findings)
        meanings = [f"<b>{name}</b>: {_MEANINGS[name]}." for name in header if name in _MEANINGS]
        parts += [
            f'<div class="wide">{html.table(header, rows)}</div>',
            f'<p class="help">{"<br>".join(meanings)}</p>',
            '<p class="help">Below, the first panel sets a rule against the rest of the rows among '
            "which it was sought. The others show its columns, in colour where the condition "
            "holds.</p>",
            *_sections(findings.part(slice(MOST_RULES))),
        ]
    return html.page(title, subgroup_text.summary(findings), notes, parts)


def _sections(findings: Findings) -> list[str]:
    scene, parts = Scene.of(findings, None, None), []
    for index, subgroup in enumerate(findings.subgroups):
        figure = plot_rule(scene, index, panels_for(scene))
        picture = html.image(figure, f"Rule {index + 1} against the rest, and its conditions")
        rule = escape(printable(subgroup_text.rule_text(findings, subgroup)))
        parts.append(f"<h2>{subgroup.rank}. {rule}</h2>")
        parts.append(f'<div class="wide panels">{picture}</div>')
    return parts
