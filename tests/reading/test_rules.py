"""The reader's three rules, each on generated tables."""

import json
import random
from unittest import mock

import pandas as pd
import pyarrow as pa
import pytest

from sofia.reading.delimited import blocks
from sofia.reading.options import Options
from sofia.reading.table import read_file
from tests.reading.corpus import NAMES, cells_of, clean_table, written
from tests.reading.test_division import noting


@pytest.fixture(params=[0, 1 << 30], ids=["large", "small"])
def either_path(request, monkeypatch):
    monkeypatch.setattr(blocks, "LARGE_BYTES", request.param)


def test_every_row_of_a_clean_table_comes_back(tmp_path, either_path):
    lost = []
    for seed in range(400):
        table, draw = clean_table(seed)
        (tmp_path / "t.csv").write_text(written(table, draw))
        if cells_of(noting(tmp_path / "t.csv")[0]) != cells_of(table):
            lost.append(seed)
    assert lost == []


def doubtful_rows(kind, rows):
    sums = [round(sum(row[place] for row in rows), 2) for place in (1, 2)]
    return {
        "header": [["tree", "height", "girth"]],
        "units": [["", "m", "cm"]],
        "one unit": [["", "m", "-"]],
        "totals": [["Total", *sums]],
        "wrong totals": [["Total", 1, 1]],
        "statistics": [["Mean", *(each / len(rows) for each in sums)], ["Count", *[len(rows)] * 2]],
        "second table": [[], ["site", "rain", "wind"], ["North", 3, 4]],
    }[kind]


@pytest.mark.parametrize(
    "kind", ["header", "units", "one unit", "totals", "wrong totals", "statistics", "second table"]
)
def test_a_doubtful_row_is_dropped_or_named_wherever_it_is(tmp_path, either_path, kind):
    for seed in range(25):
        draw = random.Random(seed)
        count = draw.choice([8, 20, 150])
        rows = [
            [draw.choice(NAMES), draw.randint(2, 99), draw.randint(9, 99) / 4] for _ in range(count)
        ]
        at = draw.choice([0, 3, count // 2, count]) if kind != "second table" else count
        extra = doubtful_rows(kind, rows)
        lines = [["tree", "height", "girth"], *rows[:at], *extra, *rows[at:]]
        (tmp_path / "t.csv").write_text("\n".join(",".join(map(str, row)) for row in lines))
        frame, notes = noting(tmp_path / "t.csv")
        assert frame[frame["tree"].isin(NAMES)].to_numpy().tolist() == rows, seed
        assert any(("kept" if len(frame) > count else "Skipped") in note for note in notes), seed
        assert len(frame) == count or kind not in ("header", "totals", "statistics"), seed


def test_subtotals_are_dropped(read):
    content = "place,n\nAda,1\nBo,2\nNorth Total,3\nCy,4\nDi,7\nSouth Total,11\nGrand Total,14\n"
    assert read(content, warns="3 row")["n"].tolist() == [1, 2, 4, 7]


def test_the_same_cells_give_the_same_values_in_any_format(tmp_path):
    forms = ["%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.250+02:00", "%d/%b/%Y %I:%M %p"]
    for seed, form in enumerate(forms * 2):
        draw = random.Random(seed)
        times = pd.date_range("2030-03-13", periods=20, freq=f"{draw.randint(25, 99)}h")
        ids = [None, *(draw.randrange(10**18, 9 * 10**18) for _ in range(19))]
        table = pd.DataFrame({"when": times.strftime(form), "id": pd.array(ids, "Int64")})
        table.to_csv(tmp_path / "t.csv", index=False)
        records = [{"when": when, "id": own} for when, own in zip(table.when, ids, strict=True)]
        if seed >= len(forms):  # A field that changes its type takes the slow path.
            records[0]["other"], records[1]["other"] = 1, "a"
        (tmp_path / "t.jsonl").write_text("\n".join(map(json.dumps, records)))
        text, lines = (noting(tmp_path / name)[0] for name in ("t.csv", "t.jsonl"))
        assert text["when"].dtype.kind == "M"
        pd.testing.assert_frame_equal(lines[["when", "id"]], text)


@pytest.mark.parametrize("sep", ",;\t")
@pytest.mark.parametrize("late", ["2,5", "2.5", "#DIV/0!", "1,234"])
@pytest.mark.parametrize("early", ["", "0.5", "0,5"])
def test_the_same_cells_give_the_same_values_at_any_size(tmp_path, sep, late, early):
    rows = [[f"{n % 9 + 1}.{n + 100}", late if n > 80 else "", early] for n in range(100)]
    pd.DataFrame(rows, columns=list("abc")).to_csv(tmp_path / "t.csv", sep=sep, index=False)

    def outcome(large_bytes):
        with mock.patch.object(blocks, "LARGE_BYTES", large_bytes):
            try:
                return cells_of(noting(tmp_path / "t.csv")[0])
            except ValueError as error:
                return str(error)

    assert outcome(0) == outcome(1 << 30)


def test_long_ids_beside_fractions_stay_apart_in_json_lines(tmp_path):
    ids = [1, 2.5, 2**63 + 5, 2**63 + 6]
    (tmp_path / "t.jsonl").write_text("\n".join(json.dumps({"case": each}) for each in ids))
    assert (
        read_file(tmp_path / "t.jsonl", None, Options(name_columns=("case",)))["case"].tolist()
        == ids
    )


def test_a_wide_table_of_json_lines_is_not_left_in_pieces(read, recwarn):
    frame = read(2 * (json.dumps({f"c{n}": 0.5 for n in range(200)}) + "\n"), "t.jsonl")
    frame["more"] = 1  # pandas would warn here.
    assert not recwarn.list


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "arff", "cxt", "fimi"])
def test_an_empty_file_is_refused_whatever_its_suffix(read, suffix):
    with pytest.raises(ValueError, match="it is empty"):
        read("\n", f"t.{suffix}")


def test_errors_of_formulas_are_missing(read):
    assert read("a,b\n#DIV/0!,1\n2,#VALUE!\n3,4\n").sum().tolist() == [5, 5]


def test_mixed_currencies_stay_text(read):
    assert read("a\n$1\n€2\n$3\n", warns="not on one scale")["a"].tolist() == ["$1", "€2", "$3"]


def test_an_arrow_stream(read):
    table, sink = pa.table({"a": [1, 2]}), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    assert read(sink.getvalue().to_pybytes())["a"].tolist() == [1, 2]
