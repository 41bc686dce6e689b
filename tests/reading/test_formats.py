"""Archives, code pages, workbooks and files of baskets."""

import datetime
import gzip
import io
import json
import lzma
import re
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import sofia
from sofia.reading.formats import itemsets


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_archives(read):
    table = "a,b\n1,2\n"
    for content in (lzma.compress(table.encode()), zipped(data=table, README="Read this.")):
        assert read(content).to_dict("list") == {"a": [1], "b": [2]}
    with pytest.raises(sofia.InputError, match=r"2 data files, \['one', 'two'\]"):
        read(zipped(one=table, two=table))
    with pytest.raises(sofia.InputError, match="xz data is damaged"):
        read(lzma.compress(table.encode())[:-20])


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.7\n", "a PDF document"),
        (b"SQLite format 3\x00", "an SQLite database"),
        (b"<!DOCTYPE html>\n<table>", "an HTML page"),
        (b'[\n {"a": 1},\n {"a": 2}\n]', "a JSON document"),
        (b"\x28\xb5\x2f\xfd\x00", "a Zstandard file"),
        (zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}), "a Word document"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(read, content, kind):
    with pytest.raises(sofia.InputError, match=f"it is {kind}, which Sofia does not read"):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Город Москва Новосибирск Екатеринбург Казань Самара"),
        ("koi8_r", "Город Москва Новосибирск Екатеринбург Казань Самара"),
        ("cp932", "都市 東京都 大阪府 北海道 さいたま市 ひたちなか市"),
        ("gbk", "城市 北京市 上海市 广州市 深圳市 中国的经济发展"),
        ("big5", "城市 台北市 高雄市 台中市 新竹縣 我們的經濟發展"),
        ("euc_kr", "도시 서울특별시 부산광역시 대구광역시 인천광역시"),
        ("cp1252", "Größe été çà Müller Ångström São João Ærø Zürich"),
    ],
)
def test_code_pages(read, encoding, words):
    name, *cells = words.split()
    content = "\n".join([f"{name},n", *(f"{cell},1" for cell in cells)]).encode(encoding)
    assert read(content, warns="not valid UTF-8")[name].tolist() == cells


def test_json_lines_with_nesting_and_a_bad_line(read):
    frame = read('{"a": 1, "size": {"w": 2}}\n\n{"size": {"w": 3}}\n')
    assert frame.fillna(0).to_dict("list") == {"a": [1, 0], "size.w": [2, 3]}
    assert read('{"a": 1}\n{"a": "few"}\n')["a"].tolist() == [1, "few"]
    with pytest.raises(sofia.InputError, match="line 2 is not a JSON object"):
        read('{"a": 1}\n{"a": \n')


# Other programs write the same cells in these ways.
SPELLINGS = {
    "usual": (rb"^", b""),
    "no type": (rb' t="n"', b""),
    "type first": (rb'<c (r="\w+") (s="\d+") (t="\w+")', rb"<c \3 \2 \1"),
    "single quotes": (rb' (s|t)="(\w+)"', rb" \1='\2'"),
    "indented": (rb"<v>", b"\n  <v>"),
    "formulas": (rb'(t="n">)<v>', rb"\1<f>A1&gt;2</f><v>"),
    "shared formulas": (rb'(t="n">)<v>', rb'\1<f t="shared" si="0"/><v>'),
    "prefixed": (rb"(</?)(?=\w)|(xmlns)(?==)", lambda at: at[1] + b"x:" if at[1] else b"xmlns:x"),
    "no places": (rb' r="[A-Z]+\d+"', b""),
    "far cell": (rb"</sheetData>", rb'<row r="999999"><c r="XFD999999" s="1"/></row>\g<0>'),
}


