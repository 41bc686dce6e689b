"""Around one command: the file that it reads, and what it says on standard error."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import click
import pandas as pd

from sofia.cli.messages import one_line
from sofia.cli.options import number
from sofia.engine.jit import compiler
from sofia.errors import DataWarning, InputError, SofiaWarning
from sofia.reading.table import read_table

_READING = ("sep", "decimal", "encoding", "header", "skip_rows", "sheet", "na_values", "dayfirst")
_QUIET_SECONDS = 2.0


def say(message: str) -> None:
    click.echo(message, err=True)


class Progress:
    """Silent at first. Then a line that rewrites itself on a terminal, and rare lines elsewhere."""

    def __init__(self) -> None:
        self._start: float | None = None
        self._due, self._on_screen = _QUIET_SECONDS, False

    def __call__(self, visited: int) -> None:
        now = time.perf_counter() - compiler.seconds
        self._start = now if self._start is None else self._start
        if (elapsed := now - self._start) >= self._due:
            self._on_screen = sys.stderr.isatty()
            self._due = elapsed + (0.25 if self._on_screen else 10)
            line = f"Searching: {visited:,} patterns visited in {elapsed:.0f} s. Ctrl-C stops."
            click.echo(f"\r{line}" if self._on_screen else line, err=True, nl=not self._on_screen)

    def clear(self) -> None:
        if self._on_screen:
            click.echo("\r\x1b[K", err=True, nl=False)
        self._on_screen = False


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


class Session:
    """`options` are the flags that were given and not yet used, as Python arguments."""

    def __init__(self, flags: dict[str, Any], caught: list[warnings.WarningMessage]) -> None:
        self.options = {name: v for name, v in flags.items() if v is not None and v != ()}
        self.file, self.output = self.options.pop("file"), self.options.pop("output", "-")
        self.progress, self._caught = Progress(), caught
        with suppress(OSError):
            if "-" not in (self.file, self.output) and Path(self.file).samefile(self.output):
                raise InputError("--output is the file to be mined. Choose another name.")

    def read(self, itemsets: bool = False) -> pd.DataFrame:
        options = self.options
        described = {name: options.pop(name) for name in _READING if name in options}
        format = options.pop("input_format", None)
        if itemsets and not format and self.file.lower().removesuffix(".gz").endswith(".dat"):
            format = "fimi"
        frame = read_table(self.file, format=format, **described)
        self._name_columns({str(name): name for name in frame.columns})
        return frame

    def _name_columns(self, names: dict[str, Any]) -> None:
        def named(text: str) -> Any:
            return names.get(text, names.get(text.strip(), text))

        options = self.options
        for flag in {"columns", "drop"} & options.keys():
            lists = ([text] if text in names else text.split(",") for text in options[flag])
            options[flag] = [named(text) for texts in lists for text in texts]
        if "target" in options:
            options["target"] = named(options["target"])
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

    def data_notes(self) -> list[str]:
        """What was guessed about the file. Warnings on the run itself are in its own notes."""
        return [str(each.message) for each in self._caught if each.category is DataWarning]


@contextmanager
def session(flags: dict[str, Any]) -> Iterator[Session]:
    with ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", SofiaWarning)
        compiler.announce = lambda: say("Compiling the kernels. They are kept for later runs.")
        stack.callback(setattr, compiler, "announce", None)
        current = Session(flags, caught)
        stack.callback(current.progress.clear)
        if "scheduler" in current.options:
            client = _connect(current.options.pop("scheduler"))
            current.options["executor"] = stack.enter_context(client)
        yield current


def note_lines(notes: list[str]) -> list[str]:
    return [f"Note: {one_line(note)}" for note in dict.fromkeys(notes)]
