"""Tables that were saved untidily are read rightly, or else with a note."""

import csv
import json
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import sofia
from tests.reading.test_division import noting

FOLDER = Path(__file__).parent / "second_exports"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
TITLES = ["Harvest by plot", "Stand: März 2029", "DRAFT 3", "Orchard trial, east field"]
FACTS = [["Operator", "kim"], ["Gain", "12"], ["Batch", "R-77"], ["Lamp hours", "9300"]]
UNITS = ["t/ha", "mm", "Stück", "bushels", "pts", "kWh"]
TOTALS = ["Whole farm", "Zusammen", "Σ", "ALL PLOTS", ""]


def tidy_table(draw):
    labels = draw.choice(
        [lambda n: draw.choice(["pear", "plum", "Red Apple"]), lambda n: f"P-{n + 7}"]
    )
    makers = [
        lambda n: draw.randint(1, 90),
        lambda n: round(draw.uniform(0, 50), 2),
        lambda n: round(draw.gauss(0, 900), 1),
        lambda n: draw.choice(["wet", "dry"]),
    ]
    columns = [labels, draw.choice(makers[:3]), *draw.choices(makers, k=draw.randint(0, 3))]
    names = ["plot", "crop", "rain", "soil", "shade"][: len(columns)]
    return names, [[make(n) for make in columns] for n in range(draw.randint(12, 90))]


def total(draw, rows):
    sums = ["" if isinstance(c[0], str) else round(sum(c), 2) for c in zip(*rows, strict=True)]
    return [draw.choice(TOTALS), *sums[1:]]


def units(draw, rows):
    return ["" if isinstance(cell, str) else draw.choice(UNITS) for cell in rows[0]]


def second_table(draw):
    width = draw.randint(2, 5)
    rows = [[f"Shed {n}", *draw.sample(range(500), width - 1)] for n in range(draw.randint(3, 8))]
    return [["Store", "Boxes", "Lost", "Sold", "Kept"][:width], *rows]


KINDS = [
    lambda draw, names, rows: [draw.choice(TITLES).split(", "), [], names, *rows],
    lambda draw, names, rows: [*draw.sample(FACTS, 3), [], names, *rows],
    lambda draw, names, rows: [names, [], *rows],
    lambda draw, names, rows: [names, units(draw, rows), *rows],
    lambda draw, names, rows: [names, total(draw, rows), *rows],
    lambda draw, names, rows: [names, *rows, total(draw, rows)],
    lambda draw, names, rows: [names, *rows, [], *draw.sample(FACTS, 2)],
    lambda draw, names, rows: [names, *rows, [], ["Weighed after two days of drying"]],
    lambda draw, names, rows: [names, *rows, [], *second_table(draw)],
]


def read_lines(path, lines, separator, padded):
    width = max(map(len, lines)) if padded else 0
    with path.open("w", newline="", encoding="utf-8") as file:
        filled = (line + [""] * (width - len(line)) for line in lines)
        csv.writer(file, delimiter=separator).writerows(filled)
    try:
        return noting(path)
    except sofia.InputError as error:
        return pd.DataFrame(), [str(error)]


def test_nine_in_ten_are_right_and_none_is_wrong_in_silence(tmp_path):
    verdicts = Counter()
    for seed in range(270):
        draw = random.Random(seed)
        (names, rows), style = tidy_table(draw), (draw.choice(",\t"), draw.random() < 0.4)
        tidy, notes = read_lines(tmp_path / "t.csv", [names, *rows], *style)
        assert (tidy.to_numpy().tolist(), notes) == (rows, []), seed
        lines = KINDS[seed % len(KINDS)](draw, names, rows)
        frame, notes = read_lines(tmp_path / "t.csv", lines, *style)
        assert frame.equals(tidy) or notes, seed
        verdicts[frame.equals(tidy)] += 1
    assert verdicts[True] >= 0.9 * verdicts.total()


@pytest.mark.parametrize("name", EXPECTED)
def test_export(name):
    (frame, _), expected = noting(FOLDER / name), EXPECTED[name]
    assert len(frame) == expected["rows"]
    for column, whole in expected.get("sums", {}).items():
        assert frame[column].sum() == pytest.approx(whole)
    for column, seconds in expected.get("seconds", {}).items():
        assert frame[column].sum().total_seconds() == seconds
    for column, ends in expected.get("times", {}).items():
        assert frame[column].dt.tz_localize(None).iloc[[0, -1]].tolist() == list(
            map(pd.Timestamp, ends)
        )


def test_baskets_in_a_csv_are_pointed_out():
    assert "--itemsets" in noting(FOLDER / "33-baskets-of-words.csv")[1][0]


def test_rows_that_fit_stay_under_a_large_table(read):
    rows = "".join(f"{'ab'[n % 2]},{n % 7}\n" for n in range(60_000))
    assert len(read(f"kind,x\n{rows}\nGain,120\nLamp hours,9300\n", warns="were kept")) == 60_002


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1.5K|20|-2.25M||1B", [1500, 20, -2_250_000, None, 1e9]),
        ("900K|2M", [900_000, 2e6]),
        ("0:00:05.5|1 day, 0:08:23||-0:01:00", pd.to_timedelta([5.5, 86903, None, -60], "s")),
        ("2030-01|2030/02||2030M03", pd.to_datetime(["2030-01", "2030-02", None, "2030-03"])),
        ("2030/03/13 11:05:00 PM GMT-5", pd.to_datetime(["2030-03-14 04:05"], utc=True)),
        ("2030-03-13 11:05 UTC+5:30", pd.to_datetime(["2030-03-13 05:35"], utc=True)),
        *((text, text.split("|")) for text in ["3M|6M|12M", "1.5M|XL|3M", "2009-10|2010-11"]),
    ],
)
def test_cells_are_values_only_if_the_column_agrees(tmp_path, cells, values):
    lines = [["row", "x"], *([f"r{n}", cell] for n, cell in enumerate(cells.split("|")))]
    column, expected = read_lines(tmp_path / "t.csv", lines, ";", False)[0]["x"], pd.Series(values)
    assert column.dropna().to_dict() == expected.dropna().to_dict()
