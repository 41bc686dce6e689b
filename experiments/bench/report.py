"""Writes a folder's runs: a summary for the terminal, the CSV file, the tables and the figures."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments.bench import plots, summary
from experiments.bench.overview import by_task, exact_and_fast
from experiments.harness import machine
from experiments.harness.store import FORMAT, Run
from experiments.reporting.wording import as_text, duration, markdown, rounded
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.output.canvas import save_figure
from sofia.output.streams import inert

_HEADER = ("Miner", "Answer", "Median", "Middle half", "Over fastest", "Peak memory", "Added")
_CSV_COLUMNS = (
    "data options miner status seconds peak_bytes found missed extra seconds_low seconds_high "
    "samples rounds rows columns min_delta min_support patterns time_limit memory_limit idle_bytes "
    "message date commit sofia_commit data_digest miner_digest answer_digest processor format "
    "added_bytes timed_out log visited recall precision spread cpu_seconds "
    "recall_low recall_high precision_low precision_high printed_name "
    "quality quality_low quality_high optimum_seconds is_open upper_bound slow_first_call"
)
_FIGURES = {
    "quality": (plots.quality, "Quality against time, as a mean over the rounds."),
    "recall": (plots.recall, "Recall against time, as a mean over the rounds."),
    "profile": (plots.profile, "The performance profile, over the tasks that all miners ran."),
    "sweep": (plots.sweep, "Time against each flag that was repeated."),
    "results": (plots.samples, "The time of each call."),
}


def answer_of(run: Run) -> str:
    if run.status == "wrong":
        return f"WRONG: {run.missed:,} missed, {run.extra:,} extra"
    if run.status == "partial" and not run.is_open:
        return f"partial: {run.missed:,} missed"
    return "exact" if run.status == "ok" else run.status


def _line(run: Run, fastest: Run) -> list[str]:
    time, spread, ratio = "", "", ""
    if run.samples or run.timed_out:
        time = duration(run.seconds, run.timed_out)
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
    if any(run.optimum_seconds is not None and run.arrivals for run in part):
        header.append("Best known after")
        rows = [[*row, summary.optimum(run)] for row, run in zip(rows, part, strict=True)]
    if any(map(summary.visited, part)):
        header.append("Visited")
        rows = [[*row, summary.visited(run)] for row, run in zip(rows, part, strict=True)]
    return markdown(rows, header, (0, 1))


def _failure(run: Run, quoted: Callable[[str], str]) -> str:
    line = f"- {quoted(run.miner)}: {quoted(run.message)}"
    has_output = run.log and run.status != "unsupported" and not run.has_answers
    return f"{line} Its output is in {run.log}." if has_output else line


def _on_the_first_call(run: Run, quoted: Callable[[str], str]) -> str:
    return (
        f"- {quoted(run.miner)}: Its first call took {duration(run.slow_first_call or 0)}, and is "
        "no sample. If later calls reuse its work, their time is false."
    )


def text(
    runs: list[Run], quoted: Callable[[str], str] = printable, with_summary: bool = True
) -> str:
    """`quoted` keeps users' words as text."""
    blocks = []
    for own in (tasks := by_task(runs)).values():
        part = sorted(own.values(), key=exact_and_fast)
        first = part[0]
        blocks += [
            f"{quoted(first.task)}: {first.rows:,} × {first.columns:,}, Δ ≥ {first.min_delta}, "
            f"support ≥ {first.min_support}, {first.patterns:,} pattern(s)",
            summary.open_task(first),
            _table(part, quoted),
            "\n".join(_failure(run, quoted) for run in part if run.message),
            "\n".join(_on_the_first_call(run, quoted) for run in part if run.slow_first_call),
        ]
    if with_summary and len(tasks) > 1:
        blocks.append(summary.in_markdown(summary.across_tasks(runs), quoted))
    if len({str(machine.hardware(run.machine)) for run in runs}) > 1:
        blocks.append("These runs are from different machines, so their times do not compare.")
    return "\n\n".join(filter(None, blocks))


def _csv_row(run: Run) -> list[object]:
    derived: dict[str, object] = {
        "seconds": run.seconds if run.samples else None,
        "seconds_low": run.quartiles[0],
        "seconds_high": run.quartiles[1],
        "samples": len(run.samples),
        "rounds": len(run.rounds),
        "processor": run.machine["processor"],
        "format": FORMAT,
        **{
            f"{figure}_{end}": value
            for figure in ("recall", "precision", "quality")
            for end, value in zip(("low", "high"), run.share_range(figure), strict=True)
        },
        **dict.fromkeys(["found", "missed", "extra"] if run.is_open else []),
        **{
            name: inert(getattr(run, name))
            for name in ("data", "options", "miner", "message", "printed_name")
        },
    }
    return [derived[n] if n in derived else getattr(run, n) for n in _CSV_COLUMNS.split()]


def _paper(figures: list[str], prefix: str) -> str:
    """A document of its own, with all tables and figures."""
    lines = [r"\documentclass{article}", r"\usepackage{graphicx}", r"\begin{document}"]
    lines += [r"\input{results.tex}", r"\clearpage"]
    for name in figures:
        size = r"width=\linewidth,height=0.85\textheight,keepaspectratio"
        lines += [
            r"\begin{figure}[htbp]",
            r"\centering",
            rf"\includegraphics[{size}]{{{name}.pdf}}",
        ]
        lines += [rf"\caption{{{_FIGURES[name][1]}}}", rf"\label{{fig:{prefix}-{name}}}"]
        lines.append(r"\end{figure}")
    return "\n".join([*lines, r"\end{document}", ""])


def write(folder: Path, runs: list[Run], label: str) -> None:
    prefix = re.sub("[^A-Za-z0-9]+", "-", label).strip("-") or "bench"
    results = pd.DataFrame(map(_csv_row, runs), columns=_CSV_COLUMNS.split()).convert_dtypes()
    table = results.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_text(folder / "results.csv", table)
    write_text(
        folder / "results.md",
        f"{summary.as_markdown(runs)}\n\n{text(runs, as_text, with_summary=False)}\n",
    )
    write_text(folder / "results.tex", summary.as_tex(runs, prefix))
    drawn = []
    for name, (draw, _) in _FIGURES.items():
        drawing = draw(runs)
        for path in (folder / f"{name}.png", folder / f"{name}.pdf"):
            if drawing is None:
                path.unlink(missing_ok=True)  # It would show other runs than the tables do.
            else:
                save_figure(drawing, path)
        drawn += [name] * (drawing is not None)
    write_text(folder / "results_paper.tex", _paper(drawn, prefix))
