"""Workbooks of old Excel (xls) and of OpenDocument (ods)."""

import datetime
import io
import re
from functools import cache
from typing import Any

import pandas as pd

from sofia.errors import InputError
from sofia.reading.formats.sheets import Book, Sheet
from sofia.reading.formats.shown import (
    PERCENT,
    SHOWN,
    SheetRow,
    archive_of,
    calamine_book,
    mark_of,
    rows_of,
)
from sofia.reading.formats.signatures import not_read

_PERCENT_CELL = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_ISO_DURATION = re.compile(r"-?PT\d+H\d+M\d+(\.\d+)?S")


def _xls_value(book: Any, cell: Any) -> Any:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value if cell.ctype == xlrd.XL_CELL_TEXT else ""
    if mark := mark_of(book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""):
        return SHOWN[mark]([cell.value])[0]
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if 0 <= cell.value < 1 else moment
    return cell.value


def open_xls(content: bytes) -> Book:
    """python-calamine would read 7% as 0.07, and this format is no text that could be marked."""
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


def _marked_as_percent(cell: re.Match[bytes]) -> bytes:
    tag = cell[0].replace(b'office:value-type="percentage"', b'office:value-type="string"')
    return tag.replace(b'office:value="', f'office:string-value="{PERCENT}'.encode())


def _with_durations(rows: list[SheetRow]) -> list[SheetRow]:
    """A time of 24 hours or more comes as ISO text, and shows that its column holds durations."""
    for place, cells in enumerate(zip(*rows, strict=True)):
        if long := {c for c in set(cells) if type(c) is str and _ISO_DURATION.fullmatch(c)}:
            for row, cell in zip(rows, cells, strict=True):
                if cell in long or isinstance(cell, datetime.time):
                    row[place] = pd.Timedelta(str(cell)).to_pytimedelta()
    return rows


def open_ods(content: bytes) -> Book:
    from python_calamine import SheetVisibleEnum

    if b"<office:spreadsheet" not in (xml := archive_of(content).read("content.xml")):
        raise not_read("an OpenDocument file without sheets")
    marked = _PERCENT_CELL.sub(_marked_as_percent, xml)
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    book = calamine_book(content, {"mimetype": kind, "content.xml": marked})
    hidden = {it.name for it in book.sheets_metadata if it.visible != SheetVisibleEnum.Visible}
    return Book(
        book.sheet_names,
        hidden,
        lambda name: book.get_sheet_by_name(name, load_merged_cells=False).height > 0,
        lambda name: Sheet(_with_durations(rows_of(book, name))),
    )
