"""A later rule of a list can be quoted: it is marked, and has its figures over all its rows."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.cli.main import main


@pytest.fixture
def frame():
    row = np.arange(200)
    return pd.DataFrame({"x": row % 10, "c": row // 100}).assign(
        y=lambda d: 10 * (d.x >= 7) + 3 * d.c
    )


@pytest.fixture
def found(frame):
    return sofia.subgroups(frame, "y")


def test_totals_are_those_of_the_query(frame, found):
    assert [(each.rank, each.support, each.total_support) for each in found] == [
        (1, 60, 60),
        (2, 70, 100),
    ]
    assert found[1].total_mean == frame.query(found[1].query())["y"].mean() == 6
    assert found[1].total_lift == 6 / 4.5
    for table in (found.to_frame(), found.evaluate(frame)):
        assert table[["total_support", "total_mean"]].iloc[1].tolist() == [100, 6]
    assert repr(found).splitlines()[-2].endswith("6.0 on 100  else c = 1")


def test_the_page_marks_later_rules(frame, tmp_path):
    frame.to_csv(tmp_path / "t.csv", index=False)
    main(["subgroups", str(tmp_path / "t.csv"), "--target", "y", "-o", str(tmp_path / "p.html")])
    page = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "2. else c = 1" in page and "6.0 on 100" in page


@pytest.mark.parametrize("index", [slice(1, None), slice(None, None, -1)])
def test_a_slice_agrees_with_itself_also_once_stored(frame, found, index, tmp_path):
    found[index].save(tmp_path / "part.json")
    for part in (found[index], found[index][:1], sofia.load(tmp_path / "part.json")):
        assert (part[0].rank, part[0].support) == (2, 70)
        assert part.evaluate(frame)["support"].tolist() == [each.support for each in part]
        assert np.count_nonzero(part.assign(frame) == 0) == 70
        assert "else c = 1" in repr(part)


def test_what_earlier_releases_stored_gets_ranks_and_totals(found):
    expected = found.to_frame()
    for each in found:
        for name in ("rank", "total_support", "total_mean", "total_lift", "test"):
            del vars(each)[name]
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(expected)
    (old,) = sofia.load(Path(__file__).parents[1] / "result" / "format_1_subgroups.json")
    assert (old.rank, old.total_support, old.total_mean) == (1, 24, 1.0)
