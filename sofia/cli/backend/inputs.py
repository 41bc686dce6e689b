"""A file as the command mines it."""

from typing import Any, NamedTuple

from sofia.common.choices import Format
from sofia.encoding.sequences import Sequences
from sofia.encoding.transactions import Transactions
from sofia.reading.formats.itemsets import as_table
from sofia.reading.table import read_file, read_sequences

SEQUENCE_FLAGS = {"longest", "max_gap", "case", "event", "order"}


class FileContent(NamedTuple):
    data: Any
    names: list[Any]
    itemsets: bool


def read_input(
    path: str, format: Format | None, itemsets: bool, as_frame: bool, **described: Any
) -> FileContent:
    """Baskets stay sparse unless `as_frame`, since a DataFrame of a million columns is slow."""
    data = read_file(path, format, itemsets, **described)
    if isinstance(data, Transactions):
        return FileContent(as_table(data) if as_frame else data, data.names, True)
    return FileContent(data, data.columns.tolist(), itemsets or data.attrs.get("itemsets", False))


def lines_of_events(path: str, **described: Any) -> FileContent:
    return FileContent(read_sequences(path, **described), [], True)


def as_sequences(data: Any, options: dict[str, Any]) -> Sequences:
    """Takes its own out of the options."""
    return Sequences(data, **{name: options.pop(name) for name in SEQUENCE_FLAGS & options.keys()})
