"""Each request takes the route that the architecture's table shows, or is refused."""

import pytest

import baselines
import sofia
from tests.helpers import random_frame

FRAME = random_frame(30, 2, levels=3)


@pytest.mark.parametrize(
    ("options", "search"),
    [
        ({}, "top_delta"),
        ({"method": "sofia"}, "top_delta, then sofia"),
        ({"measure": "stability"}, "most_robust"),
        ({"measure": "support", "method": "peel"}, "best_scores"),
        ({"measure": "margin", "method": "sofia"}, "best_scores, then sofia"),
        ({"measure": "leverage", "n_jobs": 2}, "ranges"),
        ({"measure": "leverage", "method": "sofia"}, "ranges, then sofia"),
        ({"measure": "leverage", "bound": "support"}, "best_scores"),
        ({"live_limit": 50}, "sofia"),
    ],
)
def test_effort_names_the_search_that_ran(options, search):
    assert sofia.mine(FRAME, top=3, **options).effort.search == search


def test_the_baseline_gets_no_help_with_a_scored_measure():
    assert baselines.postfilter(FRAME, measure="leverage", top=3).effort.search == "minintchange"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "peel", "live_limit": 50},
        {"method": "sofia", "n_jobs": 2},
        {"measure": lambda pattern: 1, "bound": lambda pattern: 1, "n_jobs": 2},
    ],
)
def test_what_cannot_be_honoured_is_refused(options):
    with pytest.raises(sofia.InputError, match=r"method=|one thread"):
        sofia.mine(FRAME, top=3, **options)
