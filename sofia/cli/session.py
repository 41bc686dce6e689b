"""Around one command: the file that it reads, and what it says on standard error."""

import logging
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import click

from sofia import progress
from sofia.cli.backend.inputs import Input, lines_of_events, read_input
from sofia.cli.messages import one_line
from sofia.cli.options import number
from sofia.compiling import compiler
from sofia.errors import DataWarning, InputError, SofiaWarning
from sofia.files import replacing

_READING = (
    "sep",
    "decimal",
    "encoding",
    "header",
    "skip_rows",
    "sheet",
    "na_values",
    "dayfirst",
    "keep_user_missing",
    "keep_na",
)
_NAMING_ONE = {"target", "basket", "item", "case", "event", "order"}


def say(message: str) -> None:
    progress.clear()
    click.echo(message, err=True)


def _value(text: str) -> Any:
    with suppress(ValueError):
        return number(text)
    return text.strip()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install Sofia with its `dask` extra.") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address."
        ) from error


def _name_columns(options: dict[str, Any], columns: Iterable[Any]) -> None:
    """Turn the text of flags into the table's own labels, and into values per column."""
    names = {str(name): name for name in columns}

    def named(text: str) -> Any:
        return names.get(text, names.get(text.strip(), text))

    for flag in {"columns", "drop"} & options.keys():
        lists = ([text] if text in names else text.split(",") for text in options[flag])
        options[flag] = [named(text) for texts in lists for text in texts]
    for flag in _NAMING_ONE & options.keys():
        options[flag] = named(options[flag])
    for flag in {"steps", "edges"} & options.keys():
        given, options[flag] = options[flag], {}
        for entry in given:
            name, sign, values = entry.rpartition("=")
            if not sign:
                raise InputError(
                    f"--{flag} needs a column and a value, as in age=5, not {entry!r}."
                )
            edges = [_value(text) for text in values.split(",")]
            options[flag][named(name)] = edges if flag == "edges" else _value(values)


@dataclass
class Session:
    file: str
    output: str
    input_format: Any
    flags: dict[str, Any]  # The others that were given. click has checked their names and types.
    caught: list[warnings.WarningMessage]

    @property
    def source(self) -> str:
        return "standard input" if self.file == "-" else Path(self.file).name

    def _described(self) -> dict[str, Any]:
        return {name: value for name, value in self.flags.items() if name in _READING}

    def read(self, itemsets: bool = False, as_frame: bool = True) -> Input:
        return read_input(self.file, self.input_format, itemsets, as_frame, **self._described())

    def read_lines(self) -> Input:
        return lines_of_events(self.file, **self._described())

    def arguments(self, given: Input) -> dict[str, Any]:
        """The flags that are not about reading, as Python arguments for this table."""
        options = {name: value for name, value in self.flags.items() if name not in _READING}
        for name in ("limit", "significance"):
            if options.get(name) == "none":
                options[name] = None
        if options.keys() & {"columns", "drop", "steps", "edges", *_NAMING_ONE}:
            _name_columns(options, given.names)
        return options

    def notes(self, of_the_run: Iterable[str]) -> list[str]:
        """What was guessed about the file, and then the run's own notes, in terms of flags."""
        guessed = [str(each.message) for each in self.caught if each.category is DataWarning]
        return [one_line(note) for note in dict.fromkeys([*guessed, *of_the_run])]

    @contextmanager
    def destination(self) -> Iterator[BinaryIO]:
        if self.output == "-":
            progress.clear()
            with progress.showing(not sys.stdout.isatty()):  # A bar would tear the lines.
                yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with replacing(self.output) as scratch, scratch.open("wb") as out:
                yield out


@contextmanager
def session(
    file: str,
    input_format: str | None,
    output: str | None = None,
    scheduler: str | None = None,
    **flags: Any,
) -> Iterator[Session]:
    output = "-" if output is None else output
    with suppress(OSError):
        if "-" not in (file, output) and Path(file).samefile(output):
            raise InputError("--output is the file to be mined. Choose another name.")
    given = {name: value for name, value in flags.items() if value is not None and value != ()}
    with ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", SofiaWarning)
        compiler.announce = lambda: say("Compiling the kernels. They are kept for later runs.")
        stack.callback(setattr, compiler, "announce", None)
        if scheduler is not None:
            dask_log = logging.getLogger(
                "distributed.client"
            )  # It logs a lost scheduler's traceback.
            stack.callback(dask_log.setLevel, dask_log.level)
            dask_log.setLevel(logging.CRITICAL + 1)
            given["executor"] = stack.enter_context(_connect(scheduler))
        stack.enter_context(progress.showing())
        yield Session(file, output, input_format, given, caught)


def note_lines(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}" for note in notes]
