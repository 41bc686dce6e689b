"""Each rule's target against the rest, and each of its conditions on its column."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import PercentFormatter

from sofia.discovery.evaluating import outcome_in
from sofia.discovery.findings import Findings, sides_of
from sofia.discovery.outcome import Outcome
from sofia.discovery.output.text import mean_text, rule_text, subject
from sofia.encoding.scale import Scale
from sofia.encoding.schema import Column
from sofia.engine.jit import Array
from sofia.errors import InputError
from sofia.output.canvas import GREY, colour, label, new_figure
from sofia.output.ruler import Ruler, coordinates
from sofia.patterns.covering import covers
from sofia.patterns.rules import rule_of

MOST_RULES = 20
_PANEL, _MOST_BARS = (2.9, 2.2), 7  # The panel is in inches.


@dataclass(frozen=True)
class Scene:
    """The rows to draw, all of which have a target."""

    findings: Findings
    frame: pd.DataFrame
    outcome: Outcome
    covered: Array

    @classmethod
    def of(cls, findings: Findings, data: Any, target: Any) -> "Scene":
        if not findings.subgroups:
            raise InputError("There is no rule to draw. The result's notes say why.")
        if data is not None:
            frame, outcome = outcome_in(findings, data, target)
            rows = outcome.known_rows()
        elif findings.frame is None or findings.outcome is None or findings.searched is None:
            raise InputError("This result does not hold its table. Pass it as data=.")
        else:
            frame, outcome, rows = findings.frame, findings.outcome, findings.searched
        frame, outcome = frame.iloc[rows], replace(outcome, values=outcome.values[rows])
        return cls(findings, frame, outcome, covers(findings.schema, findings.positions, frame))

    def searched_for(self, index: int) -> Array:
        return self.findings.open_to(self.frame)[:, index]

    def columns_of(self, index: int) -> list[Column]:
        sides = sides_of(self.findings.subgroups[index])
        return list(dict.fromkeys(column for column, _, _ in sides))

    def draw(self, figure: FigureBase, index: int, panels: int) -> None:
        axes = figure.subplots(1, panels, squeeze=False)[0]
        searched, columns = self.searched_for(index), self.columns_of(index)
        inside = searched & self.covered[:, index]
        self._draw_target(axes[0], index, inside, searched & ~inside)
        for panel, column in zip(axes[1:], columns, strict=False):
            self._draw_condition(panel, index, column, searched)
        for panel in axes:
            panel.tick_params(labelsize=8)
            panel.spines[["top", "right"]].set_visible(False)
        for panel in axes[1 + len(columns) :]:
            panel.set_axis_off()

    def _draw_target(self, axes: Axes, index: int, inside: Array, outside: Array) -> None:
        findings, classes = self.findings, self.outcome.classes
        value = findings.subgroups[index].value
        values = self.outcome.of(
            None if classes is None else classes.index(value), np.arange(inside.size)
        )
        groups = {"the rest": (outside, GREY), "this rule": (inside, colour(index))}
        for name, (rows, shade) in groups.items():
            mean = float(values[rows].mean()) if rows.any() else np.nan
            text = mean_text(findings, mean)
            if classes is None:
                column = Column(findings.target, Scale("number"), 0)
                ruler = Ruler(column, values, (values.min(), values.max()), [])
                counts, edges = ruler.histogram(rows)
                shares, legend = counts / max(rows.sum(), 1), f"{name}: {text}"
                axes.stairs(shares, edges, fill=True, color=shade, alpha=0.65, label=legend)
                ruler.mark(axes.xaxis)
            else:
                bars = axes.barh(f"{name}\n{rows.sum():,} rows", mean, 0.6, color=shade)
                axes.bar_label(bars, [text], padding=3, fontsize=8)
        if classes is None:
            axes.set_ymargin(0.45)
            axes.legend(fontsize=8, frameon=False, reverse=True, borderaxespad=0)
        else:
            axes.set_xmargin(0.3)
            axes.set_xticks(
                [tick for tick in axes.get_xticks() if tick <= min(1, axes.get_xlim()[1])]
            )
        (axes.xaxis if classes else axes.yaxis).set_major_formatter(PercentFormatter(1))
        axes.set_title(label(subject(findings, value), 40), fontsize=9)

    def _draw_condition(self, axes: Axes, index: int, column: Column, searched: Array) -> None:
        schema, numbers = self.findings.schema, [side.number for side in column.sides]
        own = np.zeros_like(self.findings.positions[index])
        own[numbers] = self.findings.positions[index, numbers]
        meets, ruler = covers(schema, own[None], self.frame)[:, 0], Ruler.of(column, self.frame)
        (counts, edges), (met, _) = ruler.histogram(searched), ruler.histogram(searched & meets)
        named = [side.keys[1] for side in column.sides if own[side.number]]
        if column.scale.kind in ("category", "boolean"):
            common = np.argsort(-counts, kind="stable")
            shown = list(dict.fromkeys([*map(int, named), *common[counts[common] > 0]]))[
                :_MOST_BARS
            ]
            shades = [colour(index) if met[code] else GREY for code in shown]
            names = [label(ruler.ticks[code], 18) for code in shown]
            axes.barh(-np.arange(len(shown)), counts[shown], color=shades, tick_label=names)
            more = np.count_nonzero(counts) - len(shown)
            axes.set_xlabel(f"rows ({more} more values)" if more > 0 else "rows", fontsize=8)
            axes.locator_params(axis="x", nbins=3)
        else:
            axes.stairs(counts, edges, fill=True, color=GREY)
            axes.stairs(met, edges, fill=True, color=colour(index))
            if not ruler.stepwise:
                for at in coordinates(column.scale, np.array(named)):
                    axes.axvline(at, color="black", lw=0.8, ls=":")
            axes.set_ylabel("rows", fontsize=8)
            ruler.mark(axes.xaxis)
        conditions = rule_of(schema, own).split(", ")
        axes.set_title("\n".join(label(text, 40) for text in conditions[:4]), fontsize=9)


def plot_rule(scene: Scene, index: int, panels: int) -> Figure:
    figure = new_figure(_PANEL[0] * panels, _PANEL[1], managed=False)
    scene.draw(figure, index, panels)
    return figure


def panels_for(scene: Scene) -> int:
    return 1 + max(len(scene.columns_of(index)) for index in range(scene.covered.shape[1]))


def plot_rules(scene: Scene) -> Figure:
    subgroups, panels = scene.findings.subgroups, panels_for(scene)
    if len(subgroups) > MOST_RULES:
        raise InputError(f"At most {MOST_RULES} rules fit one figure. Lower top=.")
    figure = new_figure(_PANEL[0] * panels, (_PANEL[1] + 0.3) * len(subgroups), managed=True)
    strips = figure.subfigures(len(subgroups), squeeze=False)[:, 0]
    for index, (strip, subgroup) in enumerate(zip(strips, subgroups, strict=True)):
        title = label(f"{subgroup.rank}. {rule_text(scene.findings, subgroup)}", 32 * panels)
        strip.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        scene.draw(strip, index, panels)
    return figure
