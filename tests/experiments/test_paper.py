"""The paper's datasets, against answers that come from outside this project."""

from functools import partial

import pytest

import baselines
import sofia
from experiments.datasets import catalogue
from tests.helpers import same

pytestmark = pytest.mark.compiled

SHAPES = {
    "EM": (61, 10), "BK": (96, 5), "CN": (105, 21), "CU": (108, 5), "FF": (125, 5),
    "AP": (135, 5), "EL": (210, 11), "BA": (337, 17), "AU": (392, 8), "HO": (506, 14),
    "QU": (2178, 4), "AB": (4177, 8), "CA": (8192, 22), "PT": (15000, 49),
}  # fmt: skip
NOT_AS_PRINTED = {"BA": (4, 1802, 38), "PT": (57, 13, 3549)}


def answer(found):
    return found[0].delta, len(found), found[-1].support


@pytest.mark.parametrize("code", SHAPES)
def test_the_rows_of_the_table(dataset, code):
    best = dataset(code).mine()
    printed = catalogue.paper_table().loc[code, ["paper_delta", "paper_patterns", "paper_theta"]]
    assert (best.rows, len(best.columns)) == SHAPES[code]
    assert answer(best) == NOT_AS_PRINTED.get(code, tuple(printed))
    assert same(dataset(code).mine(min_delta=best[0].delta, method="sofia"), best)
    for chain in ("by_column", "round_robin") if code != "PT" else ():
        assert same(dataset(code).mine(min_delta=best[0].delta, chain=chain), best)


def test_the_printed_row_of_ba_lacks_the_patterns_without_arbitration(dataset):
    best = dataset("BA").mine()
    kept = [pattern for pattern in best if pattern.bounds.get("Arbitration") != (None, 0)]
    assert answer(kept) == (4, 736, 91)


def test_neither_end_of_pt_gives_the_printed_row(dataset):
    frame, published = dataset("PT").frame, partial(sofia.mine, join="published")
    assert answer(published(frame.head(9065))) == (41, 28, 2324)
    assert answer(published(frame.tail(9065))) == (42, 9, 1503)
    assert answer(published(frame.iloc[[*range(9064), 44]])) == (41, 28, 2323)
    assert (frame.nunique() == 1).sum() == 22


@pytest.mark.parametrize(
    ("code", "expected"), [("BK", (5, 11, 35)), ("HO", (117, 1, 117)), ("CA", (7761, 1, 7761))]
)
def test_the_written_joining_rule(dataset, code, expected):
    assert answer(dataset(code).mine(join="gaps")) == expected


@pytest.mark.parametrize(
    ("code", "join", "support", "expected"),
    [
        ("BK", "none", 86, 48_847),
        ("BK", "none", 80, 571_700),
        ("FF", "none", 60, 548_152),
        ("EM", "published", 21, 1_740_901),
        ("BK", "published", 46, 401_303),
        ("CU", "published", 27, 78_650),
        ("FF", "published", 48, 79_679),
        ("AP", "published", 19, 791_638),
    ],
)
def test_counts_equal_those_of_kaytoues_minintchange(dataset, code, join, support, expected):
    data = dataset(code)
    options = {"min_support": support, "join": join, "gamma": data.entry.gamma}
    assert baselines.count_frequent_closed(data.frame, **options) == expected
    if join == "published":
        best = data.mine()
        assert same(baselines.postfilter(data.frame, min_delta=best[0].delta, **options), best)


@pytest.mark.parametrize(
    ("code", "min_delta", "expected"),
    [("BA", 3, 1_632_291), ("AB", 20, 476_300), ("HO", 5, 1_154_862), ("CA", 50, 9_748)],
)
def test_large_outputs(dataset, code, min_delta, expected):
    data = dataset(code)
    for n_jobs in (1, 2):
        assert (
            sofia.count(data.frame, gamma=data.entry.gamma, min_delta=min_delta, n_jobs=n_jobs)
            == expected
        )


def test_log_stability_on_ca(dataset):
    best = dataset("CA").mine()[0]
    assert best.stability == 1.0
    assert 85 - 5.5 < best.log_stability <= 85  # At most 44 faces, none under 85 rows.
