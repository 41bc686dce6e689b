"""Figures in words, and tables that LaTeX can set."""

import math
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from experiments.harness.store import spread_of
from experiments.reporting.latex import as_latex, tabulars
from experiments.reporting.wording import share, with_spread
from experiments.reproduce import tables

NAMES = ["Δεδομένα.csv", "数据表格的名字.csv", "Данные", "é_ñ&ß%ą", "[x]*^~\\", "😀", "W" * 90]


def test_the_spread_is_half_the_distance_between_the_quartiles():
    assert with_spread("2 s", spread_of([1, 1.8, 2, 2.2, 9])) == "2 s ± 10%"
    assert math.isnan(spread_of([2])) and with_spread("2 s", math.nan) == "2 s"


def test_only_the_whole_is_a_hundred_percent():
    assert [share(each) for each in (1, 0.9998, 0.29, 0)] == ["100%", "99.9%", "29%", "0%"]


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("Δα", r"$\Delta$$\alpha$"),
        ("Αέ", r"A$\epsilon$"),
        ("é e\u0301", r"\'{e} \'{e}"),
        ("中", "{[}U+4E2D{]}"),
        ("5%_", r"5\%\_"),
    ],
)
def test_any_text_can_be_set(words, written):
    assert as_latex(words) == written


def test_a_wide_and_long_table_is_split_and_loses_no_cell():
    grid = [[f"r{row}c{column}" for column in range(20)] for row in range(80)]
    parts = list(tabulars(grid))
    cells = [cell for part in parts for cell in part.split()]
    assert all(cells.count(cell) == 1 for row in grid[1:] for cell in row[1:])
    assert all("r0c0" in part and part.count("\n") < 50 for part in parts)


def test_wide_letters_make_shorter_lines():
    (part,) = tabulars([["Data", "M" * 20], ["W" * 20, "i" * 20]])
    assert "i" * 20 in part and "W" * 15 not in part and "M" * 15 not in part


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_tables_compile_and_fit_the_page_of_an_article(tmp_path):
    own = [["Data", *NAMES], *([name, *["123 ms ± 10%"] * len(NAMES)] for name in NAMES * 5)]
    reference = pd.read_csv(Path(__file__).parents[2] / "results/reference/table.csv")
    body = "\n\n\\noindent".join([tables.as_latex(reference), *tabulars(own)])
    start = r"\documentclass{article}\usepackage{colortbl}\begin{document}"
    (tmp_path / "page.tex").write_text(f"{start}\n{body}\n\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
