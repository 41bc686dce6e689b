"""`sofia apply`."""

import csv
import io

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


def run_apply(saved, file, folder, *flags):
    main(["apply", str(saved), str(file), "-o", str(folder / "out.csv"), *flags])
    with (folder / "out.csv").open(newline="", encoding="utf-8") as out:
        return list(csv.reader(out))


HEADER = ["", "zip", "card", "day", "fee", "note", "note", "smoker", "age"]
CELLS = [
    [
        f"c{1001 + row}",
        f"{120 + row:05}",
        str(89440000000000000000123 + row),
        f"{13 + row % 9}/03/2024",
        ["$9.50", "-", "-$1.00"][row % 3],
        ["NA", "a b", "?"][row % 3],
        ["-3.50", "1.0", "high"][row % 3],
        ["yes", "no"][row % 2],
        str(row % 8),
    ]
    for row in range(3000)
]


@pytest.mark.parametrize("rows", [9, 3000])
@pytest.mark.parametrize("way", ["file", "pipe", "total", "header again", "workbook"])
def test_every_cell_comes_back(way, rows, tmp_path, monkeypatch):
    found, lines, file = SEARCHES["subgroups"](), [HEADER, *CELLS[:rows]], tmp_path / "new.csv"
    found.save(tmp_path / "found.json")
    if way == "total":
        lines.append(["Total", *[""] * 7, str(sum(int(line[-1]) for line in CELLS[:rows]))])
    elif way == "header again":
        lines.insert(5, HEADER)
    file.write_text("".join(",".join(line) + "\n" for line in lines))
    if way == "workbook":
        pd.DataFrame(lines).to_excel(file := tmp_path / "new.xlsx", header=False, index=False)
    if way == "pipe":
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(file.read_bytes())))
    out = run_apply(tmp_path / "found.json", "-" if way == "pipe" else file, tmp_path)
    assert [line[: len(HEADER)] for line in out] == [HEADER, *CELLS[:rows]]
    new = pd.DataFrame([line[-2:] for line in CELLS[:rows]], columns=HEADER[-2:])
    marks = np.array(out[1:])[:, len(HEADER) :].astype(int)
    assert np.array_equal(marks, found.covers(new.astype({"age": int})))


def test_cells_beside_itemsets_come_back(tmp_path):
    found = sofia.mine_itemsets([["a", "b"], ["a", "b"], ["c"]], top=1)
    out = applied(found, "zip,a,b,c\n00120,x,x,\n00121,,x,X\n", tmp_path)
    assert out[1:] == [["00120", "x", "x", "", "1"], ["00121", "", "x", "X", "0"]]


@pytest.mark.parametrize("suffix", ["parquet", "jsonl", "arff"])
def test_cells_of_typed_formats_come_back(suffix, tmp_path):
    new = pd.DataFrame({"smoker": ["yes", "no"], "age": [-99, 3], "day": ["13/03/2024"] * 2})
    file = tmp_path / f"new.{suffix}"
    if suffix == "parquet":
        new.to_parquet(file)
    elif suffix == "jsonl":
        new.to_json(file, orient="records", lines=True)
    else:
        head = "@attribute smoker {yes,no}\n@attribute age real\n@attribute day string\n@data\n"
        file.write_text(f"@relation r\n{head}{new.to_csv(index=False, header=False)}")
    SEARCHES["subgroups"]().save(tmp_path / "found.json")
    out = run_apply(tmp_path / "found.json", file, tmp_path, "--na-values=-99")
    assert [line[:3] for line in out[1:]] == new.astype(str).to_numpy().tolist()


DAYS = pd.date_range("2025-01-01", periods=360)
# The cells of the searched file, its flags, and rows of it that alone would be read otherwise.
NOTATIONS = {
    "NA": (np.repeat(["EU", "AS", "NA"], 120), [], [0, 359]),
    "kept NA": (np.repeat(["EU", "AS", "NA"], 120), ["--keep-na"], [0, 359]),
    "code": ([-99 if n < 60 else n for n in range(360)], ["--na-values=-99"], [0, 70, 359]),
    "day first": (DAYS.strftime("%d/%m/%Y"), [], [10, 334]),
    "month first": (DAYS.strftime("%m.%d.%Y"), ["--no-dayfirst"], [10, 334]),
    "year first": (DAYS.strftime("%y.%m.%d"), [], [10, 334]),
    "commas": ([f"{n // 100},{n % 100:02}5" for n in range(360)], [], [110, 350]),
    "thousands": ([f"{n + 1}.500" for n in range(360)], ["--decimal=,"], [10, 350]),
    "amounts": ([f"{n * 2.5:g}K" for n in range(360)], [], [10, 350]),
    "codes": (np.repeat(["2A", "01", "1"], 120), [], [130, 359]),
}


@pytest.mark.parametrize("command", ["explain", "associations", "mine"])
@pytest.mark.parametrize("name", NOTATIONS)
def test_a_new_file_is_read_as_the_first(name, command, tmp_path):
    cells, flags, few = NOTATIONS[name]
    table = pd.DataFrame({"x": cells, "y": np.arange(360) // 120 * 4 + np.arange(360) % 7})
    first, new, saved = tmp_path / "first.csv", tmp_path / "new.csv", tmp_path / "found.json"
    table.to_csv(first, sep=";", index=False)
    table.iloc[few].to_csv(new, sep=";", index=False)
    own = {
        "explain": ["--target=y", "--columns=x", "--assume-independent"],
        "associations": ["--columns=x,y", "--assume-independent"],
        "mine": ["--bins=3", "--categorical=keep", "--missing=keep", "--top=9"],
    }
    main([command, str(first), "-o", str(saved), *flags, *own[command]])
    marks = np.array(run_apply(saved, first, tmp_path)[1:])[:, 2:].astype(int)
    supports = [rule.support for rule in sofia.load(saved)]
    assert supports and marks.sum(axis=0).tolist() == supports
    assert np.array_equal(
        np.array(run_apply(saved, new, tmp_path)[1:])[:, 2:].astype(int), marks[few]
    )


def test_a_new_file_may_prove_another_notation(tmp_path):
    table = pd.DataFrame({"day": DAYS.strftime("%d/%m/%Y"), "x": np.arange(360) / 4})
    table.to_csv(tmp_path / "first.csv", index=False)
    found = sofia.mine(sofia.read_table(tmp_path / "first.csv"), bins=2, min_delta=1)
    out = applied(found, "day;x\n12/20/2025;88,25\n01/02/2025;0,25\n", tmp_path)
    expected = found.covers(pd.DataFrame({"day": DAYS[[353, 1]], "x": [88.25, 0.25]}))
    assert np.array_equal(np.array(out[1:])[:, 2:].astype(int), expected)


def test_its_p_is_said_to_be_uncorrected(tmp_path, capsys):
    applied(SEARCHES["associations"](), TABLE.to_csv(index=False), tmp_path)
    assert "not corrected" in capsys.readouterr().err
