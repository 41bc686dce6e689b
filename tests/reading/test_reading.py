"""Files as people save them give the table of the clean file."""

import gzip

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import sofia
from sofia.reading import options

CLEAN = "größe,price,n\n1.5,1200.25,3\n-2.25,30,4\n1.5,2500000.5,5\n"
TABLE = {"größe": [1.5, -2.25, 1.5], "price": [1200.25, 30, 2500000.5], "n": [3, 4, 5]}
BODY = CLEAN.partition("\n")[2]


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": 'größe,price,n\n1.5,"1,200.25",3\n-2.25,30,4\n1.5,"2,500,000.5",5',
    "euros": "größe;price;n\n1,5;1.200,25 €;3 %\n−2,25;30 €;4 %\n1,5;2\u00a0500\u00a0000,5 €;5 %",
    "dollars": "größe,price,n\n$1.5,1'200.25,3%\n($2.25),30,4%\n$1.5,2.5000005e6,5%",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty rows and columns": ",,,\n\n" + CLEAN.replace(",", ",,").replace("\n", "\n\n,,\n"),
    "arff": f"% note\n@RELATION r\n@attribute 'größe' real\n@attribute price real\n"
    f"@attribute n {{3, 4, 5}}\n@data\n{BODY}",
    "keel": "@relation r\n@attribute größe real [-3, 2]\n@attribute price real [0, 9]\n"
    f"@attribute n integer [3,5]\n@inputs größe\n@outputs n\n@data\n{BODY.replace(',', ', ')}",
}
NOTED = {
    "Windows-1252": CLEAN.encode("cp1252"),
    "above the table": "Survey of 2024, final\n\n" + CLEAN,
    "under the table": CLEAN + "\nSource: a survey\n",
    "from 'Total'": CLEAN + "Total,2501230.75,12\n",
    "as units": CLEAN.replace("n\n", "n\nm,EUR,pieces\n"),
    "row labels": ",größe,price,n\n" + "".join(f"{n},{r}\n" for n, r in enumerate(BODY.split())),
}


@pytest.mark.parametrize("form", [*SAME, *NOTED])
def test_text_forms(read, form):
    frame = read((SAME | NOTED)[form], warns=form if form in NOTED else None)
    assert frame.to_dict("list") == TABLE
    assert frame["n"].dtype == np.int64


def test_binary_forms(read, tmp_path):
    frame = pd.DataFrame(TABLE)
    frame.to_excel(tmp_path / "t.xlsx", index=False, startrow=2, startcol=1)
    frame.to_parquet(tmp_path / "t.parquet")
    pyreadstat.write_sav(frame, str(tmp_path / "t.sav"), variable_value_labels={"n": {3: "few"}})
    for name in ("t.xlsx", "t.parquet", "t.sav"):
        assert read(None, name).to_dict("list") == TABLE
        content = (tmp_path / name).read_bytes()
        assert read(gzip.compress(content), "packed.gz").to_dict("list") == TABLE
        assert read(None, name, na_values=["4"])["n"].isna().tolist() == [False, True, False]
        with pytest.raises(sofia.InputError, match="damaged"):
            read(content[:200], name)


