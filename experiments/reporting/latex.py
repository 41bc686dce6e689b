"""Text and tables that pdflatex sets with no package, within the page of an article."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from sofia.common.terminal import printable

_PAGE_WIDTH, _PAGE_LINES = 345, 36  # The width is in points.
_COLUMN_GAP = 8
# Points that a character takes at most, in the size `small`.
_WIDTHS = {
    " .,:[]ijl": 3.1,
    "()frst-_": 3.7,
    "0123456789/acegoz": 4.7,
    "bdhknpquvxy": 5.2,
    "MW…—ÆŒ": 11.0,
}
_OTHER_WIDTH = 7.8
_BOLD_WIDENING = 1.16
_LONGEST_LINE = 20  # Characters, in a cell.
_GREEK = {
    "αβγδεζηθικλμνξπρςστυφχψω": "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda "
    "mu nu xi pi rho varsigma sigma tau upsilon phi chi psi omega",
    "ΓΔΘΛΞΠΣΥΦΨΩ": "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
}
_SYMBOLS = {**_GREEK, "±×≤≥†‡µ": "pm times leq geq dagger ddagger mu"}
_WRITTEN_AS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **{character: f"${character}$" for character in "<>|"},
    **{character: f"{{{character}}}" for character in "[]*"},  # A line break would take these in.
    **{
        character: rf"$\{name}$"
        for characters, names in _SYMBOLS.items()
        for character, name in zip(characters, names.split(), strict=True)
    },
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{letter: letter for letter in "ßæÆœŒøØłŁı–—‘’“”…"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True),
)


class Bold(str):
    """A cell that is set in bold."""


def _command_for(character: str) -> str | None:
    """None if the fonts of plain LaTeX lack it."""
    if character in _WRITTEN_AS or character.isascii():
        return _WRITTEN_AS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return _WRITTEN_AS.get(letter) if unicodedata.name(letter, "").startswith("GREEK") else None


def _with_codes(words: str) -> str:
    composed = unicodedata.normalize("NFC", printable(words))
    return "".join(each if _command_for(each) else f"[U+{ord(each):04X}]" for each in composed)


def as_latex(words: str) -> str:
    """With nothing that LaTeX would act on. A character that it lacks is shown by its code."""
    return "".join(_command_for(character) or "" for character in _with_codes(words))


def _points(line: str) -> float:
    return (_BOLD_WIDENING if isinstance(line, Bold) else 1) * sum(
        next((width for kind, width in _WIDTHS.items() if character in kind), _OTHER_WIDTH)
        for character in line
    )


def _lines(cell: str) -> list[str]:
    """No line is wider than half the page, so that the first column fits beside any other."""
    lines = list(map(_with_codes, cell.split("\n")))
    for length in range(_LONGEST_LINE, 0, -1):
        parts = [part for line in lines for part in textwrap.wrap(line, length)] or [""]
        if _COLUMN_GAP + max(map(_points, parts)) <= _PAGE_WIDTH / 2:
            break
    return [Bold(part) for part in parts] if isinstance(cell, Bold) else parts


def _column_groups(widths: Sequence[float]) -> Iterator[list[int]]:
    """As many columns as fit the page. Each group starts with the first column."""
    group = [0]
    for column in range(1, len(widths)):
        if len(group) > 1 and sum(widths[each] for each in [*group, column]) > _PAGE_WIDTH:
            yield group
            group = [0]
        group.append(column)
    yield group


def grey_if_stopped(cell: str) -> str:
    return r"\cellcolor[gray]{.7}" if cell.startswith(">") else ""


def _cell(lines: list[str], side: str, stopped_in_grey: bool) -> str:
    grey = grey_if_stopped(lines[0]) if stopped_in_grey else ""
    text = r"\\".join(
        rf"{{\boldmath\textbf{{{as_latex(line)}}}}}" if isinstance(line, Bold) else as_latex(line)
        for line in lines
    )
    if len(lines) > 1:
        text = rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
    return grey + text


def _tabular(grid: list[list[list[str]]], stopped_in_grey: bool) -> str:
    sides = "l" + "r" * (len(grid[0]) - 1)
    header, *rows = (
        " & ".join(_cell(*pair, stopped_in_grey) for pair in zip(row, sides, strict=True)) + r" \\"
        for row in grid
    )
    start = rf"{{\small\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}\begin{{tabular}}{{{sides}}}"
    return "\n".join([start, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}}"])


def tabulars(grid: Sequence[Sequence[str]], stopped_in_grey: bool = False) -> Iterator[str]:
    """A header and rows of plain text, in as many parts as it takes to fit each on a page."""
    cells = [[_lines(cell) for cell in row] for row in grid]
    widths = [
        _COLUMN_GAP + max(_points(line) for cell in column for line in cell)
        for column in zip(*cells, strict=True)
    ]
    for group in _column_groups(widths):
        header, *rows = ([row[column] for column in group] for row in cells)
        tallest = max(len(cell) for row in rows for cell in row)
        step = max(_PAGE_LINES // tallest, 1)
        for first in range(0, len(rows), step):
            yield _tabular([header, *rows[first : first + step]], stopped_in_grey)
