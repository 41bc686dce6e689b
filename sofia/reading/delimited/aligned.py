"""Tables that are laid out for the eye: in boxes, or in columns of a fixed width."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

from sofia.reading.layout.grid import HEAD_ROWS
from sofia.reading.text import Text

_BOX_RULE = re.compile(r"(?=.*--)(?=.*[+|])[-+|=: ]+\n")
_DASHES = re.compile(r" *[-=]+( +[-=]+)+ *\n")
_INK = bytes(ord("0" if chr(code) in " \n" else "1") for code in range(256))


def _unboxed(line: str) -> str:
    return "\n" if _BOX_RULE.fullmatch(line) else re.sub(r"^ *\||\| *$", "", line)


def _starts(lines: Iterable[str], least_gap: int) -> list[int]:
    """Where the columns start. They lie between gaps that are blank in every line."""
    ink = 0
    for line in lines:
        if not line.startswith("#"):
            ink |= int(line.encode("ascii", "replace").translate(_INK)[::-1], 2)
    gaps = re.finditer(rf"(?<=1)0{{{least_gap},}}", f"{ink:b}"[::-1])
    return [0, *(gap.end() for gap in gaps)]


def plainly_separated(text: Text, skip: int) -> tuple[Text, str | None]:
    """If the table is laid out so: the same lines with just a separator between cells, and that."""
    head = list(islice(text.lines(skip), HEAD_ROWS))
    has_bars = 2 * sum("|" in line for line in head) >= len(head)
    if has_bars and any(map(_BOX_RULE.fullmatch, head[:3])):
        return replace(text, rewrite=_unboxed), "|"
    head = [line for line in head if line.strip() and not line.startswith("#")]
    if len(head) < 3 or re.search(r'[\t"|;]', "".join(head)) or all("," in each for each in head):
        return text, None
    least_gap = 1 if any(map(_DASHES.fullmatch, head[:3])) else 2
    widths, columns = {len(line.split()) for line in head}, len(_starts(head, least_gap))
    # Splitting at spaces fails only if some cell holds a space.
    if len(widths) == 1 or not 1 < columns < max(widths):
        return text, None
    ends = [*_starts(text.lines(skip), least_gap), None]
    if len(ends) - 1 != columns:
        return text, None

    def with_tabs(line: str) -> str:
        cells = (line[start:end].strip() for start, end in pairwise(ends))
        return line if line.startswith("#") else "\t".join(cells) + "\n"

    return replace(text, rewrite=with_tabs), "\t"