def test_sheets_and_typed_cells(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["other"])
    book.active.append([1])
    sheet = book.create_sheet("data")
    for row in (["a", "b", "c"], [1.234, "1,5", 0.07], [2.345, "2,5", 0.5]):
        sheet.append(row)
    sheet["C2"].number_format = sheet["C3"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    assert list(read(None, "t.xlsx", warns="sheet=")) == ["other"]
    expected = {"a": [1.234, 2.345], "b": [1.5, 2.5], "c": [7, 50]}
    assert read(None, "t.xlsx", sheet="data").to_dict("list") == expected
    with pytest.raises(sofia.InputError, match="no sheet 'x'"):
        read(None, "t.xlsx", sheet="x")


def test_a_stray_byte_does_not_garble_the_rest(read):
    content = CLEAN.encode().replace(b"price", b"pr\xe9is") + "1,2,3 €".encode()
    assert list(read(content, warns="bad bytes")) == ["größe", "pr\ufffdis", "n"]


def test_headers(read):
    assert read(BODY, warns="no header").to_numpy().T.tolist() == list(TABLE.values())
    assert list(read("a,a,a.1\n1,2,3\n", warns="repeat")) == ["a", "a.2", "a.1"]
    assert list(read("land,2019,2020\nx,1,2\ny,3,4\n", warns="as the header")) == [
        "land",
        "2019",
        "2020",
    ]
    assert len(read("1,2\n3,4\n", header=True)) == 1
    assert read("a b\nr1 1 2\nr2 3 4\n", warns="row labels").to_dict("list") == {
        "a": [1, 3],
        "b": [2, 4],
    }
    assert list(read("junk,junk\nx,y\n1,2\n", skip_rows=1)) == ["x", "y"]
    assert read("x\n1\n2\n").to_dict("list") == {"x": [1, 2]}
    assert len(read("name,town\nAda,Paris\nBo,Rome\n")) == 2


@pytest.mark.parametrize("word", ["", "?", "NA", "n/a", "null", "-", " NaN "])
def test_missing_words_and_exact_integers(read, word):
    frame = read(f"a,b\n{2**62 + 1},1\n{word},2\n3,3\n")
    assert frame["a"].tolist() == [2**62 + 1, pd.NA, 3]


@pytest.mark.parametrize("cell", ['"[1, 2]"', "[1, 2]", "[1,2]", "1..2", '"[1; 2]"'])
def test_interval_cells(read, cell):
    frame = read(f"a,b\n{cell},1\n0,2\n-1.5..0.5,3\n")
    assert [(i.left, i.right) for i in frame["a"]] == [(1, 2), (0, 0), (-1.5, 0.5)]


def test_dates_and_booleans(read):
    frame = read("iso,dmy,on\n2024-02-01,01/02/2024,TRUE\n2024-02-13,13/02/2024,false\n")
    assert (
        frame["iso"].tolist()
        == frame["dmy"].tolist()
        == list(pd.to_datetime(["2024-02-01", "2024-02-13"]))
    )
    assert frame["on"].tolist() == [True, False]
    assert read("d,n\n01/02/2024,1\n", dayfirst=False)["d"][0].month == 1


def test_a_decimal_mark_is_settled_by_the_file_or_a_flag(read):
    assert read("a;b\n1.234;0,5\n2.345;1\n")["a"].tolist() == [1234, 2345]
    assert read("a;b\n1,234;0,5\n2,345;1\n")["a"].tolist() == [1.234, 2.345]
    assert read("a;b\n1,234;1\n", decimal=",")["a"].tolist() == [1.234]
    assert read('a,b\n"1,234",1\n', warns="thousands")["a"].tolist() == [1234]
    assert read("a\n1,5\n2,5\n", decimal=",")["a"].tolist() == [1.5, 2.5]


def test_a_stray_word_is_named_and_can_be_declared_missing(read):
    content = "a;b\n1,5;1\noops;2\n2,5;2\n3,5;4\n"
    with pytest.warns(sofia.DataWarning, match="'a'.*'oops' in data row 2"):
        assert sofia.mine(read(content)).columns == ["b"]
    assert sofia.mine(read(content, na_values="oops"), missing="drop").dropped_rows.tolist() == [1]


def test_sparse_arff_and_quoted_values(read):
    head = "@relation r\n@attribute a real\n@attribute 'b c' {x, 'y, z'}\n@data\n"
    frame = read(head + "{0 2.5}\n{1 'y, z'}\n?,'y, z'\n")
    assert frame.fillna(-1).to_dict("list") == {"a": [2.5, 0, -1], "b c": ["x", "y, z", "y, z"]}


def test_itemset_files(read):
    fimi = read("1 2 10\n2\n\n1 10\n", "baskets.dat")
    context = read("B\n\n4\n3\n\na\nb\nc\nd\n1\n2\n10\nXXX\n.X.\n...\nX.X\n", "baskets.cxt")
    assert (list(fimi), list(context.index)) == ([1, 2, 10], list("abcd"))
    assert fimi.to_numpy().tolist() == context.to_numpy().tolist()
    assert sofia.mine_itemsets(fimi, top=9)[-1].items == {1, 2, 10}
    assert read("1 3\n2 4\n", "even.dat", warns="transactions").shape == (2, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a;b\n1,234;5\n2,345;6\n", "'1,234'.*decimal="),
        ("a;b\n1.5;5\n2,5;6\n", "mixes decimal"),
        ("a\n1,5\n2,5\n", "one number or several.*sep="),
        ("d,n\n01/02/2024,1\n", "dayfirst="),
        ("a,b\n1,2\n3,4\n5,6\n1,2,3\n", "data row 4 has 3 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3.*quotation"),
        ("id,kg\n1,70,5\n2,65,2\n", "rows have 3 cells.*row_labels=True"),
        ("a,b\n3..1,2\n", "reversed"),
        ("@relation r\n@attribute a real\n@data\n1,2\n", "line 4"),
        (b"\x00\x01\x02\xff\x00\x00\x07" * 9, "neither text"),
        (b"\xd0\xcf\x11\xe0", "no xls file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip"),
        (",".join(["a"] * 20_001) + "\n", "limit is 20,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_explained(read, content, message):
    with pytest.raises(sofia.InputError, match=f"Cannot read .*table.csv.*{message}"):
        read(content)


def test_size_limits_and_absent_files(read, monkeypatch):
    with pytest.raises(sofia.InputError, match="No such file"):
        read(None, "absent.csv")
    monkeypatch.setattr(options, "MOST_BYTES", 1000)
    for content in (CLEAN * 100, gzip.compress(CLEAN.encode() * 100)):
        with pytest.raises(sofia.InputError, match="more than the limit"):
            read(content)
