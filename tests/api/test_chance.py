"""The test by shuffled columns, and each pattern's expected support."""

import json
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import sofia
from sofia.cli.main import main
from sofia.encoding.encode import EncodingRequest, encode
from sofia.encoding.shuffling import shuffler
from sofia.engine.row_levels import row_levels
from tests import naive
from tests.helpers import frame_of, random_frame, tables, transactions


@given(tables())
def test_expected_support_follows_its_definition(table):
    for pattern in sofia.mine(frame_of(table), join="none", min_delta=1):
        box = naive.intent(table, pattern.extent.tolist())
        shares = [
            np.mean([low <= row[column][0] and row[column][1] <= high for row in table])
            for column, (low, high) in enumerate(box)
        ]
        assert pattern.expected_support == pytest.approx(len(table) * math.prod(shares))


@given(transactions)
def test_expected_support_of_itemsets(baskets):
    for pattern in sofia.mine_itemsets([list(each) for each in baskets], min_delta=1):
        shares = [np.mean([item in each for each in baskets]) for item in pattern.items]
        assert pattern.expected_support == pytest.approx(len(baskets) * math.prod(shares))


MIXED = pd.DataFrame(
    {
        "x": [1, 2, 2, 3, np.nan, 1, 3, 3],
        "span": [(0, 1), (0, 2), (1, 2), (2, 2), (0, 0), (1, 1), (0, 2), (1, 2)],
        "kind": ["a", "b", "c", "a", None, "b", "a", "a"],
    }
)
KEEPING = {"join": "none", "missing": "keep", "categorical": "keep"}


def test_expected_support_with_gaps_and_categories():
    found = sofia.mine(MIXED[["x", "kind"]], min_delta=1, **KEEPING)
    expected = {pattern.rule: pattern.expected_support for pattern in found}
    assert expected["x = 3, kind = a"] == pytest.approx(8 * 3 / 8 * 4 / 8)
    assert expected["x ≥ 2"] == 5


def test_expected_support_is_saved_and_is_nan_where_unknown(people, tmp_path):
    found, path = sofia.mine(people, min_delta=2), tmp_path / "found.json"
    found.save(path)
    assert (
        sofia.load(path).to_frame()["expected_support"].equals(found.to_frame()["expected_support"])
    )
    path.write_text(path.read_text().replace("expected_support", "other"))
    assert math.isnan(sofia.load(path)[0].expected_support)
    assert "expected" in repr(found) and "expected" not in repr(sofia.load(path))
    assert math.isnan(sofia.mine_sequences(["ab", "ab", "c"])[0].expected_support)


def cells_of(table, column):
    return list(zip(*(row_levels(table, side.number) for side in column.sides), strict=True))


def test_a_cell_moves_whole_and_each_column_on_its_own():
    encoded = encode(MIXED, EncodingRequest(**KEEPING))
    shuffled = shuffler(encoded, None)(np.random.default_rng(0))
    before, after = (
        [cells_of(table, column) for column in encoded.schema.columns]
        for table in (encoded.table, shuffled)
    )
    assert list(map(Counter, before)) == list(map(Counter, after))
    assert Counter(zip(*before, strict=True)) != Counter(zip(*after, strict=True))


def test_every_order_is_as_likely():
    encoded, random = (
        encode(np.arange(3)[:, None], EncodingRequest(join="none")),
        np.random.default_rng(0),
    )
    shuffled = shuffler(encoded, None)
    orders = Counter(tuple(row_levels(shuffled(random), 0)) for _ in range(1200))
    assert len(orders) == 6 and min(orders.values()) > 160


@given(tables())
def test_delta_is_the_best(table):
    test = sofia.shuffle_test(frame_of(table), 3, join="none")
    assert test.delta == max(naive.deltas(table).values())
    assert test.p_value == (1 + sum(test.shuffled >= test.delta)) / 4


