"""Excel workbooks.

python-calamine reads the values. It tells nothing of formats or formulas, so those are sought in
the sheet's XML. A sheet that is not laid out in the usual way goes to openpyxl, which is slower.
"""

import io
import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from functools import partial
from typing import Any
from xml.etree import ElementTree

from sofia.reading.formats.sheets import Book, Sheet, SheetRow, Showing, calamine_sheet, showing
from sofia.reading.options import check_bytes, check_shape

_BUILT_IN = {"9": "0%", "10": "0.00%", "45": "mm:ss", "46": "[h]:mm:ss", "47": "mm:ss.0"}
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"')
_UNSAVED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ERROR = re.compile(rb"<v>#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!)<")
_PAST_53_BITS = re.compile(rb"<v>-?\d{16,}<")
_USUAL_PART = "xl/workbook.xml"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_CELLS_PER_BYTE = 2  # python-calamine holds the whole rectangle, however empty.


def _workbook_part(archive: zipfile.ZipFile) -> str:
    if _USUAL_PART in archive.namelist():
        return _USUAL_PART
    links = ElementTree.fromstring(archive.read("_rels/.rels"))
    (main,) = (link for link in links if link.get("Type", "").endswith("/officeDocument"))
    return main.attrib["Target"].lstrip("/")


def _styles(archive: zipfile.ZipFile) -> dict[bytes, Showing]:
    """The styles that change what a value means, by their numbers."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = root.iterfind("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    used = (each.get("numFmtId", "") for each in root.iterfind("{*}cellXfs/{*}xf"))
    ways = enumerate(showing(formats.get(number, "")) for number in used)
    return {b"%d" % number: way for number, way in ways if way}


def _parts(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """Where each worksheet's XML is, and which are hidden."""
    folder, name = posixpath.split(workbook := _workbook_part(archive))
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))[1:]
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
    parts, hidden = {}, set()
    for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in targets:
            parts[sheet.attrib["name"]] = targets[link]
            if sheet.get("state", "visible") != "visible":
                hidden.add(sheet.attrib["name"])
    return parts, hidden


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("@")
    return number


def _is_compact(xml: bytes) -> bool:
    last = re.compile(rb'<c r="[A-Z]+(\d+)"').match(xml, max(xml.rfind(b"<c "), 0))
    if last is None:
        return False
    wide = set(re.findall(rb'<c r="([A-Z]{2,})', xml))
    cells = int(last[1]) * max(map(_column_number, wide), default=26)
    return cells <= max(_CELLS_PER_BYTE * len(xml), 1_000_000)


def _cells_in_style(xml: bytes, style: bytes) -> dict[int, list[int]] | None:
    """The rows in each column, from 0. None if cells are not written in the usual way."""
    rows: dict[bytes, list[int]] = defaultdict(list)
    for before in xml.split(b' s="%b"' % style)[:-1]:
        tag = before[before.rfind(b"<") :]
        if cell := _CELL.fullmatch(tag):
            rows[cell[1]].append(int(cell[2]) - 1)
        elif not tag.startswith(b"<row "):
            return None
    return {_column_number(letters) - 1: listed for letters, listed in rows.items()}


def _values(content: bytes, name: str) -> list[SheetRow]:
    from python_calamine import CalamineWorkbook

    sheet = calamine_sheet(CalamineWorkbook.from_filelike(io.BytesIO(content)), name)
    check_shape(sheet.height, sheet.width)
    return sheet.to_python(skip_empty_area=False)


def _rows(content: bytes, name: str, xml: bytes, styles: dict[bytes, Showing]) -> list[SheetRow]:
    usual = _is_compact(xml) and b"0" not in styles and not _PAST_53_BITS.search(xml)
    styled = {style: _cells_in_style(xml, style) if usual else None for style in styles}
    if not usual or None in styled.values():
        return _by_openpyxl(content, name)
    rows = _values(content, name)
    for style, places in styled.items():
        for column, listed in (places or {}).items():
            # An empty cell with a style may lie outside the values.
            held = [rows[at] for at in listed if at < len(rows) and column < len(rows[0])]
            shown = styles[style]([row[column] for row in held])
            for row, value in zip(held, shown, strict=True):
                row[column] = value
    return rows


def _shown(cell: Any) -> Any:
    if cell.value is None or cell.data_type == "e":
        return ""
    if isinstance(cell.value, str):  # openpyxl leaves the escapes of control characters in.
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), cell.value)
    way = showing(cell.number_format or "")
    return way([cell.value])[0] if way else cell.value


def _by_openpyxl(content: bytes, name: str) -> list[SheetRow]:
    import openpyxl

    rows: list[SheetRow] = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which do not matter.
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)[name]
        sheet.reset_dimensions()  # Some programs record a wrong size.
        for cells in sheet.iter_rows():
            row = [_shown(cell) for cell in cells]
            while row and row[-1] == "":
                row.pop()
            rows.append(row)
    width = max(map(len, rows), default=0)
    check_shape(sum(map(bool, rows)), width)
    return [row + [""] * (width - len(row)) if row else row for row in rows]


def _notes(xml: bytes) -> list[str]:
    def tags(pattern: re.Pattern[bytes]) -> list[bytes]:
        ends = (found.start() for found in pattern.finditer(xml))
        return [xml[xml.rfind(b"<c ", 0, end) : end] for end in ends]

    def counted(cells: list[bytes]) -> str:
        first = re.search(rb'r="(\w+)"', cells[0])
        return f"{len(cells):,} cell(s)" + (f", first {first[1].decode()}," if first else "")

    notes = []
    if unsaved := [tag for tag in tags(_UNSAVED) if b't="str"' not in tag]:
        notes.append(
            f"{counted(unsaved)} hold formulas without saved values, and were read as missing. "
            "Open the workbook in a spreadsheet program and save it."
        )
    if failed := b"#" in xml and tags(_ERROR):
        notes.append(f"{counted(failed)} hold errors such as #DIV/0!, and were read as missing.")
    return notes


def _has_content(archive: zipfile.ZipFile, parts: dict[str, str], name: str) -> bool:
    with archive.open(parts[name]) as stream:
        return any(_CONTENT.search(chunk) for chunk in iter(partial(stream.read, 1 << 16), b""))


def open_xlsx(content: bytes) -> Book:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    (parts, hidden), styles = _parts(archive), _styles(archive)

    def sheet(name: str) -> Sheet:
        xml = archive.read(parts[name])
        is_usual = _workbook_part(archive) == _USUAL_PART
        rows = _rows(content, name, xml, styles) if is_usual else _by_openpyxl(content, name)
        return Sheet(rows, _notes(xml))

    return Book(list(parts), hidden, partial(_has_content, archive, parts), sheet)
