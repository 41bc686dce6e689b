"""A file as the commands mine it."""

from typing import Any, NamedTuple

from sofia.common.choices import Format
from sofia.encoding.itemsets.transactions import Transactions
from sofia.reading.formats.itemsets import as_table
from sofia.reading.options import Options
from sofia.reading.table import read_file


class FileContent(NamedTuple):
    data: Any
    names: list[Any]
    itemsets: bool


def read_input(
    path: str, format: Format | None, itemsets: bool, as_frame: bool, **described: Any
) -> FileContent:
    """Baskets stay sparse unless `as_frame`, since a DataFrame of a million columns is slow."""
    data = read_file(path, format, Options(**described), itemsets)
    if isinstance(data, Transactions):
        return FileContent(as_table(data) if as_frame else data, data.names, True)
    return FileContent(data, data.columns.tolist(), itemsets or data.attrs.get("itemsets", False))
