"""A file in a known format is read as what it declares, or refused with the line at fault."""

import json

import pandas as pd
import pytest

import sofia
from sofia.cli.main import main
from sofia.reading.options import Options
from sofia.reading.table import read_file, read_sequences


@pytest.fixture
def file(tmp_path):
    def write(content, name="file.txt"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    ("content", "sequences"),
    [
        ("COVID-19 -1 B-12 -1 -2\nA -1 -2\n", [["COVID-19", "B-12"], ["A"]]),
        ("-10 -1 -12 -1 -2\n", [["-10", "-12"]]),
        ("1 -1 2 -1 -2\n1 -1 3 -2\n", [["1", "2"], ["1", "3"]]),
        ("@ITEM=1=go\n<0> 1 -1 <5> 2 -1 -2\n-2\n", [["go", "2"], []]),
        (
            "1 -1 1 -1\n-1 1 1\n2 -1 -2 0\n",
            [["1", "-1"] * 2, ["-1", "1", "1"], ["2", "-1", "-2", "0"]],
        ),
        ('["a", 1.50]\nnull\n[]\n', [["a", "1.50"], None, []]),
        ('[\n ["a", "b"],\n ["c"]\n]\n', [["a", "b"], ["c"]]),
        ('[[["a"], ["b"]], [["c"]]]', [["a", "b"], ["c"]]),
        ('["cut \\ud83d", "\\ud83d\\ude00"]\n', [["cut \ufffd", "😀"]]),
        ("[start] a\n[start] b\n", [["[start]", "a"], ["[start]", "b"]]),
    ],
)
def test_sequences(file, content, sequences):
    assert read_sequences(file(content)) == sequences


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("1 -1 2 -1 -2\n" * 3 + "1 -1 2 -1", 4),
        ("1 -1 2\n" + "1 -1 2 -1 -2\n" * 3, 1),
        ("# remark\n1 -1 -2\n1 -1 -2 2 -1 -2\n3 -1 -2\n1 -1 -", 3),
        ("1 -1 -2\n1 2 -1 -2\n", 2),
        ('["a", "b"]\n["a"]\n["open", "clo', 3),
        ('["a", "b\n["a"]\n["b"]\n', 1),
        ('b"]\n["a"]\n["b"]\n', 1),
        ("[1, 2]\n[1, \n[3]\n", 2),
        ('[\n ["a"],\n ["b"],\n ["c', 4),
    ],
)
def test_a_damaged_line_of_sequences_is_named(file, content, line):
    with pytest.raises(sofia.InputError, match=f"line {line} "):
        read_sequences(file(content))


def test_utilities_are_no_part_of_an_event_or_item(file):
    with pytest.warns(sofia.DataWarning, match="utility"):
        assert read_sequences(file("5[5] -1 3[8] -1 -2 SUtility:13\n")) == [["5", "3"]]
    with pytest.warns(sofia.DataWarning, match="utility"):
        assert list(sofia.read_table(file("3 5:9:4 5\n1 3 7:6:1 2 3\n"))) == [1, 3, 5, 7]


def test_sequences_and_tables_are_not_taken_for_each_other(file):
    with pytest.raises(sofia.InputError, match="--sequences"):
        read_file(file("1 -1 2 -1 -2\n3 -1 -2\n"), None, Options(), holds_itemsets=True)
    with pytest.raises(sofia.InputError, match="holds a table"):
        read_sequences(file('{"case": 1, "event": "a"}\n'))


@pytest.mark.parametrize("content", ["a b\n\nx y\n", '["a"]\n\n["x"]\n', "1 -1 -2\n \n2 -1 -2\n\n"])
def test_an_empty_line_among_sequences_is_named(file, content):
    with pytest.warns(sofia.DataWarning, match="1 empty line.*first line 2"):
        assert len(read_sequences(file(content))) == 2


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        ('{"a":"cut \\ud83d"}\n{"a":"\\\\ud83d"}\n', {"a": ["cut \ufffd", "\\ud83d"]}),
        ('{"\\udc00":1}\n', {"\ufffd": [1]}),
        ('{"a.b":1.5}\n{"a":{"b":2.5}}\n', {"a.b": [1.5, 2.5]}),
    ],
)
def test_odd_json_lines(file, content, cells):
    assert sofia.read_table(file(content, "t.jsonl")).to_dict("list") == cells


@pytest.mark.parametrize(
    "content",
    [
        '{"x":1}\n{"a.b":1.5,"a":{"b":2.5}}\n',
        '{"x":1}\n{"a":{"b.c":"u","b":{"c":1}},"x":"v"}\n',
        '{"x":1}\n{"x":2,"y":"cu',
    ],
)
def test_a_faulty_json_line_is_named(file, content):
    with pytest.raises(sofia.InputError, match="line 2 "):
        sofia.read_table(file(content, "t.jsonl"))


