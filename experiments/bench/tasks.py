"""What every miner is asked, and the exact answer."""

import hashlib
import warnings
from collections.abc import Collection, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import click
import pandas as pd

import sofia
from experiments.datasets import catalogue, failures
from experiments.harness.child import digest_of_rows
from experiments.harness.children import MinerInput, MinerTable
from experiments.harness.runs import Record
from experiments.harness.timing import cut_short_quietly
from experiments.miners.methods import as_given, counted, mining
from experiments.miners.registry import short_names
from sofia.api.instruments import EncodedTable, baskets_of, read_input
from sofia.cli import flags as command_flags
from sofia.common import arguments
from sofia.errors import argument

SWEPT = ("min_delta", "min_support")
_SEARCH = (*SWEPT, "limit")
_OWN_JOINING = {"join", "gamma", "bins", "quantiles"}
_NO_SUCH_FLAG = ", or use --missing keep"  # A miner gets no missing cells.
_MOST_CELLS = 500_000_000


class BenchTask(NamedTuple):
    data: str
    options: str  # The flags that tell it from other tasks on the same data.
    table: MinerTable
    min_delta: int
    min_support: int
    exact: frozenset[str]  # A digest of each pattern's rows.
    seeks_best: bool
    patterns: int
    answer: sofia.PatternSet | None  # None if the task is only to count.
    notes: tuple[str, ...] = ()
    file: str = ""  # Empty for a dataset of the paper.

    @property
    def input(self) -> MinerInput:
        return MinerInput(
            self.table, [self.min_delta, self.min_support], self.answer is None, self.exact
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns, or baskets and items."""
        if isinstance(self.table, list):
            return len(self.table), len(set().union(*self.table))
        return self.table.shape

    @property
    def digest(self) -> str:
        if isinstance(self.table, list):
            return hashlib.sha256(str(self.table).encode()).hexdigest()
        content = str(self.table.shape).encode() + self.table.tobytes()
        return hashlib.sha256(content).hexdigest()

    def checked(self, answer: Collection[str] | int) -> tuple[int, int, int, str]:
        """How many patterns are right, missed and extra, and a digest. A repeat is extra."""
        if isinstance(answer, int):
            found, given, text = min(answer, self.patterns), answer, str(answer)
        else:
            found, given = len(self.exact.intersection(answer)), len(answer)
            text = "".join(sorted(answer))
        digest = hashlib.sha256(text.encode()).hexdigest()
        return found, self.patterns - found, given - found, digest


def _exact_answer(table: MinerTable, search: Record) -> sofia.PatternSet:
    with cut_short_quietly():
        exact = mining(table, **as_given(table), **search)
    if not exact.complete:
        raise sofia.InputError(
            f"The exact answer has more than {len(exact):,} patterns. Raise "
            f"{argument('min_delta')} or {argument('limit')}, or only count them with --count."
        )
    return exact


def _levels(frame: pd.DataFrame, options: Record) -> tuple[MinerTable, Sequence[str]]:
    """The joined table, and the notes on it."""
    encoded = EncodedTable(frame, **options)
    if encoded.schema.rows * len(encoded.columns) > _MOST_CELLS:
        raise sofia.InputError(
            f"It has over {_MOST_CELLS:,} cells. Choose some with {argument('columns')}."
        )
    notes = [note.replace(_NO_SUCH_FLAG, "") for note in encoded.schema.notes]
    if left_out := encoded.schema.dropped_columns:
        notes.append(f"Columns left out: {', '.join(f'{n} ({w})' for n, w in left_out.items())}.")
    return encoded.levels(), notes


def _baskets(data: Any, options: Record) -> tuple[MinerTable, Sequence[str]]:
    for name, value in options.items():
        if name not in ("columns", "drop") and value is not False:
            raise sofia.InputError(f"{argument(name)} does not apply to itemsets. Leave it out.")
    return baskets_of(data, **options)


def task_on(
    name: str,
    data: Any,
    label: str = "",
    count: bool = False,
    itemsets: bool = False,
    **options: Any,
) -> BenchTask:
    """Without `min_delta` it is the paper's task, and miners are told the best Δ and its θ."""
    search = {key: options.pop(key) for key in _SEARCH if key in options}
    table, notes = _baskets(data, options) if itemsets else _levels(data, options)
    seeks_best = "min_delta" not in search
    exact = None if count and not seeks_best else _exact_answer(table, search)
    if seeks_best and not exact:
        raise sofia.InputError(f"No pattern has that support. Lower {argument('min_support')}.")
    if exact and seeks_best:
        thresholds = (exact[0].delta, exact[-1].support)
    else:
        support = arguments.row_count("min_support", search.get("min_support", 1), len(table))
        thresholds = (search["min_delta"], support)
    if count:
        total, exact = counted("peel", table, *thresholds, **as_given(table)), None
    extents = frozenset(digest_of_rows(pattern.extent) for pattern in exact or ())
    patterns = total if count else len(extents)
    return BenchTask(
        name, label, table, *thresholds, extents, seeks_best, patterns, exact, tuple(notes)
    )


def _label(flags: Record) -> str:
    """`--limit` changes no answer, and an unset switch is none."""
    words = []
    for name, value in sorted(flags.items()):
        if name in ("count", "itemsets"):
            words += [name] * value
        elif name != "limit" and not (name.startswith("keep") and not value):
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


def _from_code(code: str, flags: Record, offline: bool) -> BenchTask:
    loaded, causes = catalogue.load_all([code], offline)
    if not loaded:
        raise sofia.InputError(" ".join(failures.messages(causes)))
    frame = loaded[0].frame
    options = command_flags.for_mining(flags, frame.columns)
    options.pop("input_format", None)
    label = _label({name: flags[name] for name in options})
    if options.get("itemsets"):
        raise sofia.InputError("The paper's datasets hold numbers. Leave out --itemsets.")
    if not options.keys() & _OWN_JOINING or options.get("join") in ("published", "gaps"):
        options.setdefault("gamma", loaded[0].entry.gamma)
    return task_on(code, frame, label, **options)._replace(notes=())


def _sweep(flags: Record) -> list[Record]:
    """The flags for each combination of the thresholds, which may be given several times."""
    swept = {name: flags[name] for name in SWEPT if isinstance(flags.get(name), tuple)}
    combinations = product(*(dict.fromkeys(values) for values in swept.values()))
    return [flags | dict(zip(swept, values, strict=True)) for values in combinations]


def _with_all(named: Sequence[str], offline: bool) -> list[str]:
    """ "all" stands for those of the paper's datasets that can be had."""
    if "all" not in named or Path("all").is_file():
        return list(named)
    loaded, causes = catalogue.load_all(list(catalogue.MANIFEST), offline)
    for message in failures.messages(causes):
        click.echo(f"Note: {message}", err=True)
    return [*(each.code for each in loaded), *(name for name in named if name != "all")]


def load(named: Sequence[str], flags: Record, offline: bool = False) -> list[BenchTask]:
    """A task for each threshold, on each code of the paper's or file."""
    tasks, sweep = [], _sweep(command_flags.given(flags))
    for (given, name), own in product(short_names(_with_all(named, offline)).items(), sweep):
        is_file = given == "-" or Path(given).expanduser().exists()
        if not is_file and given.upper() not in catalogue.MANIFEST:
            raise sofia.InputError(
                f"There is no file {given!r}. Name one, or one of {', '.join(catalogue.MANIFEST)}."
            )
        if given == "-" and len(sweep) > 1:
            raise sofia.InputError("A sweep reads its table several times. Name a file.")
        try:
            if given in catalogue.MANIFEST or not is_file:
                tasks.append(_from_code(given.upper(), own, offline))
            else:
                tasks.append(_from_file(name, given, own))
        except sofia.InputError as error:
            raise sofia.InputError(f"{name}: {error}".replace(_NO_SUCH_FLAG, "")) from error
    return tasks
