"""Labels that fit a plot: wrapped by their real width, and never two alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from matplotlib import font_manager

from sofia.common.terminal import printable

SIZE = 7  # Points.
LINE_HEIGHT = 1.3 * SIZE / 72  # Inches.
_MOST_LINES, _MOST_LINES_IF_ALIKE = 3, 8
_LINES_OF_A_NAME = 4
_MOST_CHARACTERS = 400
_MISSING_GLYPH = 1.15  # In ems. A browser sets it in another font, as it does Chinese.
_WORD = re.compile(r"[^\s_/-]+[\s_/-]*|[\s_/-]+")


@cache
def _ems(character: str) -> float:
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not font.get_char_index(ord(character)):
        return 0.0 if unicodedata.combining(character) else _MISSING_GLYPH
    font.set_size(100, 72)
    glyph = font.load_char(ord(character))
    return float(glyph.linearHoriAdvance) / 65536 / 100 / getattr(font, "_hinting_factor", 1)


def width_of(text: str, size: float = SIZE) -> float:
    """Return the width of the longest line, in inches."""
    return max(sum(map(_ems, line.rstrip())) for line in text.split("\n")) * size / 72


def longest_word(text: Any) -> float:
    return max(map(width_of, _WORD.findall(printable(text))), default=0)


def _lines(text: str, inches: float, size: float) -> list[str]:
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[: _MOST_CHARACTERS // 2]}…{text[-_MOST_CHARACTERS // 2 :]}"
    lines = [""]
    for word in _WORD.findall(text):
        for piece in [word] if width_of(word, size) <= inches else word:
            if lines[-1] and width_of(lines[-1] + piece, size) > inches:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


def wrapped(text: Any, inches: float, size: float = SIZE, most_lines: int = _MOST_LINES) -> str:
    """Wrap text that matplotlib must not read as mathematics. Too long a text loses its middle."""
    lines = _lines(printable(text), inches, size)
    if len(lines) > most_lines:
        lines[most_lines - 2 :] = [f"{lines[most_lines - 2]}…", lines[-1]]
    return "\n".join(lines).replace("$", r"\$")


def distinct(texts: Sequence[Any], inches: float) -> list[str]:
    """Wrap each text. Those that would read the same get more lines, and at last their number."""
    labels = [wrapped(text, inches) for text in texts]
    times = Counter(labels)
    for at, text in enumerate(texts):
        if times[labels[at]] > 1:
            labels[at] = wrapped(text, inches, most_lines=_MOST_LINES_IF_ALIKE)
    times = Counter(labels)
    return [f"{each} [{at}]" if times[each] > 1 else each for at, each in enumerate(labels, 1)]


def name_among(
    name: Any, others: Iterable[Any], inches: float, size: float, ending: str = ""
) -> str:
    """Wrap a column's name. If another would then read the same, it is given in full."""
    short = wrapped(f"{name}{ending}", inches, size, _LINES_OF_A_NAME)
    if "…" not in short:
        return short
    first_line = short.partition("\n")[0].replace(r"\$", "$")
    rivals = (
        other for other in others if other != name and printable(other).startswith(first_line)
    )
    if all(wrapped(f"{it}{ending}", inches, size, _LINES_OF_A_NAME) != short for it in rivals):
        return short
    return wrapped(f"{name}{ending}", inches, size, _MOST_CHARACTERS)


def stacked_length(labels: Sequence[str]) -> float:
    """Return the inches of axis on which evenly spaced labels lie above each other."""
    lines = [each.count("\n") + 1 for each in labels]
    step = max((sum(pair) / 2 for pair in pairwise(lines)), default=max(lines, default=0))
    return len(labels) * (step + 0.2) * LINE_HEIGHT
