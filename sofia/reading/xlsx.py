"""Excel workbooks."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sofia.errors import DataWarning, InputError, warn
from sofia.reading.grid import read_grid
from sofia.reading.header import Row
from sofia.reading.options import Options, check_bytes


def _text(cell: Any) -> str:
    """A cell as text that reads back exactly, under either decimal mark."""
    value = cell.value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in (cell.number_format or ""):  # As the sheet shows it, and as its CSV would say.
            value = float(f"{value * 100:.15g}")
        return str(int(value)) if value % 1 == 0 else np.format_float_scientific(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    width = 0
    for cells in sheet.iter_rows():
        width = max(width, len(cells))
        yield [*map(_text, cells), *[""] * (width - len(cells))]


def _chosen_sheet(book: Any, wanted: str | int | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        used = [name for name, sheet in sheets.items() if any(map(any, _rows(sheet)))]
        used.sort(key=lambda name: sheets[name].sheet_state != "visible")
        if len(used) > 1:
            warn(f"Read sheet {used[0]!r}. Choose another of {used} with sheet=.", DataWarning)
        return sheets[used[0]] if used else book.worksheets[0]
    if wanted in sheets:
        return sheets[wanted]
    if str(wanted) in map(str, range(1, len(sheets) + 1)):
        return book.worksheets[int(wanted) - 1]
    raise InputError(f"it has no sheet {wanted!r}. Give sheet= one of {list(sheets)}.")


def read_xlsx(content: bytes, options: Options) -> pd.DataFrame:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which do not matter.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        rows = _rows(_chosen_sheet(book, options.sheet))
        return read_grid(islice(rows, options.skip_rows, None), options, None)
