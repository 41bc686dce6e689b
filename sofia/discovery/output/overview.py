"""All rules on one shared axis: each is a bar from the overall figure to its own."""

from html import escape
from typing import TYPE_CHECKING, NamedTuple

from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output.text import (
    case_noun,
    has_several_classes,
    mean_text,
    rule_text,
    subject,
)
from sofia.output.text import counted, printable
from sofia.patterns.rules import value_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHADES = {"high": "#c2521b", "low": "#2466a8"}
MOST_RULES, INCHES_PER_RULE = 20, 0.62
_MARGIN = 0.02


class Bar(NamedTuple):
    rule: str
    figures: str
    overall: float
    mean: float
    shade: str


def _bar(findings: Findings, rule: Subgroup) -> Bar:
    label = f"{value_text(rule.value)} " if has_several_classes(findings) else ""
    figures = (
        f"{label}{mean_text(findings, rule.mean)} on {counted(rule.support, case_noun(findings))}"
    )
    overall = findings.overall.means[findings.place_of(rule)]
    text = f"{rule.rank}. {rule_text(findings, rule)}"
    return Bar(printable(text), printable(figures), overall, rule.mean, SHADES[rule.direction])


def _bars(findings: Findings) -> tuple[list[Bar], float, float]:
    """And the ends of the axis, which starts at 0 for a rate."""
    bars = [_bar(findings, rule) for rule in findings.subgroups]
    ends = [end for bar in bars for end in (bar.overall, bar.mean)]
    low = min(ends) if findings.sought is None else 0.0
    return bars, low, max(ends) if max(ends) > low else low + 1


def _caption(findings: Findings) -> str:
    if has_several_classes(findings):
        return printable(
            f"Share of each class of {findings.target}. The line marks that in all rows."
        )
    overall = mean_text(findings, findings.overall.means[0])
    what = subject(findings, findings.subgroups[0].value)
    return printable(f"{what}. The line marks all rows: {overall}.")


def as_markup(findings: Findings) -> str:
    """Text stays text here, so that it wraps on a narrow screen."""
    (bars, low, high), parts = _bars(findings), []

    def place(value: float) -> float:
        return 100 * (_MARGIN + (1 - 2 * _MARGIN) * (value - low) / (high - low))

    for bar in bars:
        start, end, line = *sorted(map(place, (bar.overall, bar.mean))), place(bar.overall)
        parts.append(
            f'<div class="bar"><div>{escape(bar.rule)} <b style="color:{bar.shade}">'
            f'{escape(bar.figures)}</b></div><svg width="100%" height="22" aria-hidden="true">'
            '<rect y="5" width="100%" height="12" fill="#eef0f3"/>'
            f'<rect x="{start:.2f}%" y="5" width="{end - start:.2f}%" height="12" '
            f'fill="{bar.shade}"/>'
            f'<rect x="{line:.2f}%" width="2" height="22" fill="#1d2330"/></svg></div>'
        )
    ends = "".join(f"<span>{mean_text(findings, end)}</span>" for end in (low, high))
    caption = f'<figcaption class="help">{escape(_caption(findings))}</figcaption>'
    return f'<figure>{"".join(parts)}<div class="ends help">{ends}</div>{caption}</figure>'


def draw(axes: "Axes", findings: Findings, inches: float) -> None:
    from matplotlib.ticker import PercentFormatter

    from sofia.output.canvas import label
    from sofia.output.labels import width_of, wrapped

    bars, low, high = _bars(findings)
    for place, bar in enumerate(bars):
        axes.barh(place + 0.2, bar.mean - bar.overall, 0.3, left=bar.overall, color=bar.shade)
        axes.plot([bar.overall] * 2, [place - 0.02, place + 0.42], color="black", lw=1.2)
        rule = wrapped(bar.rule, max(2, inches - 0.6 - width_of(bar.figures, 9)), 9, most_lines=2)
        along = axes.get_yaxis_transform()
        axes.text(0, place - 0.1, rule, size=9, transform=along)
        axes.text(
            1, place - 0.1, label(bar.figures), size=9, ha="right", color=bar.shade, transform=along
        )
    margin = _MARGIN * (high - low)
    axes.set(xlim=(low - margin, high + margin), ylim=(len(bars) - 0.4, -0.45), yticks=[])
    axes.set_xlabel(wrapped(_caption(findings), inches - 0.6, 9), fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right", "left"]].set_visible(False)
    if findings.sought is not None:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
