"""From the command's flags to tasks: a task for each table and each value of a repeated flag."""

import re
import warnings
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import click

import sofia
from experiments.bench.bench_task import BenchTask, task_on
from experiments.bench.miner_table import NO_SUCH_FLAG
from experiments.datasets import catalogue, load_dataset
from experiments.harness.runs import Record
from experiments.miners.by_measure import needs_target
from experiments.miners.registry import short_names
from sofia.api.instruments import read_input
from sofia.cli import flags as command_flags

THRESHOLDS = ("min_delta", "min_support", "top", "threshold", "alpha")  # They keep the table.
SWEPT = (*THRESHOLDS, "measure", "join", "gamma", "bins", "quantiles", "take_rows", "take_columns")
_OWN_JOINING = {"join", "gamma", "bins", "quantiles"}


def _label(flags: Record) -> str:
    """A limit changes no answer, and an unset switch is none."""
    words = []
    for name, value in sorted(flags.items()):
        if name in ("count", "itemsets"):
            words += [name] * value
        elif name not in ("limit", "time_limit") and not (name.startswith("keep") and not value):
            words += [f"{name}={each}" for each in (value if type(value) is tuple else [value])]
    return " ".join(words)


def _from_file(name: str, path: str, flags: Record) -> BenchTask:
    flags = dict(flags)
    format = flags.get("input_format")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sofia.DataWarning)
        described = command_flags.for_reading(flags)
        given = read_input(path, format, flags.get("itemsets", False), False, **described)
    flags["itemsets"] = given.itemsets
    options = command_flags.for_mining(flags, given.names)
    options.pop("input_format", None)
    task = task_on(name, given.data, _label(flags), **options)
    guessed = (str(each.message) for each in caught if each.category is sofia.DataWarning)
    return task._replace(
        notes=(*guessed, *task.notes), file=str(Path(path).expanduser().absolute())
    )


def _lacks_target(flags: Record) -> bool:
    return "target" not in flags and needs_target(flags.get("measure", ""))


def _from_code(code: str, flags: Record, offline: bool) -> BenchTask:
    dataset = load_dataset(code, offline)
    frame = dataset.frame
    options = command_flags.for_mining(flags, frame.columns)
    options.pop("input_format", None)
    label = _label({name: flags[name] for name in options})
    if options.get("itemsets"):
        raise sofia.InputError("The paper's datasets hold numbers. Leave out --itemsets.")
    if not options.keys() & _OWN_JOINING or options.get("join") in ("published", "gaps"):
        options.setdefault("gamma", dataset.gamma)
    if _lacks_target(flags):
        if not dataset.entry.has_target:
            raise sofia.InputError("It has no target of its own. Name a column with --target.")
        options["target"] = frame.columns[-1]
    return task_on(code, frame, label, **options)._replace(notes=())


def _per_column(entries: Sequence[str]) -> list[tuple[str, ...]]:
    """Return each choice of one entry for every column, as among age=5, age=10 and size=2."""
    by_column: dict[str, list[str]] = {}
    for entry in dict.fromkeys(entries):
        by_column.setdefault(entry.rpartition("=")[0], []).append(entry)
    return list(product(*by_column.values()))


def _sweep(flags: Record) -> list[Record]:
    """Return the flags for each combination of the values of those that were repeated."""
    swept = {name: flags[name] for name in SWEPT if isinstance(flags.get(name), tuple)}
    swept |= {name: _per_column(flags[name]) for name in ("steps", "edges") if name in flags}
    combinations = product(*(dict.fromkeys(values) for values in swept.values()))
    return [flags | dict(zip(swept, values, strict=True)) for values in combinations]


def _with_lists(named: Sequence[str]) -> list[str]:
    """Split a list such as BK,FF, unless a file has that name."""
    parts = ([name] if Path(name).expanduser().exists() else name.split(",") for name in named)
    return [part.strip() if len(own) > 1 else part for own in parts for part in own]


def _with_all(named: Sequence[str], offline: bool) -> list[str]:
    """ "all" stands for those of the paper's datasets that can be had."""
    if "all" not in named or Path("all").is_file():
        return list(named)
    loaded, causes = catalogue.load_all(list(catalogue.MANIFEST), offline)
    for message in catalogue.messages(causes):
        click.echo(f"Note: {message}", err=True)
    return [*(each.code for each in loaded), *(name for name in named if name != "all")]


def load(named: Sequence[str], flags: Record, offline: bool = False) -> list[BenchTask]:
    """Return the tasks on each file, and on each dataset that is named by its code."""
    tasks, sweep = [], _sweep(command_flags.given(flags))
    listed = _with_lists(named)
    names = _with_all(listed, offline)
    for (given, name), own in product(short_names(names).items(), sweep):
        is_file = given == "-" or Path(given).expanduser().exists()
        if not is_file and given.upper() not in catalogue.MANIFEST:
            raise sofia.InputError(
                f"There is no file {given!r}. Name one, or one of {', '.join(catalogue.MANIFEST)}."
            )
        if given == "-" and len(sweep) > 1:
            raise sofia.InputError("A sweep reads its table several times. Name a file.")
        is_implied = given in catalogue.MANIFEST and given not in listed
        if is_implied and _lacks_target(own) and not catalogue.MANIFEST[given].has_target:
            click.echo(f"Note: {given} has no target, and is left out.", err=True)
            continue
        try:
            if given in catalogue.MANIFEST or not is_file:
                tasks.append(_from_code(given.upper(), own, offline))
            else:
                tasks.append(_from_file(name, given, own))
        except sofia.InputError as error:
            raise sofia.InputError(re.sub(NO_SUCH_FLAG, "", f"{name}: {error}")) from error
    return tasks
