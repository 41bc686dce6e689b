"""Random tables, dressed as exports dress them, come back whole."""

import csv
import io
import random
import warnings
from unittest import mock

import openpyxl
import pandas as pd
import pytest

import sofia
from sofia.reading.delimited import blocks

WORDS = ["red", "blue", "green", "amber", "violet", "grey"]
CELLS = {
    "whole": lambda draw: draw.randint(-50, 900),
    "fraction": lambda draw: draw.randint(0, 4000) / 4 + 0.1,
    "word": lambda draw: draw.choice(WORDS),
    "code": lambda draw: f"R_{draw.randint(1, 99)}{draw.choice('abc')}",
    "prose": lambda draw: draw.choice([" ", ", ", "; ", "\n"]).join(draw.sample(WORDS, 3)),
}
PREAMBLES = [[["Report of the year"]], [["Gain", 4], ["Operator", "on call"]], [["Title"], ["x"]]]
FOOTERS = [
    [["Source: a survey"]],
    [["Notes"], ["* all figures are rounded"]],
    [["Exported by the office"]],
]


def dressed(seed):
    """The table by columns, and the rows of a file that holds it."""
    draw = random.Random(seed)
    kinds = ["code", "whole", "fraction", *draw.choices(list(CELLS), k=draw.randint(0, 4))]
    draw.shuffle(kinds)
    count = draw.choice([3, 4, 7, 20, 90])
    table = {
        f"{kind.title()} {n}": [CELLS[kind](draw) for _ in range(count)]
        for n, kind in enumerate(kinds)
    }
    rows = [list(table)]
    if draw.random() < 0.4:
        rows.append([f"What is its {kind}?" for kind in kinds])
    if draw.random() < 0.4:
        rows.append([{"whole": "pieces", "fraction": "m/s"}.get(kind, "") for kind in kinds])
    rows += map(list, zip(*table.values(), strict=True))
    if kinds[0] in ("code", "word") and draw.random() < 0.5:
        sums = [round(sum(c), 2) if type(c[0]) is not str else "" for c in table.values()]
        rows.append(["Total", *sums[1:]])
    if draw.random() < 0.5:
        rows = [*draw.choice(PREAMBLES), *[[]] * draw.randint(0, 2), *rows]
    if draw.random() < 0.5:
        rows += [*[[]] * draw.randint(0, 2), *draw.choice(FOOTERS)]
    left = [""] * draw.choice([0, 0, 2, 101])
    return table, [[]] * draw.choice([0, 0, 3]) + [left + row for row in rows], draw


def as_text(rows, draw):
    sep, out = draw.choice(",;\t|"), io.StringIO()
    if draw.random() < 0.5:  # As a spreadsheet writes it.
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    if sep == ";":
        rows = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    csv.writer(
        out, delimiter=sep, quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ).writerows(rows)
    return out.getvalue()


def noting(path, **given):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", sofia.DataWarning)
        return sofia.read_table(path, **given), [str(note.message) for note in notes]


@pytest.mark.parametrize("form", ["text", "large text", "workbook"])
def test_dressed_tables_come_back_whole(tmp_path, form):
    path = tmp_path / "table"
    for seed in range(40 if form == "workbook" else 150):
        table, rows, draw = dressed(seed)
        if form == "workbook":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        else:
            path.write_bytes(as_text(rows, draw).encode())
        with mock.patch.object(blocks, "LARGE_BYTES", 0 if form == "large text" else 1 << 30):
            frame, notes = noting(path)
        assert frame.to_dict("list") == table, seed
        assert frame.dtypes.tolist() == pd.DataFrame(table).dtypes.tolist(), seed
        skipped = sum(any(cell != "" for cell in row) for row in rows) - 1 - len(frame)
        assert sum(int(note.split()[1]) for note in notes) == skipped, seed
        assert all("=" in note for note in notes)


@pytest.mark.parametrize("size", [64, 1 << 20])
@pytest.mark.parametrize("large", [0, 1 << 30])
@pytest.mark.parametrize("others", ["{0},{0}.5", "a{0},b"])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(("opened", "closed"), [(0, 5), (70, 75), (3, 199), (150, None)])
def test_a_stray_quote_loses_no_row(read, monkeypatch, size, large, others, place, opened, closed):
    monkeypatch.setattr(blocks, "LARGE_BYTES", large)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", size)
    monkeypatch.setattr(blocks, "_BYTES_PER_COLUMN", 0)
    notes = [{opened: '"see below', closed: 'screen 27"'}.get(n, "plain") for n in range(200)]
    rows = [["id", "x"], *(others.format(n).split(",") for n in range(200))]
    for row, note in zip(rows, ["note", *notes], strict=True):
        row.insert(place, note)
    content = "\n".join(map(",".join, rows))
    with pytest.raises(sofia.InputError, match=f"line {opened + 2} .*multiline=False"):
        read(content)
    assert read(content, multiline=False)["note"].tolist() == notes


