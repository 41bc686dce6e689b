"""The formats in which results are written, by name and by suffix.

`sofia --help` loads this, so it is light. The code that writes each is in `result/writers.py`.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

from sofia.common.files import PathLike
from sofia.errors import warn


class OutputFormat(NamedTuple):
    title: str
    suffixes: tuple[str, ...]


OUTPUT_FORMATS = {
    "table": OutputFormat("plain text", (".txt",)),
    "json": OutputFormat("JSON", (".json",)),
    "csv": OutputFormat("CSV", (".csv",)),
    "jsonl": OutputFormat("JSONL", (".jsonl", ".ndjson")),
    "parquet": OutputFormat("PARQUET", (".parquet",)),
    "html": OutputFormat("HTML", (".html", ".htm")),
}
_OF_OTHER_PROGRAMS = re.compile(
    r"\.(tsv|cxt|arff|fimi|xlsx?|ods|feather|arrow|sav|dta|pkl|pickle|xml|graphml|ya?ml|tex|md|"
    r"docx?|pdf|png|svg|jpe?g|dot|db|sqlite|sql|gz|bz2|xz|zip|zst)"
)


def format_of(path: PathLike) -> str | None:
    """Return the format that a file's name asks for, if it is one of ours."""
    suffix = Path(path).suffix.lower()
    return next((name for name, own in OUTPUT_FORMATS.items() if suffix in own.suffixes), None)


def check_suffix(path: PathLike, format: str) -> None:
    """Warn if the file's name promises another format than the one that is written."""
    suffix, promised = Path(path).suffix.lower(), format_of(path)
    is_other = promised not in (format, "table")  # Any text may be named .txt.
    if is_other if promised else _OF_OTHER_PROGRAMS.fullmatch(suffix):
        title, (own, *_) = OUTPUT_FORMATS[format]
        warn(
            f"{os.fspath(path)!r} is written as {title}, not as {suffix}. End its name with {own}."
        )
