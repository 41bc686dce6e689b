"""The scikit-learn transformer."""

import numpy as np
import pytest

import sofia
from tests.helpers import random_frame

pytest.importorskip("sklearn")

from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from sofia.sklearn import StablePatterns


@pytest.mark.compiled
@estimator_checks.parametrize_with_checks([StablePatterns()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.compiled
@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_dataframe_column_names_consistency",
    ],
)
def test_checks_of_names_and_output(check):
    getattr(estimator_checks, check)("StablePatterns", StablePatterns(top=5))


def test_features_are_the_patterns(people):
    found = sofia.mine(people, top=4, categorical="keep")
    model = StablePatterns(top=4, categorical="keep").set_output(transform="pandas")
    features = model.fit_transform(people)
    assert list(features) == [pattern.rule for pattern in found]
    assert [np.flatnonzero(features[p.rule]).tolist() for p in found] == [
        p.extent.tolist() for p in found
    ]


def test_an_array_takes_names_later():
    model = StablePatterns(top=3, steps={0: 4}).fit(np.array([[1], [2], [5], [6]]))
    assert model.get_feature_names_out().tolist() == ["all rows", "x0 ≤ 2", "x0 ≥ 5"]
    assert model.get_feature_names_out(["age"])[2] == "age ≥ 5"


@pytest.mark.compiled
def test_grid_search_learns_a_box():
    frame = random_frame(300, 2, levels=3)
    inside = (frame["c0"] == 1) & (frame["c1"] == 1)
    pipeline = make_pipeline(StablePatterns(), LogisticRegression(C=100))
    search = GridSearchCV(pipeline, {"stablepatterns__top": [1, 36]}, cv=3).fit(frame, inside)
    assert (search.best_params_, search.best_score_) == ({"stablepatterns__top": 36}, 1.0)
