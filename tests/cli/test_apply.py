"""`sofia apply`."""

import csv

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.cli.main import main

ROWS = np.arange(120)
TABLE = pd.DataFrame(
    {
        "smoker": np.where(ROWS % 3, "no", "yes"),
        "age": ROWS % 8,
        "cost": (ROWS % 3 == 0) * 5 + ROWS % 7,
    }
)
SEARCHES = {
    "patterns": lambda: sofia.mine(TABLE, target="cost", top=3),
    "subgroups": lambda: sofia.explain(TABLE, "cost"),
    "associations": lambda: sofia.associations(TABLE),
}


def applied(found, text, folder):
    found.save(folder / "found.json")
    (folder / "new.csv").write_text(text)
    main(
        [
            "apply",
            *(str(folder / name) for name in ("found.json", "new.csv")),
            "-o",
            str(folder / "out.csv"),
        ]
    )
    return list(csv.reader((folder / "out.csv").read_text().splitlines()))


@pytest.mark.parametrize("kind", SEARCHES)
@pytest.mark.parametrize("rows", [1, 120])
def test_a_column_for_each_rule(kind, rows, tmp_path, capsys):
    found, new = SEARCHES[kind](), TABLE[:rows]
    header, *lines = applied(found, new.to_csv(index=False), tmp_path)
    assert header == [*TABLE, *(f"rule_{number + 1}" for number in range(len(found)))]
    assert np.array_equal(np.array(lines)[:, 3:].astype(int), found.covers(new))
    assert ("lift" if kind == "associations" else "mean") in capsys.readouterr().err


def test_cells_stay_as_they_were_and_cannot_run(tmp_path):
    text = 'smoker,age,zip,fee,rule_1\nyes,1,007,"$1,200.50",=1+1\nno,2,010,-$3.00,x\n'
    header, first, second = applied(SEARCHES["subgroups"](), text, tmp_path)
    assert first[:6] == ["yes", "1", "007", "$1,200.50", "'=1+1", "1"]
    assert second[3] == "-$3.00"
    assert header[4:6] == ["rule_1", "rule__1"]


def test_a_category_that_is_spelt_otherwise(tmp_path, capsys):
    found, new = SEARCHES["subgroups"](), TABLE.replace("yes", "Yes")
    for method in (found.covers, found.evaluate):
        with pytest.warns(sofia.DataWarning, match="'yes'.*'Yes'"):
            method(new)
    applied(found, new.to_csv(index=False), tmp_path)
    assert capsys.readouterr().err.count("'Yes'") == 1
    assert not found.covers(TABLE[TABLE["smoker"] == "no"])[:, 0].any()  # With no warning.
