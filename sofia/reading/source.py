"""A file's bytes, unpacked, as a stream that can be read more than once."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from sofia.common.progress import report
from sofia.errors import InputError
from sofia.reading import options

Opener = Callable[[], AbstractContextManager[Any]]
_CHUNK = 1 << 20
_START = 4096
_MOST_KEPT = 1 << 25  # Unpacked content up to this size is not unpacked again.
_MOST_LAYERS = 3
_PACKINGS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_BESIDE_THE_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|\.(names|md|pdf)$|/$", re.I)


@dataclass(frozen=True)
class Source:
    name: str
    open: Opener
    size: int
    line_ends: int
    is_utf8: bool
    start: bytes

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def chunks(self, size: int = _CHUNK) -> Iterator[bytes]:
        done = 0
        with self.open() as stream:
            while chunk := stream.read(size):
                yield chunk
                done += len(chunk)
                report("Reading", done / max(self.size, done))

    def whole(self) -> bytes:
        with self.open() as stream:
            return bytes(stream.read())


def count_of(byte: bytes, content: bytes) -> int:
    """Several times faster than `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(byte)))


def _surveyed(name: str, opener: Opener, keep_up_to: int) -> Source:
    """One pass in constant memory, so that a file past the limit is refused at little cost."""
    size, line_ends, is_utf8, start = 0, 0, True, b""
    kept: list[bytes] = []
    decoder = codecs.getincrementaldecoder("utf-8")()
    with opener() as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            options.check_bytes(size)
            start = start or chunk[:_START]
            line_ends += count_of(b"\n", chunk) or count_of(b"\r", chunk)
            try:
                if is_utf8:
                    decoder.decode(chunk[:1] if chunk.isascii() else chunk)
            except UnicodeError:
                is_utf8 = False
            if size <= keep_up_to:
                kept.append(chunk)
            else:
                kept.clear()
            report("Opening", detail=f"{size >> 20:,} MB")
    if size <= keep_up_to:
        opener = partial(io.BytesIO, b"".join(kept))
    return Source(name, opener, size, line_ends, is_utf8 and not decoder.getstate()[0], start)


def _stored(path: str) -> Source:
    if path == "-":
        return _surveyed("", partial(nullcontext, sys.stdin.buffer), options.MOST_BYTES)
    file = Path(path).expanduser()
    options.check_bytes(file.stat().st_size)
    # A pipe can be read only once.
    return _surveyed(file.name, partial(file.open, "rb"), 0 if file.is_file() else sys.maxsize)


@contextmanager
def _through(packed: Source, unpack: Callable[[Any], Any]) -> Iterator[Any]:
    with packed.open() as outer, unpack(outer) as inner:
        yield inner


def _open_member(name: str, stream: Any) -> Any:
    return zipfile.ZipFile(stream).open(name)


def members_of(source: Source) -> list[zipfile.ZipInfo]:
    """Of a zip archive; none for any other file."""
    if not source.start.startswith(b"PK\x03\x04"):
        return []
    try:
        with _through(source, zipfile.ZipFile) as archive:
            return list(archive.infolist())
    except _DAMAGE as error:
        raise InputError(f"it is a damaged workbook or zip ({error}). Fetch it again.") from error


def _only_table(members: list[zipfile.ZipInfo]) -> str | None:
    """The one data file of an archive. None if the archive is a document, such as a workbook."""
    names = {member.filename for member in members}
    if not names or names & {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml"}:
        return None
    files = [member for member in members if not _BESIDE_THE_DATA.search(member.filename)]
    if len(files) != 1:
        raise InputError(
            f"it is a zip of {len(files)} data files, {[file.filename for file in files[:8]]}. "
            "Unpack it, and give the one to be read."
        )
    if files[0].flag_bits & 1:
        raise InputError("it is a zip with a password. Unpack it first.")
    options.check_bytes(files[0].file_size)
    return files[0].filename


def _unpacked(source: Source) -> Source | None:
    packing = next((key for key in _PACKINGS if re.match(_PACKINGS[key][0], source.start)), None)
    if packing:
        name, unpack = re.sub(r"(?i)\.(gz|bz2|xz)$", "", source.name), _PACKINGS[packing][1]
    elif member := _only_table(members_of(source)):
        packing, name, unpack = "zip", member, partial(_open_member, member)
    else:
        return None
    try:
        return _surveyed(name, partial(_through, source, unpack), _MOST_KEPT)
    except NotImplementedError as error:
        raise InputError("its kind of zip compression is not read. Unpack it first.") from error
    except _DAMAGE as error:
        raise InputError(f"its {packing} data is damaged ({error}). Fetch it again.") from error


def open_source(path: str) -> Source:
    """A file, or standard input for "-"."""
    try:
        source = _stored(path)
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, FileNotFoundError):  # Each system has its own words for these two.
            cause = "No such file"
        elif os.path.isdir(os.path.expanduser(path)):  # noqa: PTH111, PTH112 (these never raise)
            cause = "It is a directory"
        raise InputError(f"{cause}. Give the path of a readable file.") from error
    for _ in range(_MOST_LAYERS):
        if (inner := _unpacked(source)) is None:
            break
        source = inner
    return source
