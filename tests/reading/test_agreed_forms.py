"""Amounts such as 1.2M, and durations."""

import json

import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("cells", "given", "expected"),
    [
        (["12,5K", "2,5M", "900", "1.500"], {"decimal": ","}, [12_500, 2.5e6, 900, 1500]),
        (["12,5K", "2,5M", "900", "1.500"], {}, [12_500, 2.5e6, 900, 1500]),
        (["12K", "2M", "1.500", "1,250K"], {"decimal": ","}, [12_000, 2e6, 1500, 1250]),
        (["1.234,5K", "1.500.000", "-2M"], {}, [1_234_500, 1.5e6, -2e6]),
        (["12.5K", "1,500", "1.500", "1,250K"], {}, [12_500, 1500, 1.5, 1.25e6]),
    ],
)
def test_amounts_follow_the_decimal_mark(read, cells, given, expected):
    content = "name;views\n" + "".join(f"n{at};{cell}\n" for at, cell in enumerate(cells))
    assert read(content, warns="K, M and B", **given)["views"].tolist() == expected


def test_amounts_follow_the_mark_of_another_column(read):
    content = "rate;views\n0,5;12K\n1,5;2M\n2,5;1.500\n3,5;7K\n"
    assert read(content, warns="K, M and B")["views"].tolist() == [12_000, 2e6, 1500, 7000]


@pytest.mark.parametrize(
    "cells",
    [["00:36:26", "1 day, 2:00:00.5"], ["P0DT0H36M26S", "P1DT2H0M0.5S"], ["PT2186S", "PT26H0.5S"]],
)
def test_durations_in_json_lines_and_in_text(read, cells):
    table = pd.DataFrame({"n": [1, 2, 4], "took": [*cells, None]})
    lines = "\n".join(json.dumps({"took": cell}) for cell in [*cells, None])
    for found in (read(lines, "t.jsonl"), read(table.to_csv(index=False))):
        assert found["took"].dt.total_seconds().fillna(-1).tolist() == [2186, 93_600.5, -1]


def test_times_of_two_parts_stay_text_with_a_note(read):
    found = read("time,load\n3:00,1\n12:30,5\n9:15,2\n", warns="'time' is read as text.*'3:00'")
    assert found["time"].tolist() == ["3:00", "12:30", "9:15"]
