"""All rules on one axis, and then the target along each rule's columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from sofia.discovery.evaluating import outcome_in
from sofia.discovery.findings import Findings, sides_of
from sofia.discovery.outcome import Outcome
from sofia.discovery.output import overview
from sofia.discovery.output.panel import Panel
from sofia.discovery.output.text import rule_text, subject
from sofia.encoding.schema import Column
from sofia.errors import InputError, argument
from sofia.output.canvas import label, new_figure
from sofia.output.plot_axis import PlotAxis
from sofia.patterns.covering import covers
from sofia.patterns.rules import rule_of

MOST_RULES = 20
PANEL_KEY = (
    "In colour: the rows that meet the rule's other conditions, strong where this one holds too. "
    "Grey: all rows."
)
_PANEL = (3.3, 2.3)  # In inches.


@dataclass(frozen=True)
class PlotData:
    """The rows to draw, all of which have a target."""

    findings: Findings
    frame: pd.DataFrame
    outcome: Outcome

    @classmethod
    def of(cls, findings: Findings, data: Any, target: Any) -> "PlotData":
        if not findings.subgroups:
            raise InputError("There is no rule to draw. The result's notes say why.")
        if data is not None:
            frame, outcome = outcome_in(findings, data, target)
            rows = outcome.known_rows()
        elif findings.frame is None or findings.outcome is None or findings.searched is None:
            raise InputError("This result does not hold its table. Pass it as data=.")
        else:
            frame, outcome, rows = findings.frame, findings.outcome, findings.searched
        frame, outcome = frame.iloc[rows], outcome.take(rows)
        return cls(findings, frame, outcome)

    def columns_of(self, index: int) -> list[Column]:
        sides = sides_of(self.findings.subgroups[index])
        return list(dict.fromkeys(column for column, _, _ in sides))

    def draw(self, axes: Axes, index: int, column: Column) -> None:
        """The target along one column of one rule."""
        findings, rule, classes = (
            self.findings,
            self.findings.subgroups[index],
            self.outcome.classes,
        )
        numbers, positions = [side.number for side in column.sides], findings.positions[index]
        own = np.zeros_like(positions)
        own[numbers] = positions[numbers]
        meets, meets_others = covers(
            findings.schema, np.array([own, positions - own]), self.frame
        ).T
        sought = None if classes is None else classes.index(rule.value)
        panel = Panel(
            plot_axis=PlotAxis.of(column, self.frame),
            sides=[side for side in column.sides if own[side.number]],
            target=self.outcome.of(sought, np.arange(len(self.frame))),
            weights=np.ones(len(self.frame))
            if self.outcome.weights is None
            else self.outcome.weights,
            counted=self.outcome.counted,
            meets=meets,
            context=meets_others & findings.open_to(self.frame)[:, index],
            shade=overview.SHADES[rule.direction],
        )
        target_axis = panel.draw(axes)
        target_axis.set_label_text(label(subject(findings, rule.value), 30), fontsize=8)
        if classes is not None:
            target_axis.set_major_formatter(PercentFormatter(1))
        conditions = rule_of(findings.schema, own).split(", ")
        axes.set_title("\n".join(label(text, 40) for text in conditions[:4]), fontsize=9)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)


def plot_condition(shown: PlotData, index: int, column: Column) -> Figure:
    figure = new_figure(*_PANEL, managed=False)
    shown.draw(figure.add_subplot(), index, column)
    return figure


def plot_rules(shown: PlotData) -> Figure:
    subgroups = shown.findings.subgroups
    if len(subgroups) > MOST_RULES:
        raise InputError(f"At most {MOST_RULES} rules fit one figure. Lower {argument('top')}.")
    panels = max(2, *(len(shown.columns_of(index)) for index in range(len(subgroups))))
    heights = [0.9 + overview.INCHES_PER_RULE * len(subgroups), *[_PANEL[1] + 0.3] * len(subgroups)]
    figure = new_figure(_PANEL[0] * panels, sum(heights) + 0.3, managed=True)
    figure.supxlabel(PANEL_KEY, fontsize=8)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    overview.draw(figure.add_subplot(grid[0]), shown.findings, 42 * panels)
    for index, subgroup in enumerate(subgroups):
        strip = figure.add_subfigure(grid[index + 1])
        title = label(f"{subgroup.rank}. {rule_text(shown.findings, subgroup)}", 32 * panels)
        strip.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        for place, column in enumerate(shown.columns_of(index), start=1):
            shown.draw(strip.add_subplot(1, panels, place), index, column)
    return figure
