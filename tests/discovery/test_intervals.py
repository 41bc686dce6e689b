"""A 95% interval covers 95%, however the rows were collected."""

import numpy as np
import pytest

from sofia.discovery.estimates import estimate
from sofia.discovery.outcome import Outcome


def shares(random, sizes):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    values = random.random(groups.size) < random.beta(0.7, 4.9 / 3, len(sizes))[groups]
    return Outcome("y", values * 1.0, (0, 1), groups=groups), 1, 0.3


def means(random, sizes):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    values = random.normal(size=len(sizes))[groups] + random.normal(size=groups.size)
    return Outcome("y", values, None, groups=groups), None, 0


def weighted(random, rows):
    values, weights = random.random(rows) < 0.3, random.lognormal(0, 1.2, rows)
    return Outcome("y", values * 1.0, (0, 1), weights), 1, 0.3


def rates(random, rate, rows, spread=0, subjects=None):
    years = random.uniform(0.2, 2, rows)
    groups = np.arange(rows) % (subjects or rows)
    risk = random.gamma(1 / spread, spread, rows)[groups] if spread else 1
    values = random.poisson(rate * years * risk) / years
    groups = groups if subjects else None
    return Outcome("y", values, None, years, groups=groups, exposure=years), None, rate


CASES = {
    "3 subjects": (shares, [20] * 3),
    "8 subjects": (shares, [10] * 8),
    "unequal subjects": (shares, [100, 40, 5, 5, 3, 2, 2, 1]),
    "means of 3 subjects": (means, [20] * 3),
    "means of unequal subjects": (means, [100, 40, 5, 5, 3, 2, 2, 1]),
    "weights": (weighted, 25),
    "hardly any event": (rates, 0.05, 10),
    "few events": (rates, 0.1, 40),
    "many events": (rates, 3, 300),
    "overdispersed": (rates, 1, 80, 1),
    "events by subject": (rates, 1, 60, 0.5, 6),
}


@pytest.mark.parametrize("case", CASES)
def test_coverage(case):
    random, (draw, *settings), hits = np.random.default_rng(0), CASES[case], 0
    for _ in range(1000):
        outcome, label, truth = draw(random, *settings)
        found = estimate(outcome, label, np.arange(outcome.values.size))
        hits += found.low <= truth <= found.high
        assert draw is means or found.low >= 0
    assert hits >= 925
    assert case != "many events" or hits <= 975


def test_no_events_give_poissons_exact_interval():
    years = np.full(3, 0.5)
    found = estimate(Outcome("y", np.zeros(3), None, years, exposure=years), None, np.arange(3))
    assert (found.low, found.high) == pytest.approx((0, 2.459), abs=1e-3)


def test_rows_of_one_value_do_not_prove_the_mean():
    found = estimate(Outcome("y", np.array([0.0, 0, 0, 4, 10]), None), None, np.arange(3))
    assert (found.low, found.high) == pytest.approx((0, 10 * (1 - 0.025 ** (1 / 3))))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("share", "spread"), [(0.05, 1), (1, 2)])
def test_the_interval_of_a_skewed_mean(sign, share, spread):
    random, hits = np.random.default_rng(0), 0
    for _ in range(400):
        values = sign * (random.random(400) < share) * random.lognormal(0, spread, 400)
        found = estimate(Outcome("y", values, None), None, np.arange(100))
        hits += found.low <= sign * share * np.exp(spread**2 / 2) <= found.high
    assert hits >= 376
