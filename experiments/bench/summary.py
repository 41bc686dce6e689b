"""A folder's runs as tables for a paper: one for each figure of merit, in one unit."""

import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from experiments.bench.overview import by_task, over_fastest, printed_names, shared_tasks
from experiments.harness.store import Run, spread_of
from experiments.reporting.latex import Bold, as_latex, tabulars
from experiments.reporting.wording import (
    SPREAD,
    as_text,
    duration,
    markdown,
    rounded,
    share,
    with_spread,
)

_FACTS = "Size is rows × columns, or baskets × items, and Δ is the least that was asked for."
_WHY_NO_FIGURE = {"unsupported": "n/a", "timeout": "not started"}


class Table(NamedTuple):
    label: str
    grid: list[list[str]]  # The header, and then the rows.
    caption: str


def _mean_and_range(run: Run, figure: str, gap: str = " ") -> str:
    if (mean := getattr(run, figure)) is None:
        return ""
    low, high = (share(each or 0) for each in run.share_range(figure))
    return share(mean) if low == high else f"{share(mean)}{gap}({low} to {high})"


def accuracy(run: Run) -> list[str]:
    """Return the figures of an inexact run, where they are defined."""
    figures = ("recall", "precision") if run.quality is None else ("quality", "recall")
    texts = {} if run.status == "ok" else {name: _mean_and_range(run, name) for name in figures}
    return [f"{name} {text}" for name, text in texts.items() if text]


def open_task(run: Run) -> str:
    """Say what is known of a task whose reference answer is not proved."""
    if not run.is_open:
        return ""
    best = max(run.best_known.values(), default=None)
    if best is None:
        return "Not proved."
    text = f"Not proved: the best known value is {best:.6g}"
    if run.upper_bound is None:
        return f"{text}."
    return f"{text}, and none is above {max(best, run.upper_bound):.6g}."


def optimum(run: Run) -> str:
    if run.quality is None:
        return ""
    return "never" if run.optimum_seconds is None else duration(run.optimum_seconds)


def visited(run: Run) -> str:
    return f"{run.visited:,}" if run.finished and run.visited is not None else ""


def _grid(runs: list[Run], cell: Callable[[Run], str]) -> list[list[str]]:
    """Return the header, and a row for each task. A miner with nothing to show is left out."""
    shown = {run.miner for run in runs if cell(run)}
    names = {miner: name for miner, name in printed_names(runs).items() if miner in shown}
    rows = (
        [task, *(cell(own[miner]) if miner in own else "" for miner in names)]
        for task, own in by_task(runs).items()
    )
    return [["Data", *names.values()], *rows]


def _time_grid(runs: list[Run], on_the_clock: bool, per_second: int) -> list[list[str]]:
    rounds = {run.identity: run.rounds if on_the_clock else run.cpu_rounds for run in runs}
    samples = {key: [it for calls in own for it in calls] for key, own in rounds.items()}
    medians = {key: statistics.median(own) for key, own in samples.items() if own}
    fastest: dict[str, float] = {}
    for run in runs:
        if run.status == "ok" and run.identity in medians:
            fastest[run.task] = min(medians[run.identity], fastest.get(run.task, float("inf")))

    def cell(run: Run) -> str:
        if run.timed_out:
            return f"> {rounded(per_second * run.seconds)}" if on_the_clock else "stopped"
        if not run.finished:
            return _WHY_NO_FIGURE.get(run.status, run.status)
        if (median := medians.get(run.identity)) is None:
            return ""
        text = with_spread(rounded(per_second * median), spread_of(samples[run.identity]))
        text += "‡" * bool(run.slow_first_call)
        if run.status != "ok":
            return f"{text}†"
        return Bold(text) if median == fastest[run.task] else text

    return _grid(runs, cell)


def _first_runs(runs: list[Run]) -> dict[str, Run]:
    """Any run of a task tells the facts of that task."""
    return {task: next(iter(own.values())) for task, own in by_task(runs).items()}


def _facts(runs: list[Run]) -> list[list[str]]:
    """Return each task's size and answer."""
    rows = (
        [task, f"{run.rows:,} × {run.columns:,}", f"{run.min_delta:,}", f"{run.patterns:,}"]
        for task, run in _first_runs(runs).items()
    )
    return [["Data", "Size", "Δ", "Patterns"], *rows]


def _conditions(runs: list[Run]) -> str:
    def each(values: Iterable[str]) -> str:
        return " or ".join(dict.fromkeys(values))

    machines = [run.machine for run in runs]
    hardware = each(f"{m['processor']} ({m['cores']} cores, {m['system']})" for m in machines)
    versions = each(
        f"Sofia {m['sofia']}, Python {m['python']}, NumPy {m['versions']['numpy']} and numba "
        f"{m['versions']['numba']}"
        for m in machines
    )
    seconds = each(f"{run.time_limit:g} s" if run.time_limit else "none" for run in runs)
    memory = each(f"{r.memory_limit / 1e9:.3g} GB" if r.memory_limit else "none" for r in runs)
    return (
        f"The limits were {seconds} for a call and {memory} for memory. Measured on {hardware}, "
        f"with {versions}."
    )


