"""Workbooks of old Excel (xls) and of OpenDocument (ods)."""

import datetime
import io
import re
import zipfile
from functools import cache, partial
from typing import Any

import pandas as pd

from sofia.errors import InputError
from sofia.reading.formats.sheets import (
    Book,
    Sheet,
    SheetRow,
    as_durations,
    as_percents,
    calamine_sheet,
    showing,
)
from sofia.reading.formats.signatures import not_read
from sofia.reading.options import check_bytes, check_shape

_PERCENT_CELL = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_ISO_DURATION = re.compile(r"-?PT\d+H\d+M\d+(\.\d+)?S")
_PERCENT_MARK = "\ufdd0"  # Unicode keeps it free for the use of programs.


def _xls_value(book: Any, cell: Any) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value if cell.ctype == xlrd.XL_CELL_TEXT else ""
    way = showing(book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "")
    if way is as_durations:
        return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if 0 <= cell.value < 1 else moment
    return way([cell.value])[0] if way else cell.value


def open_xls(content: bytes) -> Book:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("it is a workbook with a password. Save it without one.")
    if "WordDocument".encode("utf-16-le") in content:
        raise not_read("a Word document")
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    @cache
    def sheet(name: str) -> Sheet:
        rows = book.sheet_by_name(name).get_rows()
        return Sheet([[_xls_value(book, cell) for cell in row] for row in rows])

    def has_content(name: str) -> bool:
        return any(value != "" for row in sheet(name).rows for value in row)

    hidden = {each.name for each in book.sheets() if each.visibility}
    return Book(book.sheet_names(), hidden, has_content, sheet)


def _with_percents_marked(content: bytes) -> io.BytesIO:
    """python-calamine does not tell which cells are percentages, so it is given them as text."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        tag = cell[0].replace(b'office:value-type="percentage"', b'office:value-type="string"')
        return tag.replace(b'office:value="', f'office:string-value="{_PERCENT_MARK}'.encode())

    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(changed, "w") as copy:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if b"<office:spreadsheet" not in (sheets := archive.read("content.xml")):
            raise not_read("an OpenDocument file without sheets")
        copy.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        copy.writestr("content.xml", _PERCENT_CELL.sub(as_text, sheets))
        for name in set(archive.namelist()) - {"mimetype", "content.xml"}:
            copy.writestr(name, archive.read(name))
    changed.seek(0)
    return changed


def _with_percents(rows: list[SheetRow]) -> list[SheetRow]:
    marked = [
        (row, place)
        for row in rows
        for place, cell in enumerate(row)
        if type(cell) is str and cell.startswith(_PERCENT_MARK)
    ]
    shown = as_percents([float(row[place][1:]) for row, place in marked])
    for (row, place), value in zip(marked, shown, strict=True):
        row[place] = value
    return rows


def _with_durations(rows: list[SheetRow]) -> list[SheetRow]:
    """A time of 24 hours or more comes as ISO text, and shows that its column holds durations."""
    for place, cells in enumerate(zip(*rows, strict=True)):
        if long := {c for c in set(cells) if type(c) is str and _ISO_DURATION.fullmatch(c)}:
            for row, cell in zip(rows, as_durations(list(cells)), strict=True):
                row[place] = pd.Timedelta(cell).to_pytimedelta() if cell in long else cell
    return rows


def open_ods(content: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(_with_percents_marked(content))
    stored = partial(calamine_sheet, book)

    def sheet(name: str) -> Sheet:
        found = stored(name)
        check_shape(found.height, found.width)
        return Sheet(_with_durations(_with_percents(found.to_python(skip_empty_area=False))))

    about = book.sheets_metadata
    hidden = {each.name for each in about if each.visible != SheetVisibleEnum.Visible}
    return Book(book.sheet_names, hidden, lambda name: stored(name).height > 0, sheet)
