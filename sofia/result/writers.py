"""A writer for each of the formats in `common/output_formats.py`. Each takes any result."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.files import PathLike, replacing
from sofia.common.output_formats import OUTPUT_FORMATS, check_suffix
from sofia.common.progress import report
from sofia.common.terminal import printable
from sofia.output import html, streams
from sofia.output.json_format import Document, dumps
from sofia.output.report import Report


class Contents(NamedTuple):
    """What to write of a result. Each format reads the fields that apply to it."""

    extents: bool = False
    stability: bool | None = None  # Of patterns. None is yes for a few.
    shown: int | None = None  # The most patterns in a table for people.
    width: int | None = None  # Of the terminal.
    title: str = ""


class Writable(Protocol):
    """What the writers need of a result."""

    @property
    def cases(self) -> Array | None: ...
    def __len__(self) -> int: ...
    def __getitem__(self, index: Any) -> Any: ...
    def _report(self, shown: int | None = None, in_colour: bool = False) -> Report: ...
    def _document(self, contents: Contents) -> Document: ...
    def _records(self, contents: Contents) -> Iterable[Any]: ...
    def _frames(self, contents: Contents) -> Iterator[pd.DataFrame]: ...


def _extent_lines(found: Writable) -> Iterator[str]:
    cases = found.cases
    are_numbers = cases is None or cases.dtype.kind in "iu"
    for number, each in enumerate(found[:], start=1):
        rows = (each.extent if cases is None else cases[each.extent]).tolist()
        listed = (" " if are_numbers else ", ").join(map(str, rows))
        yield f"Rows of {number}: {printable(listed)}"


def as_text(found: Writable, contents: Contents) -> str:
    lines = found._report(contents.shown).lines(contents.width, "Note: ")
    if contents.extents:
        first: Any = found[: contents.shown]
        lines += _extent_lines(first)
    return "\n".join(lines)


def _table(found: Writable, out: BinaryIO, contents: Contents) -> None:
    out.write(f"{as_text(found, contents)}\n".encode())


def _html(found: Writable, out: BinaryIO, contents: Contents) -> None:
    out.write(html.page(found._report(contents.shown, in_colour=True), contents.title).encode())


def _json(found: Writable, out: BinaryIO, contents: Contents) -> None:
    for number, piece in enumerate(found._document(contents).pieces()):
        report("Writing", min(number / max(len(found), 1), 1))
        out.write(piece.encode())


def _jsonl(parts: Iterable[Writable], out: BinaryIO, contents: Contents) -> None:
    for part in parts:
        for number, record in enumerate(part._records(contents)):
            report("Writing", number / len(part))
            out.write(f"{dumps(record)}\n".encode())


def _csv(parts: Iterable[Writable], out: BinaryIO, contents: Contents) -> None:
    streams.write_csv((frame for part in parts for frame in part._frames(contents)), out)


def _parquet(parts: Iterable[Writable], out: BinaryIO, contents: Contents) -> None:
    streams.write_parquet((frame for part in parts for frame in part._frames(contents)), out)


WHOLE: dict[str, Callable[..., None]] = {"table": _table, "json": _json, "html": _html}
# These take one result after another, so they can write patterns as they are found.
IN_PARTS: dict[str, Callable[..., None]] = {"csv": _csv, "jsonl": _jsonl, "parquet": _parquet}


def write(found: Writable, out: BinaryIO, format: str, contents: Contents) -> None:
    if format in IN_PARTS:
        IN_PARTS[format]([found], out, contents)
    else:
        WHOLE[format](found, out, contents)


def save(found: Writable, path: PathLike, format: str, contents: Contents) -> None:
    check_suffix(path, arguments.choice("format", format, tuple(OUTPUT_FORMATS)))
    with replacing(path) as scratch, scratch.open("wb") as out:
        write(found, out, format, contents._replace(title=Path(path).stem, shown=len(found)))
