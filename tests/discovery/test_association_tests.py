"""The tests that a box must pass: Fisher's for each column, the level, and being new."""

import math
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import sofia
from sofia.discovery.associations.candidates import Gains, log_p_of
from sofia.discovery.associations.grid import Grid, Range
from sofia.discovery.associations.model import Model


def pairs_with_counts(both, first_only, second_only, neither):
    rows = [(1, 1)] * both + [(1, 0)] * first_only + [(0, 1)] * second_only + [(0, 0)] * neither
    frame = pd.DataFrame(rows, columns=["a", "b"]).replace({0: "no", 1: "yes"})
    return frame.sample(frac=1, random_state=0)


def test_the_column_that_is_least_needed_gives_the_p():
    random = np.random.default_rng(0)
    first = random.random(300) < 0.5
    meeting = [first, first ^ (random.random(300) < 0.1), random.random(300) < 0.5]
    each = [
        fisher_exact(pd.crosstab(meeting[own], meeting[own - 1] & meeting[own - 2]), "greater")[1]
        for own in range(3)
    ]
    assert min(each) < 1e-9 < 0.01 < max(each)
    assert log_p_of(meeting, []) == pytest.approx(math.log(max(each)))


@pytest.mark.parametrize("counts", [(5, 1, 1, 5), (30, 15, 15, 30), (9, 3, 4, 12)])
def test_a_box_is_kept_from_the_level_of_its_own_p(counts):
    """On few rows, the likelihood ratio gives a lower p than Fisher's test, which must decide."""
    frame = pairs_with_counts(*counts)
    options = {"columns": ["a", "b"], "min_support": 2, "top": 1}
    (box,) = sofia.associations(frame, significance=None, **options)
    plain = fisher_exact(np.reshape(counts, (2, 2)), "greater").pvalue
    assert box.p_value == pytest.approx(4 * plain)  # There are four boxes to try.
    assert len(sofia.associations(frame, significance=1.01 * box.p_value, **options)) == 1
    assert len(sofia.associations(frame, significance=0.99 * box.p_value, **options)) == 0


def test_no_box_is_a_near_copy_of_an_earlier_one():
    """Four columns mark the same rows, so most pairs of them give the same box."""
    random = np.random.default_rng(0)
    marked = random.random(1000) < 0.2
    frame = pd.DataFrame(
        {name: np.where(marked, "x", random.choice(list("pqrstuvw"), 1000)) for name in "abcd"}
    )
    covered = sofia.associations(frame, columns=list("abcd")).covers(frame)
    assert (covered[:, 0] == marked).all()
    for one, other in combinations(covered.T, 2):
        assert (one & other).sum() <= 0.6 * (one | other).sum()


@pytest.mark.parametrize(("most_terms", "boxes"), [(1, 1), (2, 2), (3, 2), (4, 3), (7, 3)])
def test_the_list_ends_before_the_model_outgrows_its_terms(monkeypatch, most_terms, boxes):
    """Boxes on separate columns double the terms."""
    monkeypatch.setattr("sofia.discovery.associations.search._MOST_TERMS", most_terms)
    flags = np.random.default_rng(0).random((400, 4)) < 0.5
    frame = pd.DataFrame(np.hstack([flags, flags ^ (np.arange(400) % 9 == 0)[:, None]]))
    found = sofia.associations(frame, columns=list(frame))
    assert len(found) == boxes and "too many of its boxes overlap" in found.notes[-1]


@pytest.mark.parametrize("seed", range(12))
def test_no_single_bound_of_a_refined_box_can_be_bettered(seed):
    """Each bound costs 4, or 2% of the first gain if that is more."""
    random, bins = np.random.default_rng(seed), 12
    codes = random.integers(0, bins, (2, 600))
    codes[:, : 30 + 15 * seed] = random.integers(
        [[seed % 3], [6]], [[5], [bins - seed % 2]], (2, 30 + 15 * seed)
    )
    grid = Grid(
        codes.astype(np.uint8),
        [np.bincount(own, minlength=bins + 1) for own in codes],
        np.ones(2, bool),
    )
    first = (Range(0, 1, 7), Range(1, 5, 11))
    gains = Gains(grid, Model(grid.sizes), first, 20)
    cost = max(4, 0.02 * gains.of(first))

    def worth(box):
        bounds = sum((own.start > 0) + (own.stop < bins) for own in box)
        return gains.of(box) - cost * bounds if gains.of(box) > 0 else -math.inf

    best = gains.refined(first)
    assert worth(best) >= worth(first) > -math.inf
    for column, (start, stop) in product(range(2), combinations(range(bins + 1), 2)):
        if stop - start < bins and (start == best[column].start or stop == best[column].stop):
            moved = [Range(column, start, stop) if own.column == column else own for own in best]
            assert worth(moved) <= worth(best) + 1e-6


def test_an_empty_list_blames_no_overlap():
    found = sofia.associations(pairs_with_counts(25, 25, 25, 25))
    assert not found and [note[:21] for note in found.notes] == ["No values go together"]
