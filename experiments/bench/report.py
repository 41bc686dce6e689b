"""The tables and the plot of a folder's runs."""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.bench import summary
from experiments.harness import machine
from experiments.harness.store import FORMAT, Run
from experiments.reporting import figures
from experiments.reporting.wording import as_text, duration, markdown, rounded
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.output.canvas import colour, label, save_figure
from sofia.output.streams import inert

_HEADER = ("Miner", "Answer", "Median", "Middle half", "Over fastest", "Peak memory", "Added")
_CSV_COLUMNS = (
    "data options miner status seconds peak_bytes found missed extra seconds_low seconds_high "
    "samples rounds rows columns min_delta min_support patterns time_limit memory_limit idle_bytes "
    "message date commit sofia_commit data_digest miner_digest answer_digest processor format "
    "added_bytes timed_out log visited recall precision spread"
)


def answer_of(run: Run) -> str:
    if run.status == "wrong":
        return f"WRONG: {run.missed:,} missed, {run.extra:,} extra"
    return "exact" if run.status == "ok" else run.status


def _by_task(runs: list[Run]) -> list[list[Run]]:
    """Exact miners come first, by their times."""

    def rank(run: Run) -> tuple[str, str, bool, bool, float]:
        seconds = run.seconds if run.samples else 0
        return run.data, run.options, run.status != "ok", not run.samples, seconds

    return [list(part) for _, part in groupby(sorted(runs, key=rank), lambda run: run.task)]


def _line(run: Run, fastest: Run) -> list[str]:
    time, spread, ratio = "", "", ""
    if run.samples or run.timed_out:
        time = "> " * run.timed_out + duration(run.seconds)
    if len(run.samples) > 1:
        spread = " to ".join(map(duration, run.quartiles))
    if run.status == "ok":
        ratio = "fastest" if run is fastest else f"{rounded(run.seconds / fastest.seconds)} ×"
    sizes = (run.peak_bytes, run.added_bytes)
    was_weighed = run.peak_bytes and run.status != "unsupported"
    memory = [f"{size / 1e6:,.0f} MB" if was_weighed else "" for size in sizes]
    return [", ".join([answer_of(run), *summary.accuracy(run)]), time, spread, ratio, *memory]


def _table(part: list[Run], quoted: Callable[[str], str]) -> str:
    header, rows = list(_HEADER), [[quoted(run.miner), *_line(run, part[0])] for run in part]
    if any(map(summary.visited, part)):
        header.append("Visited")
        rows = [[*row, summary.visited(run)] for row, run in zip(rows, part, strict=True)]
    return markdown(rows, header, (0, 1))


def _failure(run: Run, quoted: Callable[[str], str]) -> str:
    line = f"- {quoted(run.miner)}: {quoted(run.message)}"
    has_output = run.log and run.status not in ("wrong", "unsupported")
    return f"{line} Its output is in {run.log}." if has_output else line


def text(runs: list[Run], quoted: Callable[[str], str] = printable) -> str:
    """`quoted` keeps users' words as text."""
    blocks = []
    for part in _by_task(runs):
        first = part[0]
        blocks += [
            f"{quoted(first.task)}: {first.rows:,} × {first.columns:,}, Δ ≥ {first.min_delta}, "
            f"support ≥ {first.min_support}, {first.patterns:,} pattern(s)",
            _table(part, quoted),
            "\n".join(_failure(run, quoted) for run in part if run.message),
        ]
    if len({str(machine.hardware(run.machine)) for run in runs}) > 1:
        blocks.append("These runs are from different machines, so their times do not compare.")
    return "\n\n".join(filter(None, blocks))


def figure(runs: list[Run]) -> Figure:
    """Each sample is a dot, the bar is their middle half, and the mark their median."""
    parts = _by_task(runs)
    height = min(sum(0.9 + 0.3 * len(part) for part in parts) + 0.4, 200)
    drawing, panels = figures.panels(len(parts), 1, 8, height)
    for axes, part in zip(panels, parts, strict=True):
        names = []
        for place, run in enumerate(part):
            exact, samples = run.status == "ok", run.samples
            tint = colour(0 if exact else 3)
            names.append(label(run.miner, 40) + ("" if exact else f" ({run.status})"))
            if samples:
                axes.plot(samples, [place] * len(samples), ".", color=tint, alpha=0.3, ms=4)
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


def _csv_row(run: Run) -> list[object]:
    derived: dict[str, object] = {
        "seconds": run.seconds if run.samples else None,
        "seconds_low": run.quartiles[0],
        "seconds_high": run.quartiles[1],
        "samples": len(run.samples),
        "rounds": len(run.rounds),
        "processor": run.machine["processor"],
        "format": FORMAT,
        **{name: inert(getattr(run, name)) for name in ("data", "options", "miner", "message")},
    }
    return [derived[n] if n in derived else getattr(run, n) for n in _CSV_COLUMNS.split()]


def write(folder: Path, runs: list[Run]) -> None:
    results = pd.DataFrame(map(_csv_row, runs), columns=_CSV_COLUMNS.split()).convert_dtypes()
    table = results.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_text(folder / "results.csv", table)
    write_text(folder / "results.md", f"{summary.as_markdown(runs)}\n\n{text(runs, as_text)}\n")
    write_text(folder / "results.tex", summary.as_tex(runs))
    for name, drawing in (("results", figure(runs)), ("sweep", summary.sweep_figure(runs))):
        if drawing is not None:
            save_figure(drawing, folder / f"{name}.png")
            save_figure(drawing, folder / f"{name}.pdf")
