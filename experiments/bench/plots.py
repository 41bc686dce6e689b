"""The figures of a folder's runs. Each function gives None if there is nothing to draw."""

import math
import re
import textwrap
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments.bench.overview import (
    by_task,
    exact_and_fast,
    over_fastest,
    printed_names,
    shared_tasks,
)
from experiments.bench.tasks import SWEPT
from experiments.harness.store import Run
from experiments.reporting import figures
from experiments.reporting.wording import share
from sofia.output.canvas import colour, label

_AXES = {
    "min_delta": "least Δ",
    "min_support": "least support",
    "top": "patterns asked for",
    "alpha": "α",
    "gamma": "γ",
    "take_rows": "rows",
    "take_columns": "columns",
}
Curve = list[tuple[float, float]]  # Times, each with the value from then on.
_LINES = ("-", "--", "-.", ":")
_WIDTH, _PAGE_HEIGHT, _MOST_INCHES = 7, 8.5, 200
_LEGEND_LINE = 0.17  # In inches.


def _panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """Return panels of about that height, in as many columns as it takes to fit a page."""
    columns = min(math.ceil(count * height / (_PAGE_HEIGHT - 1)), 3, count)
    rows = math.ceil(count / columns)
    height = max(min(rows * height, _PAGE_HEIGHT - 1), 0.55 * rows * height)
    drawing, panels = figures.panels(rows, columns, _WIDTH, min(height + 0.3, _MOST_INCHES))
    for unused in panels[count:]:
        unused.remove()
    return drawing, panels[:count]


