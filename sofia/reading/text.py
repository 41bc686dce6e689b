"""From bytes to text, in blocks of whole lines."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from sofia.errors import InputError, argument, warn
from sofia.reading import options
from sofia.reading.source import Source

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CYRILLIC = ["cp1251", "koi8_r", "cp866"]
_GREEK = ["cp1253"]  # It is tried so that it is not taken for Cyrillic.
_CODE_PAGES = [*_CYRILLIC, *_GREEK, "cp932", "euc_jp", "gb18030", "cp950", "cp949"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}(?:[\x80-\xff][\x40-\x7e]{0,20})+")
_EVIDENCE_BYTES = 20_000


def lines_of(text: str) -> Iterator[str]:
    return io.StringIO(text, newline="\n")


def _marked_encoding(start: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if start.startswith(marks):
            return encoding
    # Digits and separators in UTF-16 have a zero in every other byte.
    even, odd = start[0:2000:2], start[1:2000:2]
    if 2 * odd.count(0) > len(odd) > 10 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) > 10 * odd.count(0) else None


def _foreign_words(source: Source) -> bytes:
    """Digits and separators say nothing of a code page, and would drown what does."""
    words = b""
    for chunk in source.chunks():
        if not chunk.isascii():
            words += b" ".join(_FOREIGN_WORD.findall(chunk)) + b" "
            if len(words) > _EVIDENCE_BYTES:
                return words[: words.rfind(b" ", 0, _EVIDENCE_BYTES)]
    return words


def _other_script(words: bytes) -> str | None:
    """The code page of text that is not in Latin letters, if one fits clearly best."""
    high = sum(byte > 127 for byte in words)
    if high < 10 or high < 0.6 * len(words.replace(b" ", b"")):
        return None
    from charset_normalizer import from_bytes

    fitting = list(from_bytes(words, cp_isolation=_CODE_PAGES, preemptive_behaviour=False))
    if not fitting or fitting[0].chaos > 0.1:
        return None
    best = fitting[0]
    clear = all(
        other.chaos > best.chaos + 0.03 or other.coherence < best.coherence - 0.1
        for other in fitting[1:]
    )
    return best.encoding if clear else None


def _central_european(words: bytes) -> str:
    """The two code pages share most letters, so only a reader can choose between them."""
    for word in words.split():
        western, central = (word.decode(page, "replace") for page in ("cp1252", "cp1250"))
        if western != central and central.isalpha():
            return f" (if {western!r} should be {central!r}, it is likely Windows-1250, or cp1250)"
    return ""


def _guess(source: Source) -> str:
    """For text that is not valid UTF-8. A code page seldom spells a valid sequence by chance."""
    words = _foreign_words(source)
    text = words.decode(errors="replace")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
        encoding, reading = "utf-8", "UTF-8, with � for its bad bytes"
    elif other := _other_script(words):
        encoding, reading = other, other
    else:
        encoding, reading = "cp1252", f"Windows-1252{_central_european(words)}"
    if b"\0" not in source.start:
        warn(
            f"The file is not valid UTF-8, and was read as {reading}. If names look wrong, give "
            f"its code page with {argument('encoding')}."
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
        known = encoding or _marked_encoding(source.start)
        try:
            "a".encode(known or "utf-8")
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"{argument('encoding')} {encoding!r} is unknown. Try utf-8 or cp1252."
            ) from error
        if known or source.is_utf8:
            return cls(source, known or "utf-8", "strict")
        return cls(source, _guess(source), "replace")

    def _decoded(self, size: int) -> Iterator[str]:
        decoder, unended = codecs.getincrementaldecoder(self.encoding)(self.errors), ""
        try:
            for number, chunk in enumerate(self.source.chunks(size)):
                if not number and self.encoding == "cp1252":
                    chunk = chunk.removeprefix(codecs.BOM_UTF8)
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