def respelt(book, spelling):
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    changed = re.sub(*SPELLINGS[spelling], parts[sheet])
    assert changed != parts[sheet] or spelling == "usual"
    return zipped(**parts | {sheet: changed})


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_formats_of_cells(read, spelling):
    hours = datetime.timedelta(hours=1)
    columns = {
        "0%": ([0.07, 1], [7, 100]),
        '0.0"%"': ([12.5, 3], [12.5, 3]),
        "0.0\\%": ([12.5, 3], [12.5, 3]),
        "[h]:mm": ([1.25, 0.125], [30 * hours, 3 * hours]),
        "mm:ss": ([1 / 48, 1 / 96], [hours / 2, hours / 4]),
        "yyyy-mm-dd": (
            [45292, 45293.5],
            list(pd.to_datetime(["2024-01-01 0:00", "2024-01-02 12:00"])),
        ),
    }
    book = openpyxl.Workbook()
    for number, (form, (values, _)) in enumerate(columns.items(), start=2):
        book.active.cell(3, number, f"as {form}")
        for row, value in enumerate([*values, None], start=4):
            book.active.cell(row, number, value).number_format = form
    expected = {f"as {form}": shown for form, (_, shown) in columns.items()}
    assert read(respelt(book, spelling), "t.xlsx").to_dict("list") == expected


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_long_ids_are_exact_and_words_are_no_percents(read, spelling):
    book = openpyxl.Workbook()
    book.active.append(["id", "share", "sure"])
    for row in ([1, 0.5, True], [2, "n/a", False]):
        book.active.append(row)
        for cell in book.active[book.active.max_row][1:]:
            cell.number_format = "0%"
    book.active["A3"]._value = "9007199254740993"  # openpyxl would round it.
    frame = read(respelt(book, spelling), "t.xlsx").fillna(0)
    assert frame.to_dict("list") == {"id": [1, 2**53 + 1], "share": [50, 0], "sure": [True, False]}


def test_a_workbook_whose_usual_format_is_percent(read):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [0.07, 1], [0.5, 2]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0"
    with zipfile.ZipFile(io.BytesIO(respelt(book, "usual"))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/styles.xml"] = parts["xl/styles.xml"].replace(b'numFmtId="0"', b'numFmtId="9"')
    assert read(zipped(**parts), "t.xlsx").to_dict("list") == {"a": [7, 50], "b": [1, 2]}


def test_a_percent_cell_of_opendocument(read):
    with zipfile.ZipFile(Path(__file__).parent / "awkward" / "t.ods") as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["content.xml"] = parts["content.xml"].replace(b'type="float"', b'type="percentage"')
    assert read(zipped(**parts))["a"].tolist() == [150, 250, 350]


def test_a_table_is_preferred_to_a_page_of_notes(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["About this survey"], ["Source", "A census"], ["Year", 2024], ["Read on."]):
        book.active.append(row)
    sheet = book.create_sheet("data")
    for row in (["a", "b"], [1, 2], [3, 4]):
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read(None, "t.xlsx", warns="Read sheet 'data'").shape == (2, 2)


@pytest.mark.compiled
def test_a_far_cell_does_not_fill_the_memory(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2], [3, 4]):
        book.active.append(row)
    book.active["XFD100000"] = " "
    book.save(tmp_path / "t.xlsx")
    assert read(None, "t.xlsx").to_dict("list") == {"a": [1, 3], "b": [2, 4]}


@pytest.mark.compiled
def test_cells_that_lie_far_apart_keep_their_order(read):
    book = openpyxl.Workbook()
    for row, cells in {1: "abc", 2: (1, 2, 3), 30_000: (4, 5, 6), 900_000: (7, 8, 0.09)}.items():
        for column, cell in zip(("Z", "AA", "XFD"), cells, strict=True):
            book.active[f"{column}{row}"] = cell
            book.active[f"{column}{row}"].number_format = "0%" if column == "XFD" else "0"
    frame = read(respelt(book, "usual"), "t.xlsx")
    assert list(frame) == ["a", "b", "c"]
    assert frame.to_numpy().tolist() == [[1, 2, 300], [4, 5, 600], [7, 8, 9]]


