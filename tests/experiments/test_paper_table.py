"""The paper's table in its own form."""

import re
from pathlib import Path

import pandas as pd
import pytest

from experiments.reproduce import main, paper_table

REFERENCE = Path(__file__).parents[2] / "results" / "reference"


def test_nine_columns_in_seconds_with_grey_cells():
    table = pd.read_csv(REFERENCE / "table.csv").assign(round_robin_s=0.0123, mic_s=10.04)
    tex = paper_table.as_latex(table)
    assert tex.count(r"\begin{tabular}") == 1
    assert r"AB & 4177 & 8 & 0.3 & 46 & 3 & 1400 & 0.012 & \cellcolor[gray]{.7}$>$ 10 \\" in tex
    stopped = table["mic_interrupted"].sum() + table["round_robin_interrupted"].sum()
    assert tex.count("cellcolor") == paper_table.as_markdown(table, True).count("<span") == stopped


def test_the_reference_is_that_of_the_stored_times():
    table = pd.read_csv(REFERENCE / "table.csv")
    assert (REFERENCE / "paper_table.tex").read_text("utf-8") == paper_table.as_latex(table)
    assert (REFERENCE / "paper_table.md").read_text("utf-8") == paper_table.as_markdown(table, True)


@pytest.mark.compiled
def test_it_is_printed_last(tmp_path, capsys):
    main(["--datasets=AU", "--offline", "--time-limit=0.2", f"--out={tmp_path}"])
    *_, header, _, row = capsys.readouterr().out.splitlines()
    assert re.findall(r"[^| ][^|]*?(?= *\|)", header)[-3:] == ["θ", "t Sofia", "t MIC"]
    assert row.replace(" ", "").startswith("|AU|392|8|0.3|7|17|234|")
    assert "234" in (tmp_path / "paper_table.tex").read_text("utf-8")
    assert "234" in (tmp_path / "paper_table.md").read_text("utf-8")
