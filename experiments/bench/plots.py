"""The figures of a folder's runs. Each function gives None if there is nothing to draw."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments.bench.overview import by_task, exact_and_fast, over_fastest, printed_names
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
_LINES = ("-", "--", "-.", ":")
_MOST_INCHES = 200


def samples(runs: list[Run]) -> Figure:
    """Each sample is a dot, the bar is their middle half, and the mark their median."""
    parts = [sorted(own.values(), key=exact_and_fast) for own in by_task(runs).values()]
    printed = printed_names(runs)
    height = min(sum(0.9 + 0.3 * len(part) for part in parts) + 0.4, _MOST_INCHES)
    drawing, panels = figures.panels(len(parts), 1, 8, height)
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
        axes.set_title(label(part[0].task, 80), fontsize=10, loc="left")
        if axes.lines:
            axes.set_xscale("log")
    drawing.supxlabel("seconds: each sample, their middle half and their median", fontsize=9)
    return drawing


def _style(series: int) -> dict[str, Any]:
    return {"color": colour(series), "ls": _LINES[series % len(_LINES)], "lw": 1.5}


def _titled(axes: Axes, title: str) -> None:
    axes.set_title(label(title, 80), fontsize=10, loc="left")
    axes.legend(frameon=False, fontsize=8, loc="center left", bbox_to_anchor=(1, 0.5))


def profile(runs: list[Run]) -> Figure:
    """Draw the performance profile of Dolan and Moré (2002)."""
    ratios, tasks = over_fastest(runs), len(by_task(runs))
    end = 1.5 * max([2, *(ratio for own in ratios.values() for ratio in own)])
    drawing, (axes,) = figures.panels(1, 1, 7, 3.6)
    for series, (miner, name) in enumerate(printed_names(runs).items()):
        x = np.array([1, *sorted(ratios[miner]), end])
        solved = np.searchsorted(sorted(ratios[miner]), x, "right") / tasks
        axes.step(x, solved, where="post", label=label(name, 40), **_style(series))
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.03, 1.03))
    axes.set(xlabel="τ", ylabel="share of the tasks solved within\nτ times the fastest time")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end < 300 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _titled(axes, f"Performance profile over {tasks} task(s)")
    return drawing


def _recall_over_time(run: Run) -> tuple[Any, Any]:
    """Return the times at which the mean recall rises, and its values from then on."""
    if not run.arrivals:  # It gave all of its patterns at the end.
        return [run.seconds] * 2, [0, run.recall]
    times = np.sort(np.concatenate(run.arrivals))
    recalls = np.arange(times.size + 1) / (len(run.arrivals) * run.patterns)
    end = max(run.seconds, times.max(initial=0))
    return [times.min(initial=end), *times, end], [*recalls, recalls[-1]]


def recall(runs: list[Run]) -> Figure | None:
    """Draw recall against time, for each task on which some miner yields its patterns."""
    rated = by_task([run for run in runs if run.recall is not None])
    tasks = {task: own for task, own in rated.items() if any(r.arrivals for r in own.values())}
    if not tasks:
        return None
    drawing, panels = figures.panels(len(tasks), 1, 7, min(3 * len(tasks), _MOST_INCHES))
    for axes, (task, own) in zip(panels, tasks.items(), strict=True):
        for series, (miner, name) in enumerate(printed_names(runs).items()):
            if miner in own:
                points = _recall_over_time(own[miner])
                axes.step(*points, where="post", label=label(name, 40), **_style(series))
        axes.set(xlabel="seconds", xscale="log", ylabel="recall", ylim=(-0.03, 1.03))
        _titled(axes, task)
    return drawing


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
    drawing, panels = figures.panels(len(sweeps), 1, 7, min(3.2 * len(sweeps), _MOST_INCHES))
    for axes, ((title, flag), part) in zip(panels, sweeps.items(), strict=True):
        for series, (miner, name) in enumerate(printed_names(runs).items()):
            own = sorted((it for it in part if it[1].miner == miner), key=lambda it: it[0])
            if own:
                x, seconds, stopped = zip(
                    *((x, r.seconds, r.timed_out) for x, r in own), strict=True
                )
                figures.marks(axes, x, seconds, stopped, series, label(name, 40), True)
            for x, run in own:
                if run.status != "ok" and run.has_answers:
                    said = "wrong" if run.recall is None else share(run.recall)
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
    if keys:
        drawing.supxlabel(" ".join(keys), fontsize=8)
    return drawing