@pytest.mark.parametrize("sep", [",", ";", "\t", "|", " , "])
def test_baskets_under_any_separator(read, sep):
    lines = [["green tea", "jam"], ["#1"], [], ["jam", "green tea", "", ""]]
    frame = read("\n".join(sep.join(line) for line in lines), format="fimi")
    assert (len(frame), frame.sum().to_dict()) == (4, {"#1": 1, "green tea": 2, "jam": 2})


def test_a_large_thin_file_of_baskets_gives_sparse_columns(read, monkeypatch):
    content = "".join(f"0 1 {item}\n" if item % 2 else f"{item}\n" for item in range(2, 100))
    dense = read(content, "b.dat")
    monkeypatch.setattr(itemsets, "_MOST_DENSE_CELLS", 0)
    sparse = read(content, "b.dat")
    assert isinstance(sparse.dtypes.iloc[0], pd.SparseDtype)
    assert sparse.sparse.to_dense().equals(dense)
    found = sofia.mine_itemsets(sparse, top=3)
    assert list(found) == list(sofia.mine_itemsets(dense, top=3))
    assert [(p.items, p.support) for p in found[:2]] == [(set(), 98), ({0, 1}, 49)]
    sparse = sparse.add_prefix("item")  # pandas 2 cannot query a column whose name is a number.
    found = sofia.mine_itemsets(sparse, top=3)
    assert sparse.query(found[1].query()).index.tolist() == found[1].extent.tolist()


def test_more_items_than_a_table_may_have_columns(read):
    content = "".join(f"{' '.join(map(str, range(n, n + 100)))}\n" for n in range(0, 21_000, 100))
    assert read(content, "b.dat", warns="transactions").shape == (210, 21_000)


@pytest.mark.parametrize("lines", [1, 3000])
def test_json_lines_with_too_many_keys_are_never_loaded(read, monkeypatch, lines):
    monkeypatch.setattr("pyarrow.json.read_json", None)
    records = ({f"{n}_{key}": 1 for key in range(30_000 // lines)} for n in range(lines))
    with pytest.raises(sofia.InputError, match="limit is 20,000"):
        read("\n".join(map(json.dumps, records)), "wide.jsonl")


def test_a_table_that_cannot_fit_the_memory_is_refused(read, monkeypatch):
    content = gzip.compress(b"a,b,c,d\n") + gzip.compress(b"1,2,3,4\n" * (1 << 20)) * 3
    monkeypatch.setattr("sofia.reading.options.machine_bytes", lambda: 10**8)
    with pytest.raises(sofia.InputError, match=r"0\.2 GB of memory, but this machine has 0\.1"):
        read(content)
    monkeypatch.setattr("sofia.reading.table.open_source", lambda path: bytes(1 << 62))
    with pytest.raises(sofia.InputError, match="more memory than is free"):
        read(content)


def test_the_text_of_any_cell_among_words(read, tmp_path):
    day = datetime.datetime(2024, 1, 2)
    cells = [0.5, 3, 1e-7, 1e20, True, day, day.replace(hour=5), day.time(), "a_x000D_b", " c "]
    book = openpyxl.Workbook()
    for cell in ["note", *["word"] * 20, *cells]:
        book.active.append([cell])
    book.save(tmp_path / "t.xlsx")
    texts = read(None, "t.xlsx", header_rows=1)["note"].tolist()
    assert texts[20:26] == ["0.5", "3", "1e-07", str(10**20), "True", "2024-01-02"]
    assert texts[26:] == ["2024-01-02T05:00:00", "00:00:00", "a\rb", "c"]


@pytest.mark.parametrize(
    ("name", "library"),
    [("t.ods", "python_calamine"), ("t.xls", "xlrd"), ("user_missing.sav", "pyreadstat")],
)
def test_a_library_that_does_not_load_is_not_blamed_on_the_file(name, library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(sofia.InputError, match=f"did not load.*{library}") as raised:
        sofia.read_table(Path(__file__).with_name("awkward") / name)
    assert "damaged" not in str(raised.value)
