"""Ordinary files from other programs, each standing for a kind."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

import sofia

FOLDER = Path(__file__).parent / "awkward"
GAP = "missing"
PLAIN = {"a": [1.5, 2.5, 3.5], "b": [10, 20, 30]}
SIGNS = ["+", "-", "+", "-"]
# Each file's columns, or only their sums, and a word of each note that it gives.
FILES = {
    "savetxt_header.txt": ({"age": 126, "height": 518.5, "weight": 217.5}, ["from the comment"]),
    "comments_with_commas.csv": ({"load": 6, "speed": 90, "heat": 13.5}, ["3 comment"]),
    "comments_long.csv": ({"year": 20045, "level": 50.0, "flow": 90}, ["70 comment"]),
    "literal_percent.xlsx": ({"shop": ["a", "b"], "margin": [12.5, 40.5]}, []),
    "minus_class.arff": ({"x": 12.0, "class": SIGNS}, []),
    "minus_class.csv": ({"x": 12.0, "result": SIGNS}, []),
    "spaces_then_tab.data": (
        {"x1": 86.0, "x2": 22, "x3": 818.0, "x4": 11200.0, "x5": None},
        ["no header"],
    ),
    "user_missing.sav": ({"age": [30, GAP, 50, 40], "score": [1, 2, GAP, 4]}, ["999 in 'age'"]),
    "short_row_ints.txt": ({"x1": 159, "x2": 692, "x3": [65, 80, GAP, 90]}, ["no header", "short"]),
    "two_digit_year.csv": (
        {"born": list(pd.to_datetime(["1955-12-25", "1968-03-13", "1981-04-14"])), "x": 7.5},
        ["century"],
    ),
    "total_unlabelled.csv": ({"plot": list("ABC"), "trees": 60, "area": 7.5}, ["totals"]),
    "thousands_point.tsv": ({"Ort": None, "Einwohner": [1.25, 12.4, 980]}, ["decimal="]),
    "spmf_names.txt": ({"bun": 2, "jam": 3, "tea": 3}, []),
    "fimi_comment.txt": ({1: 3, 2: 3, 3: 3}, []),
    "single_quotes.csv": ({"kind": ["x y", "z"], "a": 4, "b": 7.0}, []),
    "text_no_header.csv": ({"x1": ["red", "blue"] * 2, "x2": None, "x3": None}, ["no header"]),
    "dots_missing.csv": ({"land": None, "y2019": 10.5, "y2020": 13.5}, []),
    "units_dashes.csv": ({"name": ["Ash", "Elm"], "age": 70, "weight": 151.0}, ["units"]),
    "unsaved_formulas.xlsx": ({"a": 4, "b": 6, "c": [GAP, GAP]}, ["C2, hold formulas"]),
    "trailing_comment.arff": ({"x": 7.5, "y": 9}, []),
    "colon_and_flags.tsv": (
        {"unit,geo\\time": None, "2019": [1.5, 3.5, GAP, 8.5], "2020": 23.0},
        ["as the header", "'3.5 e'", "'2.5 p'"],
    ),
    "semicolon_in_cells.csv": ({"id": 10, "tags": ["a;b", "c;d", "e;f", "g;h"], "price": 16.0}, []),
    "numeric_header.csv": ({"sample": None, "400": 1.2, "450": 1.5, "500": 1.8}, ["as the header"]),
    "date_header.csv": ({"region": None, "2020-01-01": 12, "2020-01-02": 15}, ["as the header"]),
    "first_row_as_units.csv": (
        {"id": ["r1", "r2", "r3", "r4"], "lead": ["ND", 1.5, 3.5, 5.5], "zinc": None},
        [],
    ),
    "backslash_escape.txt": ({"x": 6.0, "note": ['a "big" one', "plain"]}, ["row labels"]),
    "r_row_numbers.txt": ({"len": 16.5, "wid": 7.5, "kind": list("aba")}, ["row labels"]),
    "r_last_empty.tsv": ({"a": 7.5, "b": 13, "c": [4, GAP, 7]}, ["row labels"]),
    "pair_cells.csv": (
        {"id": 3, "position": ["(52.5, 13.4)", "(48.1, 11.5)"], "depth": 6.0},
        ["no interval"],
    ),
    "bracket_in_quotes.csv": ({"id": 3, "note": ["see,[1],below", "plain"], "x": 6.0}, []),
    "weights.arff": ({"x": 4.0, "c": ["a", "b"]}, ["weights"]),
    "tabs_quoted.arff": ({"c": ["a b", "c d"], "x": 4.0}, []),
    "question_row.csv": ({"V1": None, "V2": None, "V3": 2, "Q1": 106}, ["header_rows=1"]),
    "three_header_rows.csv": ({"Progress": 350, "ResponseId": None, "Q1": 158}, ["2 line"]),
    "ticker_row.csv": ({"Date": None, "Close": 46.5}, ["XYZ"]),
    "wide_preamble.csv": ({"time": 15, "volts": 11.4}, ["3 line"]),
    "hash_header.csv": ({"# of rooms": 9, "type": None, "city": None}, ["from the comment"]),
    "two_hash_headers.txt": ({"#YY": 6057, "MM": 3, "DD": 6, "WDIR": 375, "WSPD": 15.1}, ["units"]),
    "check_boxes.csv": ({"id": list("ABC"), "Email": None, "Phone": None, "Post": None}, []),
    "empty_column.csv": ({"name": ["Ann", "Bob", "Cid"], "team": None, "note": [GAP] * 3}, []),
    "one_column.csv": ({"full name": ["Ann Lee", "Bob Ray", "Cid Moe"]}, ['sep="space"']),
    "semicolon_in_quotes.csv": (
        {"Id": None, "Title": None, "Keywords": None, "Reward": 2.5, "Approve": [GAP] * 5},
        [],
    ),
    "year_header.csv": ({"country": None, "1990": 4100, "2000": 5800, "2010": 3200}, ["header="]),
    "mostly_flagged.tsv": ({"geo": None, "2019": 8.9, "2020": 10.7}, ["header=", "as_text="]),
    "letters_not_flags.csv": ({"pupil": None, "class": ["5 b", "5 c", 6, 7, 8]}, []),
    "decimal_in_text.xlsx": ({"id": 15, "dose": ["placebo"] * 2 + ["0.5", "placebo", "2.5"]}, []),
    "text_sheet_first.xlsx": ({"name": ["a", "b"], "email": None}, ["'People'"]),
    "two_column_footnote.csv": ({"year": 6060, "v": 7.5}, ["footer_rows=0"]),
    "short_zone.csv": ({"t": [pd.Timestamp(f"2024-01-{d} 09:00Z") for d in (15, 16)], "v": 3}, []),
    "central_european.csv": (
        {"miasto": None, "ludność": 6},
        ["read as Windows-1250"],
    ),
    "mixed_with_dates.jsonl": ({"d": list(pd.date_range("2024-01-15", periods=2)), "v": None}, []),
    "durations.ods": ({"a": 6, "b": list(pd.to_timedelta([1.5, 26.25, 2], "h"))}, []),
    **dict.fromkeys(["no_mimetype.ods", "parts_elsewhere.xlsx"], ({"a": 4, "b": 6}, [])),
    "portable.por": ({"A": 6.0, "B": 15.0}, []),
    "plus_sign.csv.gz": ({"k": None, "change": 16_000}, []),
    **dict.fromkeys(["lines.jsonl", "one_csv.zip", "unknown_style.xlsx"], (PLAIN, [])),
    **dict.fromkeys(["t.csv.bz2", "t.ods", "t.dta", "t.feather", "t.xls"], (PLAIN, [])),
}


def read_noting(name, **given):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", sofia.DataWarning)
        frame = sofia.read_table(FOLDER / name, **given)
    return frame, [str(note.message) for note in notes if note.category is sofia.DataWarning]


@pytest.mark.parametrize("name", FILES)
def test_file(name):
    (frame, notes), (columns, words) = read_noting(name), FILES[name]
    assert list(frame) == list(columns)
    for column, expected in columns.items():
        if isinstance(expected, list):
            assert [GAP if pd.isna(cell) else cell for cell in frame[column]] == expected
        elif expected is not None:
            assert frame[column].sum() == pytest.approx(expected)
            assert (frame[column].dtype.kind == "f") == isinstance(expected, float)
    assert len(notes) == len(words)
    assert all(word in note for word, note in zip(words, notes, strict=True))


def test_what_flags_settle():
    assert read_noting("thousands_point.tsv", decimal=",")[0]["Einwohner"].sum() == 14_630
    frame, notes = read_noting("user_missing.sav", keep_user_missing=True)
    assert (frame["age"].tolist(), notes) == ([30, 999, 50, 40], [])
    frame, _ = read_noting("baskets.csv", format="fimi", sep=",")
    assert frame.sum().to_dict() == {"tea": 2, "jam": 3, "bun": 2, "egg": 2}
    assert read_noting("r_row_numbers.txt")[0].index.tolist() == [4, 7, 9]


def test_a_very_long_cell(read):
    frame = read(f'id,text,x\n1,"{"w " * 70_000}",2.5\n2,short,3.5\n')
    assert (len(frame["text"][0]), frame["x"].sum()) == (139_999, 6)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("#,size\n1,5\n2,6\n", {"#": [1, 2], "size": [5, 6]}),
        ("rank,size\n#1,5\n#2,6\n", {"rank": ["#1", "#2"], "size": [5, 6]}),
        ("hue size\n#ff0000 5\n#00ff00 6\n", {"hue": ["#ff0000", "#00ff00"], "size": [5, 6]}),
        ('note,size\n"a\n# b",5\nc,6\n', {"note": ["a\n# b", "c"], "size": [5, 6]}),
        (
            "id,tags,size\n1,a;b,5\n2,c;d,6\n",
            {"id": [1, 2], "tags": ["a;b", "c;d"], "size": [5, 6]},
        ),
        ("id;list\na;1,2,3,4\nb;5,6,7,8\n", {"id": ["a", "b"], "list": ["1,2,3,4", "5,6,7,8"]}),
        ('path,size\n"C:\\a\\",5\nb,6\n', {"path": ["C:\\a\\", "b"], "size": [5, 6]}),
        ("who,size\n'tis,5\nO'Hara,6\n", {"who": ["'tis", "O'Hara"], "size": [5, 6]}),
        (
            "@relation r\n@attribute land {NA,ZA}\n@data\nNA\nZA\n",
            {"land": ["NA", "ZA"]},
        ),
    ],
)
def test_what_only_looks_awkward(read, content, expected):
    assert read(content).to_dict("list") == expected


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("# made today\n# a,b\n1.5,2\n3,4\n", ["a", "b"]),
        ("# a\tb\n# ------\n1.5\t2\n3\t4\n", ["a", "b"]),
        ("# of cats,b\n1.5,2\n3,4\n", ["# of cats", "b"]),
        ("# name size\n1 cat 2.5\n2 dog 3.5\n", ["#", "name", "size"]),
        ('# a 5" pipe\na,b\n1.5,2\n3,4\n', ["a", "b"]),
        ("#by hand, twice\na,b\n1.5,2\n3,4\n", ["a", "b"]),
        ("# two words\n1.5 2 7\n3 4 1\n", ["x1", "x2", "x3"]),
    ],
)
def test_comments_and_headers(read, content, names):
    with pytest.warns(sofia.DataWarning):
        frame = read(content)
    assert (list(frame), len(frame)) == (names, 2)
