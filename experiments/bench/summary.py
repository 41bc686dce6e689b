"""A folder's runs as a paper shows them: tables, and time against the threshold."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from experiments.bench.tasks import SWEPT
from experiments.datasets.catalogue import MANIFEST
from experiments.harness.store import Run
from experiments.reporting import figures
from experiments.reporting.latex import as_latex, tabulars
from experiments.reporting.wording import SPREAD, as_text, duration, markdown, share, with_spread
from sofia.output.canvas import label

_AXES = {"min_delta": "least Δ", "min_support": "least support"}


def accuracy(run: Run) -> list[str]:
    """The recall and precision of an inexact answer, where they are defined."""
    shares = {"recall": run.recall, "precision": run.precision} if run.status == "wrong" else {}
    return [f"{name} {share(value)}" for name, value in shares.items() if value is not None]


def visited(run: Run) -> str:
    return f"{run.visited:,}" if run.finished and run.visited is not None else ""


def _time(run: Run) -> str:
    if run.timed_out:
        return f"> {duration(run.seconds)}"
    if not run.finished:
        return "not started" if run.status == "timeout" else run.status
    lines = [with_spread(duration(run.seconds), run.spread)]
    if run.status == "wrong":
        lines += accuracy(run) or ["wrong"]
    return "\n".join(lines)


def _in_order(runs: list[Run]) -> list[Run]:
    """The paper's datasets keep its order."""
    places = {code: place for place, code in enumerate(MANIFEST)}
    return sorted(
        runs, key=lambda r: (places.get(r.data, len(places)), r.data, r.min_delta, r.min_support)
    )


def _grid(runs: list[Run], cell: Callable[[Run], str]) -> list[list[str]]:
    """The header, and a row for each task. A miner with nothing to show is left out."""
    cells: dict[str, dict[str, str]] = {}
    for run in _in_order(runs):
        cells.setdefault(run.task, {})[run.miner] = cell(run)
    miners = sorted({run.miner for run in runs if cell(run)})
    rows = ([task, *(own.get(miner, "") for miner in miners)] for task, own in cells.items())
    return [["Data", *miners], *rows]


def _times(runs: list[Run]) -> list[list[str]]:
    """Each task's size and answer stand before its times."""
    header, *rows = _grid(runs, _time)
    facts = {
        run.task: [f"{run.rows:,} × {run.columns:,}", f"{run.min_delta:,}", f"{run.patterns:,}"]
        for run in runs
    }
    return [
        ["Data", "Size", "Δ", "Patterns", *header[1:]],
        *([task, *facts[task], *times] for task, *times in rows),
    ]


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
        f"Median time of one call, over {rounds} round(s). {SPREAD} Size is rows × columns, or "
        "baskets × items, and Δ is the least that was asked for. A time with a recall or a "
        "precision is that of an inexact answer, and > marks a run that was stopped. The limits "
        f"were {seconds} for a call and {memory} for memory. Measured on {hardware}, with "
        f"{versions}."
    )


def _tables(runs: list[Run]) -> list[tuple[list[list[str]], str]]:
    """Each with its caption."""
    tables = [(_times(runs), _caption(runs))]
    if any(map(visited, runs)):
        tables.append((_grid(runs, visited), "Patterns visited, as each miner reports them."))
    return tables


def as_markdown(runs: list[Run]) -> str:
    blocks = []
    for (header, *rows), caption in _tables(runs):
        lines = (
            [as_text(task), *(cell.replace("\n", ", ") for cell in own)] for task, *own in rows
        )
        blocks += [markdown(lines, list(map(as_text, header))), as_text(caption)]
    return "\n\n".join(blocks)


def as_tex(runs: list[Run]) -> str:
    lines = []
    for grid, caption in _tables(runs):
        for part, tabular in enumerate(tabulars(grid)):
            said = as_latex("Continued from the table before." if part else caption)
            lines += [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{said}}}"]
            lines += [r"\smallskip", tabular, r"\end{table}", ""]
    return "\n".join(lines)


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
