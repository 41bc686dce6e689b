"""The numbers of a workbook as its sheets show them: 7 for 7%, and a duration for 36:26.

python-calamine tells nothing of a cell's format, and rounds long whole numbers. So such a number is
handed to it as text, behind a mark. Unicode keeps those characters free for the use of programs.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from sofia.reading.options import check_bytes, check_shape

SheetRow = list[Any]  # A row of Python values, with "" for an empty cell.
PERCENT = "\ufdd0"
DURATION = "\ufdd1"
WHOLE = "\ufdd2"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class Percent(float):
    """A number as the sheet shows it, which is a hundred times what it holds."""


def as_percents(numbers: list[Any]) -> list[Percent]:
    """As the sheet's CSV would say: 0.07 is 7, not 7.000000000000001."""
    exact = 100 * np.array(list(map(float, numbers)))
    scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(exact) + 1e-300)), 0, 22)
    return list(map(Percent, (np.rint(exact * scale) / scale).tolist()))


def _as_durations(days: list[Any]) -> list[datetime.timedelta]:
    return [datetime.timedelta(milliseconds=round(float(each) * 86_400_000)) for each in days]


SHOWN: dict[str, Callable[[list[Any]], list[Any]]] = {
    PERCENT: as_percents,
    DURATION: _as_durations,
    WHOLE: lambda digits: list(map(int, digits)),
}


def mark_of(number_format: str) -> str | None:
    """A % in quotes or after a backslash is text."""
    plain = _LITERAL.sub("", number_format)
    if "%" in plain.partition(";")[0]:
        return PERCENT
    # Elapsed time, such as [h]:mm or mm:ss, as against a time of day.
    elapsed = re.search(r"(?i)\[(h+|m+|s+)\]", re.sub(r'"[^"]*"', "", number_format))
    return DURATION if elapsed or re.match(r"(?i)m+:s+", plain) else None


def archive_of(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    return archive


def calamine_book(content: bytes, changed: dict[str, bytes]) -> Any:
    """Open a workbook, with other content for some of its parts."""
    from python_calamine import CalamineWorkbook

    file = io.BytesIO(content)
    if changed:
        with zipfile.ZipFile(file) as archive, zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys([*changed, *archive.namelist()]):
                copy.writestr(name, changed[name] if name in changed else archive.read(name))
        file.seek(0)
    return CalamineWorkbook.from_filelike(file)


def rows_of(book: Any, name: str, has_marks: bool = True) -> list[SheetRow]:
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    check_shape(sheet.height, sheet.width)
    rows: list[SheetRow] = sheet.to_python(skip_empty_area=False)
    for place, column in enumerate(zip(*rows, strict=True) if has_marks else ()):
        for mark in {cell[:1] for cell in column if type(cell) is str} & SHOWN.keys():
            marked = [row for row in rows if type(row[place]) is str and row[place][:1] == mark]
            values = SHOWN[mark]([row[place][1:] for row in marked])
            for row, value in zip(marked, values, strict=True):
                row[place] = value
    return rows
