"""What the user can say about a file, and how large a file may be."""

from dataclasses import dataclass

from sofia.errors import InputError

MOST_BYTES = 2 << 30  # After decompression.
MOST_COLUMNS = 20_000
MOST_CELLS = 500_000_000
MOST_LINE_CHARACTERS = 1 << 26


@dataclass(frozen=True)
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
    keep_na: bool = False


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"it holds more than the limit of {MOST_BYTES >> 30} GiB. Take a sample of its rows, "
            "or load it yourself and call sofia.mine."
        )


def check_shape(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}. Keep fewer columns; "
            "if its rows are its variables, transpose it."
        )
    if rows * columns > MOST_CELLS:
        raise InputError(f"it has more than the limit of {MOST_CELLS:,} cells. Keep fewer rows.")
