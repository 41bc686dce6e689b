"""What the command reads: tables, baskets and sequences."""

from typing import Any

from sofia.common.arguments import names_of
from sofia.encoding.itemsets.sequences import Sequences
from sofia.reading.content import FileContent, read_input
from sofia.reading.options import Options
from sofia.reading.table import read_sequences

__all__ = [
    "READING_FLAGS",
    "SEQUENCE_FLAGS",
    "FileContent",
    "as_sequences",
    "lines_of_events",
    "read_input",
]

SEQUENCE_FLAGS = set(Sequences._fields) - {"data"}
READING_FLAGS = names_of(Options)


def lines_of_events(path: str, **described: Any) -> FileContent:
    return FileContent(read_sequences(path, Options(**described)), [], True)


def as_sequences(data: Any, options: dict[str, Any]) -> Sequences:
    """Takes its own out of the options."""
    return Sequences(data, **{name: options.pop(name) for name in SEQUENCE_FLAGS & options.keys()})
