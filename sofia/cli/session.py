"""Around one command: the file that it reads, and what it says on standard error."""

import logging
import shutil
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import click

from sofia.cli.backend import compiler
from sofia.cli.backend.inputs import FileContent, lines_of_events, read_input
from sofia.cli.flags import for_mining, for_reading, given
from sofia.common import progress
from sofia.common.files import replacing
from sofia.common.output_formats import check_suffix
from sofia.common.terminal import printable
from sofia.errors import DataWarning, InputError, SofiaWarning
from sofia.note import Note


def say(message: str) -> None:
    progress.clear()
    click.echo(message, err=True)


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


@dataclass
class Session:
    file: str
    output: str
    input_format: Any
    flags: dict[str, Any]  # The others that were given. click has checked their names and types.
    caught: list[warnings.WarningMessage]
    shuffles: int | None

    @property
    def source(self) -> str:
        return "standard input" if self.file == "-" else Path(self.file).name

    def read(self, itemsets: bool = False, as_frame: bool = True, **further: Any) -> FileContent:
        described = for_reading(self.flags)
        roles = ("case", "event", "basket", "item", "group")
        described["name_columns"] = tuple(self.flags[role] for role in roles if role in self.flags)
        if self.flags.get("calendar"):
            described["local_time"] = True
        return read_input(self.file, self.input_format, itemsets, as_frame, **described | further)

    def read_lines(self) -> FileContent:
        return lines_of_events(self.file, **for_reading(self.flags))

    def arguments(self, table: FileContent) -> dict[str, Any]:
        return for_mining(self.flags, table.names)

    def notes(self, of_the_run: Iterable[str]) -> list[Note]:
        """Return what was guessed about the file, and then the run's own notes."""
        warned = [each.message for each in self.caught if isinstance(each.message, DataWarning)]
        notes = dict.fromkeys([*(each.args[0] for each in warned), *of_the_run])
        return [Note.of(note).reworded(printable(note)) for note in notes]

    @property
    def width(self) -> int | None:
        """The columns of the terminal, if the output goes there."""
        on_screen = self.output == "-" and sys.stdout.isatty()
        return shutil.get_terminal_size().columns if on_screen else None

    def check_format(self, format: str) -> None:
        """Say at once if the format does not suit the output, since other notes may go there."""
        if format == "parquet" and self.width is not None:
            raise InputError("Parquet is not for a terminal. Name a file with --output.")
        with warnings.catch_warnings(record=True) as caught:
            check_suffix(self.output, format)
        for each in caught:
            say(f"Note: {printable(str(each.message))}")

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
    shuffles: int | None = None,
    **flags: Any,
) -> Iterator[Session]:
    output = "-" if output is None else output
    with suppress(OSError):
        if "-" not in (file, output) and Path(file).samefile(output):
            raise InputError("--output is the file to be mined. Choose another name.")
    flags = given(flags)
    with ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", SofiaWarning)
        compiler.announce = lambda message: say(printable(message))
        stack.callback(setattr, compiler, "announce", None)
        if scheduler is not None:
            # It logs a lost scheduler's traceback.
            dask_log = logging.getLogger("distributed.client")
            stack.callback(dask_log.setLevel, dask_log.level)
            dask_log.setLevel(logging.CRITICAL + 1)
            flags["executor"] = stack.enter_context(_connect(scheduler))
        stack.enter_context(progress.showing())
        yield Session(file, output, input_format, flags, caught, shuffles)


def note_lines(notes: Iterable[str]) -> list[str]:
    return [f"Note: {note}" for note in notes]