def _with_legend(drawing: Figure, key: str = "") -> Figure:
    """Add one legend for all panels. The figure grows by its height, so that no name is lost."""
    handles: dict[str, Any] = {}
    for axes in drawing.axes:
        handles |= {
            name: line for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    columns = max(1, min(len(handles), 100 // (10 + max(map(len, handles), default=0))))
    lines = math.ceil(len(handles) / columns) + 1 + bool(key)
    drawing.set_figheight(drawing.get_figheight() + _LEGEND_LINE * lines)
    style: dict[str, Any] = {"frameon": False, "fontsize": 8, "title_fontsize": 8, "title": key}
    style |= {"loc": "outside lower center", "ncols": columns}
    drawing.legend(list(handles.values()), list(handles), **style)
    return drawing


def _logarithmic(axes: Axes) -> None:
    """The horizontal axis is wide enough for two labels."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    margin = math.sqrt(max(5 * low / high, 1))
    axes.set_xlim(low / margin, high * margin)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def samples(runs: list[Run]) -> Figure:
    """Each sample is a dot, the bar is their middle half, and the mark their median."""
    parts = [sorted(own.values(), key=exact_and_fast) for own in by_task(runs).values()]
    printed = printed_names(runs)
    drawing, panels = _panels(len(parts), 0.7 + 0.25 * max(map(len, parts)))
    for axes, part in zip(panels, parts, strict=True):
        names = []
        for place, run in enumerate(part):
            exact, times = run.status == "ok", run.samples
            tint = colour(0 if exact else 3)
            names.append(label(printed[run.miner], 40) + ("" if exact else f" ({run.status})"))
            if times:
                axes.plot(times, [place] * len(times), ".", color=tint, alpha=0.3, ms=4)
                axes.hlines(place, *run.quartiles, color=tint, lw=5)
                axes.plot(run.seconds, place, "|" if exact else "x", color=tint, ms=12, mew=2)
            elif run.timed_out:
                axes.plot(run.seconds, place, ">", color=tint, mfc="white")
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        _titled(axes, part[0].task)
        if axes.lines:
            _logarithmic(axes)
    drawing.supxlabel("seconds: each sample, their middle half and their median", fontsize=9)
    return drawing


def _style(series: int) -> dict[str, Any]:
    return {"color": colour(series), "ls": _LINES[series % len(_LINES)], "lw": 1.5}


def _titled(axes: Axes, title: str) -> None:
    grid = axes.get_gridspec()
    width = 90 // (grid.ncols if grid else 1) - 10
    axes.set_title("\n".join(map(label, textwrap.wrap(title, width)[:3])), fontsize=9, loc="left")


def profile(runs: list[Run]) -> Figure | None:
    """Draw the performance profile of Dolan and Moré (2002)."""
    if not (tasks := shared_tasks(runs)):
        return None
    ratios = {
        miner: sorted(ratio for ratio, run in own if run.status == "ok")
        for miner, own in over_fastest(runs).items()
    }
    end = 1.5 * max([2, *(ratio for own in ratios.values() for ratio in own)])
    drawing, (axes,) = _panels(1, 3.3)
    for series, (miner, name) in enumerate(printed_names(runs).items()):
        if miner in tasks[0]:
            x = np.array([1, *ratios[miner], end])
            solved = np.searchsorted(ratios[miner], x, "right") / len(tasks)
            axes.step(x, solved, where="post", label=label(name, 60), **_style(series))
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.03, 1.03))
    axes.set(xlabel="τ", ylabel="share of the tasks solved within\nτ times the fastest time")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 300 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _titled(axes, f"Performance profile over {len(tasks)} task(s)")
    return _with_legend(drawing)


def _recall_over_time(run: Run) -> list[Curve]:
    if not run.arrivals:  # It gave all of its patterns at the end.
        return [[(run.seconds, run.recall or 0)]]
    return [
        [(time, count / run.patterns) for count, time in enumerate(times, 1)]
        for times in run.arrivals
    ]


def _quality_over_time(run: Run) -> list[Curve]:
    return [[(time, run.quality_of(total) or 0) for time, total in own] for own in run.progress]


def _mean_curve(curves: list[Curve], end: float) -> tuple[Any, Any]:
    """Return the times at which the mean of some step functions changes, and its values."""
    times = np.unique([time for curve in curves for time, _ in curve] or [end])
    values = np.zeros(times.size)
    for curve in curves:
        steps = np.searchsorted([time for time, _ in curve], times, "right")
        values += np.array([0, *(value for _, value in curve)])[steps] / len(curves)
    return [times[0], *times, max(end, times[-1])], [0, *values, values[-1]]


def _against_time(
    runs: list[Run], figure: str, curves_of: Callable[[Run], list[Curve]]
) -> Figure | None:
    """Draw each task on which some miner yields its patterns, or is not exact."""
    rated = by_task([run for run in runs if getattr(run, figure) is not None])
    tasks = {
        task: own
        for task, own in rated.items()
        if any(run.arrivals or (figure == "quality" and run.quality != 1) for run in own.values())
    }
    if not tasks:
        return None
    drawing, panels = _panels(len(tasks), 2.4)
    for axes, (task, own) in zip(panels, tasks.items(), strict=True):
        end = 1.5 * max(run.seconds for run in own.values())
        for series, (miner, name) in enumerate(printed_names(runs).items()):
            if miner in own:
                points = _mean_curve(curves_of(own[miner]), end)
                axes.step(*points, where="post", label=label(name, 60), **_style(series))
        axes.set_ylim(-0.03, 1.03)
        _logarithmic(axes)
        axes.set_xlabel("seconds", fontsize=8)
        axes.set_ylabel(figure, fontsize=8)
        _titled(axes, task)
    return _with_legend(drawing)


def recall(runs: list[Run]) -> Figure | None:
    return _against_time(runs, "recall", _recall_over_time)


def quality(runs: list[Run]) -> Figure | None:
    return _against_time(runs, "quality", _quality_over_time)


def _swept_value(run: Run, name: str, text: str) -> float | str:
    """A least support may be given as a share, and is drawn as a count."""
    if name == "min_support":
        return run.min_support
    with suppress(ValueError):
        return float(text)
    return label(text, 20)


def _sweeps(runs: list[Run]) -> dict[tuple[str, str], list[tuple[Any, Run]]]:
    """Return the runs that differ in one flag alone, by their title and that flag."""
    found: dict[tuple[str, str], list[tuple[Any, Run]]] = {}
    for name in SWEPT:
        for run in runs:
            if word := re.search(rf"(?:^| ){name}=(\S+)", run.options):
                others = replace(run, options=run.options.replace(word[0], "", 1).strip())
                value = _swept_value(run, name, word[1])
                found.setdefault((others.task, name), []).append((value, run))
    return {key: own for key, own in found.items() if len({value for value, _ in own}) > 1}


def sweep(runs: list[Run]) -> Figure | None:
    """Draw the time against each flag that was repeated."""
    shown = [run for run in runs if run.finished or run.timed_out]
    if not (sweeps := _sweeps(shown)):
        return None
    drawing, panels = _panels(len(sweeps), 2.8)
    for axes, ((title, flag), part) in zip(panels, sweeps.items(), strict=True):
        for series, (miner, name) in enumerate(printed_names(runs).items()):
            own = sorted((it for it in part if it[1].miner == miner), key=lambda it: it[0])
            if own:
                x, seconds, stopped = zip(
                    *((x, r.seconds, r.timed_out) for x, r in own), strict=True
                )
                figures.marks(axes, x, seconds, stopped, series, label(name, 60), True)
            for x, run in own:
                if run.status != "ok" and run.has_answers:
                    said = run.status if run.recall is None else share(run.recall)
                    place: dict[str, Any] = {"xytext": (4, 4), "textcoords": "offset points"}
                    axes.annotate(said, (x, run.seconds), color=colour(series), size=7, **place)
        axes.set(xlabel=_AXES.get(flag, flag), ylabel="seconds", yscale="log")
        if all(isinstance(value, int | float) and value % 1 == 0 for value, _ in part):
            axes.locator_params(axis="x", integer=True)
        _titled(axes, title)
    keys = ["A hollow triangle marks a run that was stopped."] * any(r.timed_out for r in shown)
    keys += ["An inexact answer has its recall beside it."] * any(
        run.status != "ok" and run.has_answers for run in shown
    )
    return _with_legend(drawing, " ".join(keys))
