"""What the user can say about a file, and how large a file may be."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from sofia.common import arguments
from sofia.errors import InputError, named
from sofia.reading.cells import numbers
from sofia.reading.notation import Notation
from sofia.reading.written import WrittenCells

MOST_BYTES = 2 << 30  # After decompression.
MOST_COLUMNS = 20_000
MOST_CELLS = 500_000_000
MOST_LINE_CHARACTERS = 1 << 26
_BYTES_PER_CELL = 8
_SURELY_FITTING = 1 << 26


def words(given: object) -> tuple[str, ...]:
    return tuple(
        map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    )


@dataclass(kw_only=True)
class Options:
    """The arguments of `read_table`. None asks for detection."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    sheet: str | int | None = None
    na_values: tuple[str, ...] = ()
    dayfirst: bool | None = None
    keep_user_missing: bool = False
    keep_codes: bool = False
    keep_na: bool = False
    header_rows: int | None = None
    footer_rows: int | None = None
    row_labels: bool | None = None
    multiline: bool | None = None
    keep_comments: bool = False
    as_text: tuple[str, ...] = ()
    local_time: bool = False
    name_columns: tuple[str, ...] = ()  # Of ids or events, in which 250.0 and 250.00 differ.
    notation: Notation = field(default_factory=Notation)  # An earlier file's. Reading updates it.
    written: WrittenCells | None = None  # Where to keep the cells as the file has them.

    def __post_init__(self) -> None:
        if self.decimal is not None:
            arguments.choice("decimal", self.decimal, (".", ","))
        for name in ("header", "row_labels", "multiline"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise InputError(f"{named(name)} must be True, False or None, not {value!r}.")
        for name in ("skip_rows", "header_rows", "footer_rows"):
            if (value := getattr(self, name)) is not None or name == "skip_rows":
                setattr(self, name, arguments.whole_number(name, value, least=0))
        notation = self.notation
        notation.na_values = list(dict.fromkeys([*notation.na_values, *self.na_values]))
        self.na_values = tuple(notation.na_values)
        for name in ("keep_na", "keep_user_missing", "local_time"):
            is_set = bool(getattr(self, name) or getattr(notation, name))
            setattr(self, name, is_set)
            setattr(notation, name, is_set)

    @property
    def own_missing(self) -> set[str]:
        return {word.strip().lower() for word in self.na_values}

    @property
    def missing_in_text(self) -> set[str]:
        return self.own_missing | ({""} if self.keep_na else numbers.MISSING)

    @property
    def missing_in_values(self) -> set[str]:
        return self.own_missing | numbers.MISSING | numbers.PLACEHOLDERS


@cache
def machine_bytes() -> int:
    """The machine's memory, or its container's if that is less."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return int(min(sizes))


def too_large_for_memory(need: str = "more memory than is free") -> InputError:
    return InputError(f"its table needs {need}. Keep fewer rows or columns.")


def _check_memory(size: int) -> None:
    """While a table is read, it is held twice."""
    if size > _SURELY_FITTING and 2 * size > machine_bytes():
        needed, there = (f"{each / 1e9:.1f} GB" for each in (2 * size, machine_bytes()))
        raise too_large_for_memory(f"over {needed} of memory, but this machine has {there}")


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"it holds more than the limit of {MOST_BYTES >> 30} GiB. Take a sample of its rows, "
            "or load it yourself and call sofia.mine."
        )
    _check_memory(size // 2)


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Keep fewer columns; "
            "if its rows are its variables, transpose it."
        )
    if rows * columns > MOST_CELLS:
        raise InputError(f"it has more than the limit of {MOST_CELLS:,} cells. Keep fewer rows.")
    _check_memory(rows * columns * _BYTES_PER_CELL)
