"""From bytes to text, in blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from sofia.errors import InputError, argument, warn
from sofia.reading import options
from sofia.reading.source import Source

# With all that chardet knows, a few accents would often be taken for some rare code page.
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_EUROPEAN = ["cp1252", "cp1250", "cp1251", "koi8-r", "cp866", "cp1253"]
_ENCODINGS = [*_UNICODE, *_EUROPEAN, "cp932", "euc-jp", "gb18030", "big5", "cp949"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}(?:[\x80-\xff][\x40-\x7e]{0,20})+")
_MOST_WORDS = 100_000


def lines_of(text: str) -> Iterator[str]:
    return io.StringIO(text, newline="\n")


def _detected(source: Source) -> str:
    import chardet

    if b"\0" in source.start:  # UTF-16 or UTF-32, unless it is no text.
        return chardet.detect(source.start, include_encodings=_ENCODINGS)["encoding"] or "utf-8"
    # Digits and separators say nothing of a code page, and would drown what does.
    chunks = (chunk for chunk in source.chunks() if not chunk.isascii())
    words = (word for chunk in chunks for word in _FOREIGN_WORD.findall(chunk))
    evidence = b" ".join(dict.fromkeys(islice(words, _MOST_WORDS)))
    as_utf8 = evidence.decode(errors="replace")
    # chardet would take UTF-8 with one bad byte for a code page, and so garble every accent.
    if sum(not each.isascii() for each in as_utf8) > 2 * as_utf8.count("\ufffd"):
        encoding, reading = "utf-8", "UTF-8, with � for its bad bytes"
    else:
        found = chardet.detect(evidence, include_encodings=_ENCODINGS)
        encoding = reading = found["encoding"] or "cp1252"
    warn(
        f"The file is not valid UTF-8, and was read as {reading}. If names look wrong, give its "
        f"code page with {argument('encoding')}."
    )
    return encoding


def _with_plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class Text:
    """Its only line end is "\\n"."""

    source: Source
    encoding: str
    errors: str
    rewrite: Callable[[str], str] | None = None  # Of each line, which stays one line.

    @classmethod
    def of(cls, source: Source, encoding: str | None) -> "Text":
        if encoding is None and not (source.is_utf8 and b"\0" not in source.start):
            return cls(source, _detected(source), "replace")
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"{argument('encoding')} {encoding!r} is unknown. Try utf-8 or cp1252."
            ) from error
        return cls(source, encoding or "utf-8", "strict")

    def _decoded(self, size: int) -> Iterator[str]:
        decoder, unended = codecs.getincrementaldecoder(self.encoding)(self.errors), ""
        try:
            for number, chunk in enumerate(self.source.chunks(size)):
                text = decoder.decode(chunk)
                text = unended + text if number else text.lstrip("\ufeff")
                # A last "\r" may be half of a line end.
                end = text.rfind("\n") + 1 or text.rstrip("\r").rfind("\r") + 1
                text, unended = text[:end], text[end:]
                if len(unended) > options.MOST_LINE_CHARACTERS:
                    raise InputError(
                        f"a line is longer than the limit of {options.MOST_LINE_CHARACTERS:,} "
                        "characters. Give a table with a row on each line."
                    )
                yield text
            yield (unended + decoder.decode(b"", final=True)).rstrip("\0\x1a")
        except UnicodeError as error:
            raise InputError(
                f"it is not {self.encoding} text. Name its encoding with {argument('encoding')}."
            ) from error

    def blocks(self, skip: int = 0, size: int = 1 << 18) -> Iterator[str]:
        """The text after `skip` lines. Each block ends a line."""
        for block in map(_with_plain_line_ends, filter(None, self._decoded(size))):
            if "\0" in block:
                line = block[: block.index("\0")].rpartition("\n")[2]
                raise InputError(
                    f"it holds a NUL byte after {line[-30:]!r}, so it is neither text nor a known "
                    "format. Save it as CSV, xlsx or Parquet."
                )
            if not block.endswith("\n"):
                block += "\n"
            if skip:
                *skipped, block = block.split("\n", skip)
                skip -= len(skipped)
            if self.rewrite:
                block = "".join(map(self.rewrite, lines_of(block)))
            if block:
                yield block

    def lines(self, skip: int = 0) -> Iterator[str]:
        for block in self.blocks(skip):
            yield from lines_of(block)

    @cached_property
    def start(self) -> str:
        """Enough of it to tell its format by."""
        for block in self.blocks(size=1 << 16):
            if not block.isspace():
                return block
        raise InputError("it is empty. Give a file with at least one row of values.")
