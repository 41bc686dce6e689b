"""No row of data is dropped, different cells stay different, and one column has one scale."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import sofia
from sofia.cli.main import main
from sofia.reading.delimited import blocks
from tests.reading.test_division import noting


@pytest.fixture(params=[1 << 30, 0], ids=["small", "large"])
def read_text(request, monkeypatch, tmp_path):
    monkeypatch.setattr(blocks, "LARGE_BYTES", request.param)

    def read(text):
        (tmp_path / "t.txt").write_text(text, encoding="utf-8")
        return noting(tmp_path / "t.txt")[0]

    return read


@pytest.mark.parametrize("label", ["Average", "Mean", "Total", "Median"])
@pytest.mark.parametrize("place", range(3))
def test_a_category_with_the_name_of_a_summary(read_text, label, place):
    labels = np.roll([label, "Poor", "Good"], place).repeat(30)
    table = pd.DataFrame(np.random.default_rng(3).integers(40, 50, (90, 3)), labels, list("abc"))
    assert len(read_text(table.rename_axis("rating").to_csv())) == 90


@pytest.mark.parametrize(
    "text",
    [
        "grade,score,houses\nPoor,1,12\nFair,2,31\nAverage,3,700\nGood,4,30\nGreat,5,3\n",
        "grade,score\nPoor,10\nFair,20\nAverage,30\nGood,40\nGreat,50\n",
        "shop,a,b\nA,1,5\nB,2,7\nC,4,6\nD,8,9\nTotal,15,400\n",
        "site,a,b\nS1,12,3\nS2,15,4\nS3,9,2\n\nControl,90,41\nBlank,95,38\n",
    ],
)
def test_a_row_that_fits_and_is_not_proved_a_summary_stays(read_text, text):
    assert len(read_text(text)) == 5


def test_codes_stay_different(read_text):
    table = read_text("sku,hour\n00120,01\n0120,02\n120,12\n7,01\n")
    assert table.to_dict("list") == {"sku": ["00120", "0120", "120", "7"], "hour": [1, 2, 12, 1]}


def test_a_quoted_na_is_text(read_text):
    table = read_text('"region","sales"\n"NA",10\nNA,12\n"EU","NA"\n"a ""NA"" b",4\n')
    assert table["region"].fillna("gap").tolist() == ["NA", "gap", "EU", 'a "NA" b']
    assert table["sales"].isna().tolist() == [False, False, True, False]
    assert read_text('"a","b"\n"NA","1"\n"x","2"\n')["a"].isna().tolist() == [True, False]


@pytest.mark.parametrize("cells", [["12%", "0.14", "9%"], ["$5", "£5", "6"], ["5%", "$5", "7%"]])
def test_cells_on_different_scales_stay_text(read_text, cells):
    assert read_text("a;b\n" + "".join(f"{cell};1\n" for cell in cells))["a"].tolist() == cells


def test_a_workbook_s_percents_share_their_scale(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("shop", "rate"), ("a", 0.12), ("b", 0.07), ("c", 0.14)]:
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    assert sofia.read_table(tmp_path / "t.xlsx")["rate"].tolist() == [12, 7, 14]


@pytest.mark.parametrize("header", ["", "a\tb\tc\n"])
def test_doubled_tabs_shift_no_cell(read_text, header):
    rows = [f"{n}.5\t{chr(9) * (n == 7)}{n % 4}\t{n % 3}\n" for n in range(20)]
    assert read_text(header + "".join(rows)).iloc[7].tolist() == [7.5, 3, 1]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_labelled_codes_are_categories(tmp_path, write):
    table = pd.DataFrame({"party": [1.0, 3, 2, 1], "age": [20.0, 30, 40, 99]})
    labels = {"party": {1: "Left", 2: "Green", 3: "Right"}, "age": {99: "or older"}}
    write(table, path := str(tmp_path / "t"), variable_value_labels=labels)
    read = sofia.read_table(path)
    assert read.to_dict("list") == {
        **table.to_dict("list"),
        "party": ["Left", "Right", "Green", "Left"],
    }
    assert sofia.read_table(path, keep_codes=True).equals(table)


def test_libsvm_is_named(read_text):
    with pytest.raises(sofia.InputError, match="libsvm"):
        read_text("+1 1:0.5 3:-1\n-1 2:1\n+1 1:2 2:0.25\n")


def test_a_header_without_the_class_column(read_text):
    table = read_text("width,depth\n" + "".join(f"{'ab'[n % 2]},{n}.5,{n % 4}\n" for n in range(9)))
    assert table.iloc[3].to_dict() == {"x1": "b", "width": 3.5, "depth": 3}


def test_a_context_whose_name_is_a_number(tmp_path):
    (tmp_path / "t.cxt").write_text("B\n2024\n2\n3\n\na\nb\np\nq\nr\n.X.\nXX.\n")
    assert sofia.read_table(tmp_path / "t.cxt").sum().tolist() == [1, 2, 0]


def test_rules_on_months_apply_to_one_month(tmp_path, capsys):
    months = pd.DataFrame({"month": pd.to_datetime(["2011-01"] + ["2011-12"] * 3)})
    sofia.mine(months).save(tmp_path / "found.json")
    (tmp_path / "new.csv").write_text("month,shop\n2011-12,a\n2011-12,b\n")
    main(["apply", str(tmp_path / "found.json"), str(tmp_path / "new.csv")])
    assert "2011-12,b,1" in capsys.readouterr().out
