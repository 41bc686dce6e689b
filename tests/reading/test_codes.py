"""Ids and codes stay as they are written."""

import json

import pandas as pd
import pytest

import sofia


def csv_of(cells):
    return "code,n\n" + "".join(f"{cell},{row % 7}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize("digits", [20, 23, 28, 40])
@pytest.mark.parametrize("rows", [8, 9000])
def test_long_ids(read, digits, rows):
    ids = [str(9 * 10 ** (digits - 1) + 7 * row + 1) for row in range(rows)]
    lines = "\n".join(json.dumps({"code": int(each)}) for each in ids)
    for content, name in ((csv_of(ids), "t.csv"), (lines, "t.jsonl")):
        assert read(content, name, warns="too long")["code"].tolist() == ids


def test_long_ids_are_not_taken_for_numbers_later(read):
    table = read(csv_of(str(10**27 + row) for row in range(90)), warns="too long")
    assert sofia.mine(table).dropped_columns == {"code": "text"}
    assert sofia.associations(table).dropped_columns == {"code": "text that names single rows"}


def test_large_amounts_stay_numbers(read):
    amounts = [5, 10**21, 123456789012345678901234, 3 * 10**25]
    assert read(csv_of(amounts))["code"].tolist() == list(map(float, amounts))


@pytest.mark.parametrize(
    "cells",
    [
        ["01", "06", "2A", "13", "75"],
        ["00120", "10115", "unknown", "80331", "04109"],
        ["250.00", "250.0", "V45.81", "401.9", "428"],
        ["12", "1E5", "2A", "13", "14"],
    ],
)
def test_codes_beside_words(read, cells):
    assert read(csv_of(cells * 4))["code"].tolist() == cells * 4


def test_measurements_beside_a_word_stay_numbers(read):
    assert read(csv_of(["1.50", "2.25", "ND", "0.5"] * 4))["code"][:3].tolist() == [1.5, 2.25, "ND"]


@pytest.mark.parametrize("rows", [1, 9000])
@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (["4.5", "-999.0", "6"], "-999"),
        (["4", "-999", "6"], -999.0),
        (['"4,5"', '"-999,00"', "6"], -999),
    ],
)
def test_a_missing_code_in_another_spelling(read, cells, code, rows):
    found = read(csv_of(cells * 2 * rows), na_values=[code])
    assert found["code"].isna().tolist() == [False, True, False] * 2 * rows


def test_a_context_has_no_name_twice(read, tmp_path):
    crosses = pd.DataFrame({"a\nb": [True] * 4, "a b": [False] * 4}, [0, 1, 0, "0.1"])
    with pytest.warns(sofia.DataWarning, match="names repeat"):
        sofia.write_cxt(crosses, tmp_path / "t.cxt")
    found = read(None, "t.cxt")
    assert (list(found.index), list(found)) == (["0", "1", "0.2", "0.1"], ["a b", "a b.1"])
