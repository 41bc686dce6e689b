"""From a path to bytes, and from bytes to text."""

import codecs
import gzip
import io
import sys
import zlib
from pathlib import Path
from typing import BinaryIO

from sofia.errors import DataWarning, InputError, warn
from sofia.reading import options

_CHUNK = 1 << 24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _within_limit(stream: BinaryIO | gzip.GzipFile) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        held.write(chunk)
        options.check_bytes(held.tell())
    return held.getvalue()


def read_bytes(path: str) -> bytes:
    """The content of a file, or of standard input for "-", decompressed if it is gzip."""
    try:
        if path == "-":
            content = _within_limit(sys.stdin.buffer)
        else:
            options.check_bytes(Path(path).expanduser().stat().st_size)
            with Path(path).expanduser().open("rb") as stream:
                content = _within_limit(stream)
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Give the path of a readable file.") from error
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"its gzip data is damaged ({error}). Fetch it again.") from error
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    even, odd = content[0:2000:2], content[1:2000:2]
    if 2 * odd.count(0) > len(odd) > 10 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) > 10 * odd.count(0) else None


def _guess(content: bytes) -> str:
    """Text that is not valid UTF-8. A code page hardly ever spells a valid sequence by chance."""
    text, reading = content.decode(errors="replace"), "UTF-8, with � for its bad bytes"
    if len(text) - len(text.encode("ascii", "ignore")) <= 2 * text.count("\ufffd"):
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        reading = "Windows-1252"
    if "\0" not in text:
        warn(
            f"The file is not valid UTF-8, and was read as {reading}. If names look wrong, give "
            "its code page with encoding=.",
            DataWarning,
        )
    return text


def decode(content: bytes, encoding: str | None) -> str:
    """Text with "\\n" as its only line end."""
    known = encoding or _marked_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError as error:
        raise InputError(f"encoding= {encoding!r} is unknown. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if known:
            raise InputError(
                f"it is not {known} text. Name its encoding with encoding=."
            ) from error
        text = _guess(content)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} holds a NUL byte, so it is neither text nor a known format. "
            "Save it as CSV, xlsx or Parquet."
        )
    if not text or text.isspace():
        raise InputError("it is empty. Give a file with at least one row of values.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text