def _time_tables(runs: list[Run]) -> Iterator[Table]:
    timed = [run for run in runs if run.samples]
    are_short = timed and statistics.median(run.seconds for run in timed) < 1
    unit, per_second = ("milliseconds", 1000) if are_short else ("seconds", 1)
    rounds = " or ".join(dict.fromkeys(str(len(run.rounds)) for run in timed)) or "0"
    marks = "The fastest exact miner is in bold."
    for mark, used in (
        ("> marks a run that was stopped", any(run.timed_out for run in runs)),
        ("† marks an answer that is inexact or not proved", any(r.status != "ok" for r in timed)),
        ("‡ marks a miner whose first call was far slower", any(r.slow_first_call for r in runs)),
        ("A miner that cannot do a task has n/a", any(r.status == "unsupported" for r in runs)),
    ):
        marks += f" {mark}." * used
    facts, times = _facts(runs), _time_grid(runs, True, per_second)
    caption = f"Median time of one call in {unit}, over {rounds} round(s). {SPREAD} {marks}"
    both = [[*known, *own[1:]] for known, own in zip(facts, times, strict=True)]
    if len(list(tabulars(both))) == len(list(tabulars(times))):  # They fit side by side.
        yield Table("time", both, f"{caption} {_FACTS} {_conditions(runs)}")
    else:
        yield Table("tasks", facts, f"The tasks. {_FACTS}")
        yield Table("time", times, f"{caption} {_conditions(runs)}")
    if any(run.cpu_seconds is not None for run in runs):
        grid = _time_grid(runs, False, per_second)
        marks = marks.replace(" > marks a run that was stopped.", "")
        caption = f"Median processor time of one call in {unit}. {marks}"
        yield Table("processor-time", grid, caption)


def across_tasks(runs: list[Run]) -> Table:
    ratios = over_fastest(runs)
    shared = shared_tasks(runs)
    rows = []
    for miner, name in printed_names(runs).items():
        tried = [own[miner] for own in shared if miner in own]
        solved = sum(run.status == "ok" for run in tried)
        mean = ""
        if ratios[miner] and not any(math.isnan(ratio) for ratio, _ in ratios[miner]):
            mean = "> " * any(run.timed_out for _, run in ratios[miner])
            mean += rounded(statistics.geometric_mean(ratio for ratio, _ in ratios[miner]), 3)
        rows.append([name, f"{solved} of {len(tried)}" if tried else "n/a", mean])
    caption = (
        "Of the tasks that all miners ran, those that each solved exactly, and the geometric mean "
        "of its time over that of the fastest. The mean leaves out tasks that no miner solved. A "
        "run that was stopped counts with its limit, and a miner that failed has no mean."
    )
    return Table("summary", [["Miner", "Solved", "Over fastest"], *rows], caption)


def _tables(runs: list[Run]) -> Iterator[Table]:
    """The flags that all tasks share are named in the captions, and not in each row."""
    words = [run.options.split() for run in runs]
    shared = [word for word in words[0] if all(word in own for own in words)]
    shortened = [
        replace(run, options=" ".join(word for word in own if word not in shared))
        for run, own in zip(runs, words, strict=True)
    ]
    ending = f" All tasks have {', '.join(shared)}." if shared else ""
    for table in _by_figure(shortened):
        yield table._replace(caption=table.caption + ending)


def _by_figure(runs: list[Run]) -> Iterator[Table]:
    yield from _time_tables(runs)
    yield across_tasks(runs)
    inexact = {run.miner for run in runs if accuracy(run)}
    over_calls = "as a mean over the rounds, with its range. Exact miners are left out."
    firsts = _first_runs(runs)
    unproved = "".join(f" {task}: {open_task(run)}" for task, run in firsts.items() if run.is_open)

    def of_the_inexact(figure: str, run: Run) -> str:
        is_repeated = figure == "precision" and run.quality is not None  # With `top`, by recall.
        return (
            _mean_and_range(run, figure, "\n") if run.miner in inexact and not is_repeated else ""
        )

    figures: dict[str, tuple[Callable[[Run], str], str]] = {
        "quality": (
            partial(of_the_inexact, "quality"),
            "Quality: the mean value of a miner's best patterns over that of the best known, "
            f"{over_calls}{unproved}",
        ),
        "optimum": (optimum, "The median time at which a miner first held the best known."),
        "recall": (
            partial(of_the_inexact, "recall"),
            f"Recall: the share of the right patterns that a miner gave, {over_calls}",
        ),
        "precision": (
            partial(of_the_inexact, "precision"),
            f"Precision: the share of a miner's patterns that are right, {over_calls}",
        ),
        "memory": (
            lambda run: f"{run.added_bytes / 1e6:,.1f}" if run.finished and run.peak_bytes else "",
            "The memory that the calls added to the process, in MB.",
        ),
        "visited": (visited, "Patterns visited, as each miner reports them."),
    }
    for label, (cell, caption) in figures.items():
        if any(map(cell, runs)):
            yield Table(label, _grid(runs, cell), caption)


def in_markdown(table: Table, quoted: Callable[[str], str] = as_text) -> str:
    header, *rows = table.grid

    def shown(cell: str) -> str:
        return f"**{cell}**" if isinstance(cell, Bold) else cell.replace("\n", " ")

    lines = ([quoted(first), *map(shown, cells)] for first, *cells in rows)
    return f"{markdown(lines, list(map(quoted, header)))}\n\n{quoted(table.caption)}"


def as_markdown(runs: list[Run]) -> str:
    return "\n\n".join(map(in_markdown, _tables(runs)))


def as_tex(runs: list[Run], prefix: str) -> str:
    """The `prefix` keeps the labels of two experiments apart."""
    lines = []
    for label, grid, caption in _tables(runs):
        for part, tabular in enumerate(tabulars(grid)):
            said = "Continued from the table before." if part else as_latex(caption)
            name = f"tab:{prefix}-{label}-{part + 1}" if part else f"tab:{prefix}-{label}"
            lines += [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{said}}}"]
            lines += [rf"\label{{{name}}}", r"\smallskip", tabular, r"\end{table}", ""]
    return "\n".join(lines)