@pytest.mark.compiled
def test_independent_columns_seldom_pass():
    frames = (random_frame(200, 3, levels=4, seed=seed) for seed in range(200))
    assert sum(sofia.shuffle_test(each, 19, join="none").p_value <= 0.05 for each in frames) <= 14


def clustered():
    frame = random_frame(120, 4, levels=8)
    frame.iloc[:40] = 7
    return frame


def test_a_cluster_passes_on_any_number_of_threads():
    one, three = (sofia.shuffle_test(clustered(), 20, 5, bins=8, n_jobs=n) for n in (1, 3))
    assert one.shuffled.tolist() == three.shuffled.tolist()
    assert one.p_value == 1 / 21 and "is more than chance" in str(one)
    assert one.plot().axes[0].lines[0].get_xdata()[0] == one.delta


@pytest.mark.parametrize("others", [5, 400])  # As bitsets, and as lists.
def test_itemsets(others):
    baskets = [["a", "b", n % others] if n % 2 else ["c", "d", n % others] for n in range(400)]
    test = sofia.shuffle_test(baskets, 5, itemsets=True)
    assert test.delta == sofia.mine_itemsets(baskets)[0].delta
    assert test.shuffled.min() >= 200  # The empty itemset keeps its Δ, as each item its support.


def test_time_limit_and_progress(ticking_clock):
    seen = []
    with pytest.warns(sofia.IncompleteWarning, match="of 99 shuffles"):
        test = sofia.shuffle_test(clustered(), time_limit=30, progress=seen.append)
    assert not test.complete and 0 < len(test.shuffled) < 99 and seen[-1] == len(test.shuffled)


@pytest.mark.parametrize("options", [{}, {"itemsets": True}, {"max_gap": 1}])
def test_sequences_are_refused(options):
    with pytest.raises(sofia.InputError, match="by construction"):
        sofia.shuffle_test(["abc", "abd"], **options)


@pytest.mark.parametrize(
    ("frame", "flags", "said"),
    [
        (clustered(), [], "is more than chance. With each column shuffled on its own, 99 tables"),
        (random_frame(120, 4), [], "5 reached it"),
        (random_frame(120, 4), ["--shuffles=30"], "30 tables"),
        (random_frame(120, 4), ["--shuffles=0"], None),
        (clustered().assign(key=np.arange(120)[::-1]), [], "looks like a row number"),
    ],
)
def test_the_command_says_it(frame, flags, said, tmp_path, capsys):
    frame.to_csv(tmp_path / "t.csv", index=False)
    main(["mine", str(tmp_path / "t.csv"), "--bins=8", "--top=2", "--format=json", *flags])
    notes = str(json.loads(capsys.readouterr().out)["notes"])
    assert said in notes if said else "chance" not in notes


def test_the_seed_draws_the_shuffles():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 5, (200, 3)))
    first, again, other = (
        sofia.shuffle_test(frame, 30, seed, join="none").shuffled.tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("shuffled", "complete", "verdict", "figures"),
    [
        ([3] * 19, True, "is more than chance", "19 tables gave 3, and none reached it (p = 0.05)"),
        (
            [3, 4],
            False,
            "needs more shuffles to judge",
            "3 to 4, and none reached it (p = 0.33, cut short)",
        ),
        (
            [5] + [3] * 19,
            True,
            "could be chance",
            "20 tables gave 3 to 5, and 1 reached it (p = 0.095)",
        ),
        ([6] + [3] * 38, True, "is more than chance", "gave 3 to 6, and 1 reached it (p = 0.05)"),
    ],
)
def test_the_verdict_and_its_figures(shuffled, complete, verdict, figures):
    test = sofia.ShuffleTest(5, np.array(shuffled), complete)
    assert repr(test).startswith(f"The table's best Δ of 5 {verdict}.")
    assert repr(test).endswith(f"{figures}.")
    assert test.could_be_chance == (verdict == "could be chance")
