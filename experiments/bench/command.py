"""`sofia-bench run` and `sofia-bench compare`."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from experiments.bench import comparison, report, rounds, tasks
from experiments.harness.children import default_memory
from experiments.harness.runs import CheckFailed, Harness
from experiments.harness.store import Run
from experiments.miners import registry
from sofia import InputError
from sofia.cli import options
from sofia.cli.running import run_command
from sofia.common.terminal import printable

_REFERENCE_LIMITS = 3  # By default, the reference answer gets so many times the limit of a call.
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


def _bytes(context: Any, parameter: Any, text: str | None) -> int | None:
    if text is None:
        return default_memory()
    if text.strip().lower() == "none":
        return None
    size = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg]i?|)b?", text.strip().lower())
    if not size or float(size[1]) * _UNITS[size[2]] < 1e6:
        raise InputError(
            f"--memory-limit needs a size such as 500MB or 2GB, or none, not {text!r}."
        )
    return int(float(size[1]) * _UNITS[size[2]])


def _distinct_name(stored: list[tuple[str, str]], name: str, file: str) -> str:
    """`name`, or the file's whole path if another file that still exists is stored under it."""
    taken = {path for each, path in stored if each == name}
    others = [other for other in taken - {file} if other and Path(other).exists()]
    return file if others and file not in taken else name


def measured(
    data: Sequence[str],
    miner: Sequence[str],
    out: Path,
    time_limit: float | None,
    memory_limit: int | None,
    round_count: int,
    fresh: bool,
    offline: bool,
    reference_limit: float | None,
    **flags: Any,
) -> list[Run]:
    """The runs that the flags of `run` ask for."""
    if reference_limit is None and time_limit is not None and time_limit > 0:
        reference_limit = max(_REFERENCE_LIMITS * time_limit, 1)
    miners = registry.find(miner)
    flags.pop("label", None)
    asked = tasks.load(data, flags | {"time_limit": reference_limit}, offline)
    for note in dict.fromkeys(f"{task.data}: {note}" for task in asked for note in task.notes):
        click.echo(printable(f"Note: {note}"), err=True)
    stored = rounds.store_in(out).latest()[0]
    miner_files = [(run.miner.partition("[")[0], run.miner_file) for run in stored]
    data_files = [(run.data, run.data_file) for run in stored]
    for place, each in enumerate(miners):
        if each.family.endswith(".py"):
            family = _distinct_name(miner_files, each.family, str(each.program.file))
            miners[place] = each._replace(family=family)
    asked = [
        t._replace(data=_distinct_name(data_files, t.data, t.file)) if t.file else t for t in asked
    ]
    harness = Harness(out, math.inf if time_limit is None else time_limit, fresh=fresh)
    return rounds.measure(harness, asked, miners, round_count, memory_limit)


def _write_results(out: Path, label: str | None) -> list[Run]:
    runs, damaged = rounds.store_in(out).latest()
    for path in damaged:
        click.echo(printable(f"Note: {path} is damaged, and is left out."), err=True)
    if runs := rounds.with_best_known(rounds.apart_by_table(runs)):
        report.write(out, runs, label or out.resolve().name)
    return runs


def _swept(flag: str, kind: Any, shown: str, help: str) -> Any:
    return click.option(flag, type=kind, multiple=True, metavar=shown, help=help)


def _repeatable(add_flags: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Add flags of `sofia mine`, so that each may be given several times."""

    def decorate(command: Any) -> Any:
        before = len(command.__click_params__)
        for flag in add_flags(command).__click_params__[before:]:
            flag.multiple = True
        return command

    return decorate


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
def cli() -> None:
    """Time miners of interval patterns or itemsets on any table, and check their answers."""


@cli.command()
@click.option(
    "--data",
    multiple=True,
    required=True,
    metavar="FILE|CODE|all",
    help="Repeat it for more, or write BK,FF.",
)
@click.option(
    "--miner",
    multiple=True,
    default=["peel"],
    metavar="FILE.py|NAME",
    help="Repeat for more. Add [SETTING] to run only that one. "
    f"The names are {', '.join(registry.NAMES)}. [peel]",
)
@click.option("--out", default="results/bench", type=Path, metavar="DIR", help="[results/bench]")
@click.option(
    "--time-limit",
    default=10.0,
    type=options.Seconds(),
    metavar="S|none",
    help="Seconds for one call. [10]",
)
@click.option(
    "--reference-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="S",
    help="Seconds for the reference answer. [three times --time-limit]",
)
@click.option("--label", metavar="NAME", help="Starts each LaTeX label. [the folder's name]")
@click.option(
    "--memory-limit", callback=_bytes, metavar="SIZE|none", help="As 2GB. [half the machine's]"
)
@click.option(
    "--rounds", "round_count", default=5, type=click.IntRange(1), help="Turns for each miner. [5]"
)
@click.option("--fresh", is_flag=True, help="Run again what is stored in --out.")
@click.option("--offline", is_flag=True, help="Download nothing.")
@click.option("--count", is_flag=True, help="Time each miner's count(), which lists no patterns.")
@options.itemsets
@_swept("--min-delta", int, "N", "Least Δ.")
@_swept("--min-support", options.Number(), "N", "Least rows: 10 or 25%.")
@_swept("--measure", str, "NAME|FILE.py", "A built-in measure, or a file that defines one.")
@click.option("--target", metavar="COLUMN", help="Hold it out, for the measure. [a dataset's own]")
@_swept("--top", int, "K", "The K best, by Δ or by --measure.")
@_swept("--threshold", options.Number(), "X", "Least value of the measure.")
@_swept("--alpha", float, "X", "For robustness: the chance that a row is kept.")
@_swept("--take-rows", click.IntRange(1), "N", "Mine a fixed random sample of N rows.")
@_swept("--take-columns", click.IntRange(1), "N", "Mine the first N columns.")
@options.limit
@_repeatable(options.joining)
@options.describing_files
def run(out: Path, label: str | None, **flags: Any) -> None:
    """Run each miner on each table, and add the runs to a folder.

    A miner's file has a function mine(levels, min_delta, min_support), which returns the rows of
    each pattern. With no threshold, the task is to find all patterns with the best Δ.

    Repeat any flag on the task or the joining for a sweep, as in --bins 5 --bins 10.
    """
    try:
        asked = {run.task for run in measured(out=out, **flags)}
    except KeyboardInterrupt:
        _write_results(out, label)
        raise
    shown = [run for run in _write_results(out, label) if run.task in asked]
    click.echo(f"{report.text(shown)}\n\nWritten to {printable(str(out))}.")


@cli.command()
@click.argument("before", type=Path)
@click.argument("after", type=Path)
@click.option(
    "--fail-on-slowdown",
    is_flag=True,
    help="Exit with 1 if a miner is slower, is no longer exact, or cannot be judged.",
)
@click.option(
    "--tolerance",
    default=0.1,
    type=click.FloatRange(0),
    help="Slower means that the whole interval is above 1 plus this. [0.1]",
)
def compare(before: Path, after: Path, fail_on_slowdown: bool, tolerance: float) -> None:
    """Give the time of each run in AFTER over its time in BEFORE."""
    changes = comparison.changes(before, after, tolerance)
    click.echo(comparison.text(changes))
    if fail_on_slowdown and (failed := sum(change.fails for change in changes)):
        raise CheckFailed(
            f"{failed} run(s) got slower, lost their exact answer, or could not be judged. "
            "See their verdicts."
        )


def main(arguments: Sequence[str] | None = None) -> None:
    run_command(cli, "sofia-bench", arguments)
