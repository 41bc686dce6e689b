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
from sofia.discovery.output.overview import MOST_RULES
from sofia.discovery.output.panel import Panel
from sofia.discovery.output.text import rule_text, subject
from sofia.encoding.schema import Column
from sofia.errors import InputError, argument
from sofia.output.canvas import new_figure
from sofia.output.labels import SIZE, wrapped
from sofia.output.plot_axis import PlotAxis
from sofia.output.text import first_of
from sofia.patterns.covering import covers
from sofia.patterns.rules import rule_of

PANEL_KEY = (
    "In colour: the rows that meet the rule's other conditions, strong where this one holds too. "
    "Grey: all rows. Each step is the figure of the rows in its range."
)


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

    def panel(self, index: int, column: Column) -> Panel:
        """Return the target along one column of one rule."""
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
        return Panel(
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
            conditions=rule_of(findings.schema, own),
            subject=subject(findings, rule.value),
        )

    def draw(self, axes: Axes, panel: Panel) -> None:
        target_axis = panel.draw(axes)
        target_axis.set_label_text(wrapped(panel.subject, 1.5, 8), fontsize=8)
        if self.outcome.classes is not None:
            target_axis.set_major_formatter(PercentFormatter(1))
        axes.set_title(panel.title, fontsize=9)
        axes.tick_params(labelsize=SIZE)
        axes.spines[["top", "right"]].set_visible(False)


def plot_condition(shown: PlotData, index: int, column: Column) -> Figure:
    panel = shown.panel(index, column)
    figure = new_figure(*panel.size, managed=False)
    shown.draw(figure.add_subplot(), panel)
    return figure


def plot_rules(shown: PlotData, total: int) -> Figure:
    subgroups = shown.findings.subgroups
    if len(subgroups) > MOST_RULES:
        raise InputError(f"At most {MOST_RULES} rules fit one figure. Lower {argument('top')}.")
    rows = [
        [shown.panel(index, column) for column in shown.columns_of(index)]
        for index in range(len(subgroups))
    ]
    panels = max(2, *map(len, rows))
    width = panels * max(each.size[0] for row in rows for each in row)
    heights = [0.9 + overview.INCHES_PER_RULE * len(subgroups)]
    titles = [
        wrapped(f"{each.rank}. {rule_text(shown.findings, each)}", 0.85 * width, 10)
        for each in subgroups
    ]
    for row, title in zip(rows, titles, strict=True):
        heights.append(max(each.size[1] for each in row) + 0.3 + 0.2 * title.count("\n"))
    figure = new_figure(width, sum(heights) + 0.4, managed=True)
    key = f"{PANEL_KEY} {first_of(len(subgroups), total, 'rule')}".strip()
    figure.supxlabel(wrapped(key, 0.9 * width, 8), fontsize=8)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    overview.draw(figure.add_subplot(grid[0]), shown.findings, width)
    for index, (title, row) in enumerate(zip(titles, rows, strict=True), start=1):
        strip = figure.add_subfigure(grid[index])
        strip.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        for place, panel in enumerate(row, start=1):
            shown.draw(strip.add_subplot(1, panels, place), panel)
    return figure
