"""The table and the plot of a folder's runs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.bench import store, summary
from experiments.bench.summary import task_name
from experiments.harness import machine
from experiments.harness.runs import Record
from experiments.reporting import figures
from experiments.reporting.wording import as_text, duration, markdown, rounded
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.output.canvas import colour, label, save_figure
from sofia.output.streams import inert

_HEADER = ("Miner", "Answer", "Median", "Middle half", "Over fastest", "Peak memory", "Added")


def answer_of(run: Any) -> str:
    if run["status"] == "wrong":
        return f"WRONG: {run['missed']:,} missed, {run['extra']:,} extra"
    return "exact" if run["status"] == "ok" else str(run["status"])


def _by_task(results: pd.DataFrame) -> list[pd.DataFrame]:
    """Exact miners come first, by their times."""
    ranked = results.assign(inexact=results["status"] != "ok").sort_values(["inexact", "seconds"])
    return [runs for _, runs in ranked.groupby(["data", "options"])]


def _line(run: pd.Series, fastest: float) -> list[str]:
    time, spread, ratio = "", "", ""
    if run["samples"]:
        time = duration(run["seconds"])
    elif run["timed_out"]:
        time = f"> {duration(run['time_limit'])}"
    if run["samples"] > 1:
        spread = f"{duration(run['seconds_low'])} to {duration(run['seconds_high'])}"
    if run["status"] == "ok":
        ratio = "fastest" if run["seconds"] == fastest else f"{rounded(run['seconds'] / fastest)} ×"
    sizes = (run["peak_bytes"], run["added_bytes"])
    memory = [f"{size / 1e6:,.0f} MB" if run["peak_bytes"] else "" for size in sizes]
    return [answer_of(run), time, spread, ratio, *memory]


def _failure(run: Any, quoted: Callable[[str], str]) -> str:
    log = (
        f" Its output is in {run.log}."
        if run.log and run.status not in ("wrong", "unsupported")
        else ""
    )
    return f"- {quoted(run.miner)}: {quoted(run.message)}{log}"


def text(runs: list[Record], quoted: Any = printable) -> str:
    """`quoted` keeps users' words as text."""
    blocks = []
    for part in _by_task(store.table(runs)):
        task, fastest = part.iloc[0], part["seconds"][part["status"] == "ok"].min()
        lines = [[quoted(run["miner"]), *_line(run, fastest)] for _, run in part.iterrows()]
        failed = part[part["message"] != ""]
        blocks += [
            f"{quoted(task_name(task))}: {task['rows']:,} × {task['columns']:,}, "
            f"Δ ≥ {task['min_delta']}, support ≥ {task['min_support']}, "
            f"{task['patterns']:,} pattern(s)",
            markdown(lines, _HEADER, (0, 1)),
            "\n".join(_failure(run, quoted) for run in failed.itertuples()),
        ]
    if len({str(machine.hardware(run["machine"])) for run in runs}) > 1:
        blocks.append("These runs are from different machines, so their times do not compare.")
    return "\n\n".join(filter(None, blocks))


def figure(runs: list[Record]) -> Figure:
    """Each sample is a dot, the bar is their middle half, and the mark their median."""
    parts = _by_task(store.table(runs))
    height = min(sum(0.9 + 0.3 * len(part) for part in parts) + 0.4, 200)
    drawing, panels = figures.panels(len(parts), 1, 8, height)
    for axes, part in zip(panels, parts, strict=True):
        names = []
        for place, (index, run) in enumerate(part.iterrows()):
            exact, samples = run["status"] == "ok", store.samples_of(runs[index])
            tint = colour(0 if exact else 3)
            names.append(label(run["miner"], 40) + ("" if exact else f" ({run['status']})"))
            if samples:
                axes.plot(samples, [place] * len(samples), ".", color=tint, alpha=0.3, ms=4)
                axes.hlines(place, run["seconds_low"], run["seconds_high"], color=tint, lw=5)
                axes.plot(run["seconds"], place, "|" if exact else "x", color=tint, ms=12, mew=2)
            elif run["timed_out"]:
                axes.plot(run["time_limit"], place, ">", color=tint, mfc="white")
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.set_title(label(task_name(part.iloc[0]), 80), fontsize=10, loc="left")
        if axes.lines:
            axes.set_xscale("log")
    drawing.supxlabel("seconds: each sample, their middle half and their median", fontsize=9)
    return drawing


def write(folder: Path, runs: list[Record]) -> None:
    results = store.table(runs)
    for column in ("data", "options", "miner", "message"):
        results[column] = results[column].map(inert)
    table = results.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_text(folder / "results.csv", table)
    write_text(folder / "results.md", f"{summary.as_markdown(runs)}\n\n{text(runs, as_text)}\n")
    write_text(folder / "results.tex", summary.as_tex(runs))
    for name, drawing in (("results", figure(runs)), ("sweep", summary.sweep_figure(runs))):
        if drawing is not None:
            save_figure(drawing, folder / f"{name}.png")
            save_figure(drawing, folder / f"{name}.pdf")