@pytest.mark.parametrize(
    "content",
    [
        'note,a,b\n"one\ntwo",1,2\nx,3,4\n',
        'a,note\n1,"one, two\nthree, four\nfive, six"\n2,x\n',
        'name,address\nAda,"1 High St\nRome, Italy"\nBo,x\n',
    ],
)
def test_real_cells_of_several_lines(read, content):
    assert len(read(content)) == 2


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("name,age\nAnn Lee,unknown\nBob,30\nCid,40\nDee,50\n", 4),
        ("day,a,b\n" + "2024-01-01,,\n" * 15 + "2024-01-02,1,2\n" * 15, 30),
        ("name,a,b\nAnn,1,2\nBob,3,4\nCid,5,6\nMary Ann,,\n", 4),
        ("a,b\n1,2\n3,4\n\n5,6\n", 3),
        ("x\n1\n2\n3\noops\n", 4),
        ("id,x\n1,2\n2,3\n3,4\nA7,\n", 4),
        ("id,x\nr1,2\n\nr2,ND\nr3,4\nr4,5\nr5,6\n", 5),
        ("size,a,b\nS,1,2\nM,2,4\nL,3,6\nXL,4,8\nXXL,10,20\n", 5),
    ],
)
def test_in_doubt_a_row_stays(read, content, rows):
    assert len(read(content)) == rows


@pytest.mark.filterwarnings("ignore::sofia.DataWarning")
@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("name,x\nAl,76.3\nBo,<0.1\nBo,9.05\n\nAl,5.4\nCy,91.7\nDi,27.7\nEd,70.9\n", 7),
        ("name,x\nAl,9\nBo,44\nCy,45\n\nDi Li,2\nEd Wu,91\nFa Xu,70\n", 6),
        ("x,tree,y\n1,Fig,2\n3,Elm,4\n5,Fig,6\n7,Elm,8\n\nlost,Fig,lost\n", 5),
        ("tree,x,y\nElm,tbd,soon\n\nAsh,lost,lost\n" + "Fig,1,2\nElm,3,4\n" * 5, 12),
        ("id,tree,x,y\na,Ash,1,2\nb,Elm,3,4\nc,Fig,5,6\nd,Oak,7,8\n\ne,Ash,lost,soon\n", 5),
    ],
)
def test_a_blank_line_alone_does_not_end_or_start_a_table(read, content, rows):
    assert len(read(content)) == rows


def test_settings_that_look_like_rows_end_at_a_blank_line(read):
    settings = "Station,Oslo\nLat,59.9\nLon,10.7\nHeight,23\nYear,2020\n\n"
    frame = read(settings + "site,temp\n" + "Pier,1.5\nHill,2.5\n" * 4, warns="5 line")
    assert (list(frame), len(frame)) == (["site", "temp"], 8)


def test_totals_must_add_up(read):
    assert len(read("firm,a\nShell,1\nEni,2\nTotal,7\n", warns="was kept.*footer_rows=1")) == 3
    assert len(read("land,a,b\nA,1,5\nB,2,3\nC,4,1\nD,1,1\nWorld,8,10\n", warns="'World'")) == 4
    frame = read("firm,a\nShell,1\nEni,2\nTotal,3\nMean,1.5\n", warns="2 row")
    assert frame["a"].tolist() == [1, 2] and frame["a"].dtype == "int64"


@pytest.mark.parametrize("large", [0, 1 << 30])
@pytest.mark.parametrize(
    ("content", "given", "expected"),
    [
        ("a,b\nm,s\n1,2\n3,4", {"header_rows": 1}, {"a": ["m", 1, 3], "b": ["s", 2, 4]}),
        ("t\na,b\n0,0\n1,2", {"skip_rows": 1, "header_rows": 2}, {"a": [1], "b": [2]}),
        ("a,b\n1,2\n3,4", {"header_rows": 0}, {"x1": ["a", 1, 3], "x2": ["b", 2, 4]}),
        ("a,b\nx,1\ny,2\nTotal,3", {"footer_rows": 0}, {"a": ["x", "y", "Total"], "b": [1, 2, 3]}),
        ("a,b\n1,2\n3,4\n5,6", {"footer_rows": 2}, {"a": [1], "b": [2]}),
        (",b\nx,1\ny,2", {"row_labels": False}, {"x1": ["x", "y"], "b": [1, 2]}),
        ("a,b\n1,70,5\n2,65,2", {"row_labels": True}, {"a": [70, 65], "b": [5, 2]}),
        ("a,b\nx,1\n# y,2\nz,3", {"keep_comments": True}, {"a": ["x", "# y", "z"], "b": [1, 2, 3]}),
        ("a,b\n007,1 p\n08,2", {"as_text": ["a", "b"]}, {"a": ["007", "08"], "b": ["1 p", "2"]}),
        ('a,b\n1,"x\n2,y"\n3,z', {"multiline": True}, {"a": [1, 3], "b": ["x\n2,y", "z"]}),
    ],
)
def test_each_guess_can_be_overridden(read, monkeypatch, large, content, given, expected):
    monkeypatch.setattr(blocks, "LARGE_BYTES", large)
    assert read(content, **given).to_dict("list") == expected


@pytest.mark.filterwarnings("ignore::sofia.DataWarning")
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize(("settings", "width", "gap"), [(70, 2, 0), (61, 4, 1), (1500, 2, 1)])
def test_a_table_under_many_settings_is_refused_with_its_start(
    tmp_path, name, settings, width, gap
):
    above = [[f"Setting {n}", n if n % 3 else "on"] for n in range(settings)] + [[]] * gap
    table = [list("abcd")[:width], *([n, 1.5, 3, 4][:width] for n in range(50))]
    frame, path = pd.DataFrame(map(pd.Series, above + table), dtype=object), tmp_path / name
    if name == "t.csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in above + table))
    else:
        frame.to_excel(path, header=False, index=False)
    with pytest.raises(sofia.InputError, match=f"settings above.*skip_rows={len(above)}"):
        sofia.read_table(path)
    assert sofia.read_table(path, skip_rows=len(above)).shape == (50, width)
