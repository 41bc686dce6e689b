"""A box is tested on the rows that could have met it."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import sofia

pytestmark = pytest.mark.compiled


def survey(seed, as_text=True):
    """Six independent answers, all of which a third of the people skipped."""
    random = np.random.default_rng(seed)
    answers = pd.DataFrame(random.integers(0, 2 if as_text else 9, (1500, 6))).add_prefix("q")
    if as_text:
        answers = answers.replace({0: "No", 1: "Yes"})
    return answers.mask(pd.Series(random.random(1500) < 0.35), axis=0), random


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("as_text", [True, False])
def test_answers_that_are_only_skipped_together(seed, as_text):
    rules = [box.rule for box in sofia.associations(survey(seed, as_text)[0])]
    assert all(each.endswith(" is known") for rule in rules for each in rule.split(", "))
    assert as_text or rules


def test_a_true_tie_among_them_is_found_with_its_own_p():
    table, random = survey(0)
    table["q5"] = table["q5"].mask(random.random(1500) < 0.25, table["q4"])
    found = sofia.associations(table, 1)
    assert [each.column for each in found[0].conditions] == ["q4", "q5"]
    meeting = [table[name].dropna() == value for name, _, value in found[0].conditions]
    plain = fisher_exact(pd.crosstab(*meeting), "greater").pvalue
    assert math.log(found.evaluate(table)["p_value"][0]) == pytest.approx(math.log(plain))
    assert found[0].p_value > plain


def test_check_boxes_that_are_ticked_together():
    random = np.random.default_rng(0)
    first = random.random(600) < 0.4
    second = random.random(600) < np.where(first, 0.7, 0.2)
    table = pd.DataFrame({"a": np.where(first, "x", None), "b": np.where(second, "x", None)})
    found = sofia.associations(table)
    assert [box.rule for box in found] == ["a = x, b = x"]
    assert found.evaluate(table)["p_value"][0] < 1e-20
