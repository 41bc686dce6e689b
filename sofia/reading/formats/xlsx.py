"""Excel workbooks. python-calamine reads the values, and the XML has the formats and formulas."""

import posixpath
import re
import zipfile
from functools import partial
from itertools import accumulate, pairwise, product
from string import ascii_uppercase
from xml.etree import ElementTree

from sofia.reading.formats.sheets import Book, Sheet
from sofia.reading.formats.shown import SHOWN, WHOLE, archive_of, calamine_book, mark_of, rows_of
from sofia.reading.options import check_shape

_BUILT_IN = {"9": "0%", "10": "0.00%", "45": "mm:ss", "46": "[h]:mm:ss", "47": "mm:ss.0"}
_CONTENT = re.compile(rb"<(?:\w+:)?(?:v|is|f)[ >]")
_UNSAVED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ERROR = re.compile(rb"<v>#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!)<")
# From within a cell's tag, past any formula, to where its value starts.
_TO_VALUE = r"[^<>]*>\s*(?:<(?:\w+:)?f[^>]*>(?:[^<]*</[^>]*f>)?\s*)?<(?:\w+:)?v[^>]*>"
_PAST_53_BITS = re.compile(rb"v>(?=-?\d{16,}<)")
_WITHOUT_STYLE = re.compile(rb"(<(?:\w+:)?c)\b(?![^>]* s=)")
_NUMBER_TYPE = re.compile(rb""" t=["']n["'](?=[^<>]*>)""")
_MARK_OF_NO_NUMBER = re.compile(
    rf"""( t=["'](?:[bdes]|str)["']{_TO_VALUE})(?:{"|".join(SHOWN)})""".encode()
)
_PLACE = re.compile(rb' r="([A-Z]*)(\d+)"(?=[^<>]*>)')
_CELLS_PER_BYTE = 2  # A sheet with more than that in its rectangle is mostly empty.
_MOST_EMPTY_ROWS = 1_000


def _links(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str | None, str]:
    """Return the parts of that kind which a part refers to, by the ids of the links."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.get("Id"): posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:]
        for link in links
        if link.get("Type", "").endswith(f"/{kind}")
    }


def _marks(archive: zipfile.ZipFile, workbook: str) -> dict[str, list[str]]:
    """Return for each mark the numbers of the styles that need it."""
    styles: dict[str, list[str]] = {}
    for part in set(_links(archive, workbook, "styles").values()) & set(archive.namelist()):
        root = ElementTree.fromstring(archive.read(part))
        own = root.iterfind("{*}numFmts/{*}numFmt")
        formats = _BUILT_IN | {it.get("numFmtId", ""): it.get("formatCode", "") for it in own}
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            if mark := mark_of(formats.get(style.get("numFmtId", ""), "")):
                styles.setdefault(mark, []).append(str(number))
    return styles


def _with_mark(xml: bytes, before: re.Pattern[bytes], mark: str) -> bytes:
    ending = mark.encode()
    return before.sub(lambda found: found[0] + ending, xml)


def _marked(xml: bytes, marks: dict[str, list[str]]) -> bytes:
    marked = xml
    for mark, styles in marks.items():
        if "0" in styles:
            marked = _WITHOUT_STYLE.sub(rb'\1 s="0"', marked)
        styled = rf""" s=["'](?:{"|".join(styles)})["']{_TO_VALUE}(?=[-\d.])"""
        marked = _with_mark(marked, re.compile(styled.encode()), mark)
    marked = _with_mark(marked, _PAST_53_BITS, WHOLE)
    if marked == xml:
        return xml
    # Only a cell without a type may hold text in place of a number.
    return _NUMBER_TYPE.sub(b"", _MARK_OF_NO_NUMBER.sub(rb"\1", marked))


def _is_compact(xml: bytes) -> bool:
    last_value = xml.rfind(b"c>", 0, xml.rfind(b"sheetData>"))
    last = _PLACE.match(xml, max(xml.rfind(b' r="', 0, last_value), 0))
    wide = set(re.findall(rb' r="([A-Z]{2,})', xml))
    # The first letter of a column's name tells its number closely enough.
    widths = (26 ** (len(letters) - 1) * (letters[0] - ord("A") + 2) for letters in wide)
    cells = int(last[2]) * max(widths, default=26) if last else 0
    return cells <= max(_CELLS_PER_BYTE * len(xml), 1_000_000)


def _closed_up(xml: bytes) -> bytes:
    """Move far cells closer, since python-calamine holds the whole rectangle, however empty."""
    xml = re.sub(rb'<(?:\w+:)?c r="[^>]*/>', b"", xml)
    places = _PLACE.findall(xml)
    columns = sorted({b"", *(letters for letters, _ in places)}, key=lambda it: (len(it), it))
    names = (bytes(it) for n in range(4) for it in product(ascii_uppercase.encode(), repeat=n))
    new_columns = dict(zip(columns, names, strict=False))
    rows = sorted({0, *(int(row) for _, row in places)})
    steps = (min(row - above, _MOST_EMPTY_ROWS) for above, row in pairwise(rows))
    new_rows = dict(zip(rows, accumulate(steps, initial=0), strict=True))
    check_shape(new_rows[rows[-1]], len(columns) - 1)
    return _PLACE.sub(lambda at: b' r="%b%d"' % (new_columns[at[1]], new_rows[int(at[2])]), xml)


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
    archive = archive_of(content)
    (workbook,) = _links(archive, "", "officeDocument").values()
    worksheets = _links(archive, workbook, "worksheet")
    parts = {}
    hidden = set()
    for entry in ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet"):
        link = next((value for key, value in entry.items() if key.endswith("}id")), None)
        if link in worksheets:
            parts[entry.attrib["name"]] = worksheets[link]
            if entry.get("state", "visible") != "visible":
                hidden.add(entry.attrib["name"])
    marks = _marks(archive, workbook)

    def sheet(name: str) -> Sheet:
        written = archive.read(parts[name])
        xml = written if _is_compact(written) else _closed_up(written)
        xml = _marked(xml, marks)
        has_changed = xml != written
        changed = dict.fromkeys(parts.values(), b"") | {parts[name]: xml} if has_changed else {}
        rows = rows_of(calamine_book(content, changed), name, has_marks=has_changed)
        return Sheet(rows, _notes(written))

    return Book(list(parts), hidden, partial(_has_content, archive, parts), sheet)
