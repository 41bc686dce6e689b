"""What `explain` leaves out, what it only suspects, and what it leaves alone."""

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.discovery.preparation.leaks import _stable_order

pytestmark = pytest.mark.compiled
ROWS = 1200


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def frame(random):
    fair = pd.DataFrame(
        {"age": random.integers(20, 70, ROWS), "town": random.choice(list("abc"), ROWS)}
    )
    return fair.assign(y=(fair["age"] + random.normal(0, 20, ROWS)).round(1))


def left_out(found):
    return set(found.dropped_columns) - {"y"}


def test_row_numbers_and_identifiers(frame, random):
    named = {
        "instant": np.arange(ROWS),
        "shuffled": random.permutation(ROWS) + 500,
        "customerID": random.choice(10**6, ROWS, replace=False),
        "email": [f"user{number}@example.org" for number in range(ROWS)],
    }
    found = sofia.explain(
        frame.assign(**named, cents=random.choice(10**7, ROWS, replace=False)), "y"
    )
    assert left_out(found) == set(named) and "columns=" not in repr(found)


def test_a_giveaway_is_shown_and_can_be_brought_back(frame):
    frame["late"] = frame["y"] >= 60
    found = sofia.explain(frame, "late")
    assert found.dropped_columns["y"] == "it alone gives the target away"
    assert "where 'y ≥ 60' holds, late = True in 100.0%" in found.notes[0]
    assert found[0].conditions[0].column == "age"
    assert sofia.explain(frame, "late", columns=["y", "age"])[0].rule == "y ≥ 60"


@pytest.mark.parametrize(
    "made", [lambda y: y < 20, lambda y: pd.cut(y, [-99, 5, 90, 999]).astype(str)]
)
def test_a_column_made_from_the_target(frame, made):
    found = sofia.explain(frame.assign(band=made(frame["y"])), "y")
    assert found.dropped_columns["band"] == "it is made from the target"


@pytest.mark.parametrize("others", [0, 900])
def test_an_exact_sum_at_any_width(frame, random, others):
    parts = pd.DataFrame(random.poisson(50, (ROWS, 3)), columns=["casual", "regular", "refunds"])
    rows = pd.concat([frame, parts, pd.DataFrame(random.integers(0, 3, (ROWS, others)))], axis=1)
    rows["y"] = parts["casual"] + parts["regular"] - 2 * parts["refunds"] + 7
    rows["casual"] = rows["casual"].mask(rows.index < 9)
    found = sofia.explain(rows, "y")
    assert left_out(found) == set(parts)
    assert "The target is an exact sum: y = casual + regular − 2 × refunds + 7." in found.notes


def test_suspects_are_named_and_kept(frame, random):
    found = sofia.explain(frame.assign(guess=frame["y"] + random.normal(0, 9, ROWS)), "y")
    assert not left_out(found) and "'guess', which alone explains 8" in found.notes[0]
    visit = random.random(ROWS) < 0.3
    found = sofia.explain(frame.assign(bought=visit & (random.random(ROWS) < 0.4)), visit)
    assert found[0].rule == "bought = True"
    assert "right in every one" in found.notes[0] and "drop=" in found.notes[0]


def test_a_fair_table_gets_no_caution(frame):
    found = sofia.explain(frame.assign(rare=frame["y"] == frame["y"].max()), "y")
    assert (len(found) > 1, left_out(found), "Caution" in repr(found)) == (True, set(), False)


def test_if_only_leaks_are_there_they_are_the_answer(frame):
    found = sofia.explain(frame[["y"]].assign(twice=2 * frame["y"]), "y")
    assert not found and "No column that varies is left." in found.notes
    assert "'twice' was left out" in repr(found)


@pytest.fixture
def parts(random):
    return pd.DataFrame(random.integers(1, 50, (6000, 3)), columns=list("uvw"))


def test_one_extreme_row_makes_no_sum(parts, random):
    rows = parts.assign(y=np.where(parts["u"] > 25, 30, 10) + random.integers(0, 9, 6000))
    rows.loc[0, ["u", "v", "y"]] = 9_999_999
    found = sofia.explain(rows, "y")
    assert not left_out(found) and "sum" not in repr(found)


def test_one_extreme_row_hides_no_term_and_factors_have_the_digits_they_need(parts):
    parts.loc[0, "u"] = 9_999_999
    found = sofia.explain(parts.assign(y=1.0625 * parts["u"] - parts["v"]), "y")
    assert "The target is an exact sum: y = 1.0625 × u − v." in found.notes


def test_a_sum_with_an_exception_is_not_called_exact(parts):
    found = sofia.explain(parts.assign(y=parts["u"] + parts["v"] + 9 * (parts.index == 1)), "y")
    assert "The target is a sum in all but 1 row: y = u + v." in found.notes
    assert left_out(found) == {"u", "v"} and "exact" not in repr(found)


def test_a_column_that_explains_the_class_sought_is_named(frame, random):
    result = random.choice(["positive", "negative", "invalid"], ROWS, p=[0.1, 0.6, 0.3])
    reading = np.where(result == "positive", random.integers(10, 40, ROWS), 45)
    found = sofia.explain(frame.assign(reading=reading), result, value="positive")
    (note,) = found.notes
    assert "'reading' alone explains 100% of the variance of target = positive" in note


def test_a_column_that_is_filled_in_for_one_class(frame, random):
    died = (random.random(ROWS) < 0.3).astype(int)
    cause = pd.Series(random.choice(list("XYZ"), ROWS)).where(died == 1)
    found = sofia.explain(frame.assign(cause=cause, died=died), "died")
    assert found.dropped_columns["cause"] == "it is missing exactly where died = 0"
    assert "≠" not in "".join(found.notes)
    found = sofia.explain(frame.assign(cause=cause.where(frame["age"] > 40), died=died), "died")
    assert [note.partition(". If")[0] for note in found.notes] == [
        "Caution: Column 'cause' is filled in only where died = 1"
    ]


def test_a_suspect_is_named_once(frame):
    found = sofia.explain(frame.assign(twice=2 * frame["y"]), "y", columns=["twice", "age"])
    assert sum("'twice'" in note for note in found.notes) == 1


@pytest.mark.parametrize("size", [1, 2, 255, 256, 600])
def test_rows_that_tie_in_a_column_keep_their_order(size):
    keys = np.random.default_rng(size).choice([-1.5, -0.0, 0.0, 2, 3, np.inf], (4, size))
    np.testing.assert_array_equal(_stable_order(keys), keys.argsort(kind="stable"))
