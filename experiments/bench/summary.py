"""A folder's runs as a paper shows them: one table, and time against the threshold."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from experiments.bench.tasks import SWEPT
from experiments.datasets.catalogue import MANIFEST
from experiments.harness.store import Run
from experiments.reporting import figures
from experiments.reporting.wording import as_latex, as_text, duration, markdown
from sofia.output.canvas import label

_AXES = {"min_delta": "least Δ", "min_support": "least support"}


def _cell(run: Run) -> str:
    if run.timed_out:
        return f"> {duration(run.seconds)}"
    if run.status == "timeout":
        return "not started"
    return duration(run.seconds) if run.status == "ok" else run.status


def _in_order(runs: list[Run]) -> list[Run]:
    """The paper's datasets keep its order."""
    places = {code: place for place, code in enumerate(MANIFEST)}
    return sorted(
        runs, key=lambda r: (places.get(r.data, len(places)), r.data, r.min_delta, r.min_support)
    )


def _grid(runs: list[Run]) -> list[list[str]]:
    """The header, and a row for each task."""
    cells: dict[str, dict[str, str]] = {}
    for run in _in_order(runs):
        cells.setdefault(run.task, {})[run.miner] = _cell(run)
    miners = sorted({run.miner for run in runs})
    rows = ([task, *(own.get(miner, "") for miner in miners)] for task, own in cells.items())
    return [["Data", *miners], *rows]


def _caption(runs: list[Run]) -> str:
    def each(values: Any) -> str:
        return " or ".join(dict.fromkeys(values))

    machines = [run.machine for run in runs]
    hardware = each(f"{m['processor']} ({m['cores']} cores, {m['system']})" for m in machines)
    versions = each(
        f"Sofia {m['sofia']}, Python {m['python']}, NumPy {m['versions']['numpy']} and numba "
        f"{m['versions']['numba']}"
        for m in machines
    )
    rounds = each(str(len(run.rounds)) for run in runs if run.samples) or "0"
    seconds = each(f"{run.time_limit:g} s" if run.time_limit else "none" for run in runs)
    memory = each(f"{r.memory_limit / 1e9:.3g} GB" if r.memory_limit else "none" for r in runs)
    return (
        f"Median time of one call, over {rounds} round(s). Only exact answers have a time, and > "
        f"marks a run that was stopped. The limits were {seconds} for a call and {memory} for "
        f"memory. Measured on {hardware}, with {versions}."
    )


def as_markdown(runs: list[Run]) -> str:
    header, *rows = _grid(runs)
    table = markdown(([as_text(row[0]), *row[1:]] for row in rows), list(map(as_text, header)))
    return f"{table}\n\n{as_text(_caption(runs))}"


def as_tex(runs: list[Run]) -> str:
    grid = _grid(runs)
    header, *rows = (" & ".join(map(as_latex, row)) + r" \\" for row in grid)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{as_latex(_caption(runs))}}}"]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(grid[0]) - 1)}}}", r"\hline", header, r"\hline"]
    return "\n".join([*lines, *rows, r"\hline", r"\end{tabular}", r"\end{table}", ""])


def _sweeps(runs: list[Run]) -> dict[tuple[str, str], list[Run]]:
    """The runs that differ in one threshold alone, by their title and that threshold."""
    found: dict[tuple[str, str], list[Run]] = {}
    for name, run in product(SWEPT, _in_order(runs)):
        others = re.sub(rf" ?{name}=\S+", "", run.options).strip()
        if others != run.options:
            found.setdefault((replace(run, options=others).task, name), []).append(run)
    return {key: own for key, own in found.items() if len({getattr(r, key[1]) for r in own}) > 1}


def sweep_figure(runs: list[Run]) -> Figure | None:
    """None if no threshold was swept."""
    shown = [run for run in runs if run.status == "ok" or run.timed_out]
    if not (sweeps := _sweeps(shown)):
        return None
    drawing, panels = figures.panels(len(sweeps), 1, 7, min(3.2 * len(sweeps), 200))
    miners = sorted({run.miner for run in shown})
    for axes, ((title, name), part) in zip(panels, sweeps.items(), strict=True):
        for series, miner in enumerate(miners):
            points = [(getattr(r, name), r.seconds, r.timed_out) for r in part if r.miner == miner]
            if points:
                x, seconds, stopped = np.array(points).T
                figures.marks(axes, x, seconds, stopped, series, label(miner, 40), True)
        axes.set(xlabel=_AXES[name], ylabel="seconds", yscale="log")
        axes.locator_params(axis="x", integer=True)
        axes.set_title(label(title, 80), fontsize=10, loc="left")
        axes.legend(frameon=False, fontsize=8)
    if any(run.timed_out for run in shown):
        drawing.supxlabel("A hollow triangle marks a run that was stopped.", fontsize=8)
    return drawing