def arff(declaration, *cells):
    rows = "".join(f"{number},{cell}\n" for number, cell in enumerate(cells))
    return f"@relation r\n@attribute x numeric\n@attribute a {declaration}\n@data\n{rows}"


@pytest.mark.parametrize(
    ("declaration", "cells", "values"),
    [
        (
            "string",
            ["'00123'", "1e5", "NA", "?", "'?'", "''"],
            ["00123", "1e5", "NA", None, "?", ""],
        ),
        ("STRING", ["2024-01-02", "true", "' a '"], ["2024-01-02", "true", " a "]),
        ("string", [r"'a\nb'", r"'\t\\n'", r"'it\'s \u00e9'"], ["a\nb", "\t\\n", "it's é"]),
        ("{'?',y}", ["'?'", "?", "y"], ["?", None, "y"]),
        ("{n,y}", ["'?'", "y"], [None, "y"]),
        ("{1.1,1.10}", ["1.1", "1.10"], ["1.1", "1.10"]),
        ("{1,2,more}", ["1", "2", "1"], ["1", "2", "1"]),
        ("{1,2}", ["1", "2"], [1, 2]),
        ("date 'HH:mm'", ["10:30"], ["10:30"]),
    ],
)
def test_arff_values_are_those_declared(file, declaration, cells, values):
    column = sofia.read_table(file(arff(declaration, *cells), "t.arff"))["a"]
    assert [None if pd.isna(cell) else cell for cell in column] == values


@pytest.mark.filterwarnings("ignore:.*two digits")
@pytest.mark.parametrize(
    ("format", "cell", "time"),
    [
        ("MM.dd.yyyy", "01.02.2020", "2020-01-02"),
        ("dd/MM/yyyy", "01/02/2020", "2020-02-01"),
        ("yy-MM-dd", "55-01-02", "1955-01-02"),
        ("yyyyMMdd", "20200102", "2020-01-02"),
        ("yyyy-MM", "2020-03", "2020-03-01"),
        ("d MMM yyyy 'at' h:mm a", "'2 Jan 2020 at 3:04 PM'", "2020-01-02 15:04"),
        ("yyyy-MM-dd'T'HH:mm:ss.SSSZ", "2020-01-02T03:04:05.250+0100", "2020-01-02 02:04:05.25Z"),
        ("yyyy-MM-dd", "'2020-01-02 10:30'", "2020-01-02 10:30"),
    ],
)
def test_arff_dates_have_the_declared_format(file, format, cell, time):
    first, second = sofia.read_table(file(arff(f'date "{format}"', cell, "?"), "t.arff"))["a"]
    assert first == pd.Timestamp(time) and pd.isna(second)


@pytest.mark.parametrize(
    "content",
    [
        arff('date "dd/MM/yyyy"', "01/02/2020", "02/30/2020"),
        arff("string", "'whole'", "'cut of"),
        arff("numeric", "1") + "{0 1, 1 2",
    ],
)
def test_a_faulty_arff_line_is_named(file, content):
    with pytest.raises(sofia.InputError, match="line 6 "):
        sofia.read_table(file(content, "t.arff"))


@pytest.mark.parametrize(
    "content",
    [
        ",flies,swims\nduck,X,X\ngull,X,\nstone,,\n",
        "name;flies;swims\nduck;x;x\ngull;x;.\nstone;.;.\n",
        "name\tflies\tswims\nduck\t×\t×\ngull\t×\t\nstone\t\t\n",
    ],
)
def test_a_context_of_crosses(file, content):
    context = read_file(file(content, "c.csv"), None, Options(), holds_itemsets=True)
    assert context.index.tolist() == ["duck", "gull", "stone"]
    assert context.to_dict("list") == {"flies": [True, True, False], "swims": [True, False, False]}


@pytest.mark.parametrize("name", ["p.csv", "p.jsonl"])
@pytest.mark.parametrize("ids", [("1.1", "1.10", "1.100"), ("1e1", "10.0", "10.00")])
def test_subjects_keep_their_ids(file, capsys, name, ids):
    rows = [(each, number, number % 4) for each in ids for number in range(6)]
    line = "{},{},{}\n" if name == "p.csv" else '{{"id":{},"x":{},"y":{}}}\n'
    content = "id,x,y\n" * (name == "p.csv") + "".join(line.format(*row) for row in rows)
    main(["explain", file(content, name), "--target=y", "--group=id", "--format=json"])
    assert "only 3 subjects" in str(json.loads(capsys.readouterr().out)["notes"])
