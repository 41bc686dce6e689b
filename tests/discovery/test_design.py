"""Subjects, counts, weights and exposure."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sofia
from sofia.discovery.search.null_distribution import log_hypergeometric_tail

FIGURES = ["support", "delta", "mean", "baseline", "lift", "quality", "p_value", "added"]


def counted_table(seed, rows=120, numeric=False):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "x": random.normal(50, 15, rows).round(1),
            "z": np.where(random.random(rows) < 0.1, np.nan, random.integers(0, 40, rows)),
            "kind": random.choice(list("abcd"), rows),
            "n": random.integers(0, 9, rows),
        }
    )
    signal = (frame.x > 55) + 0.7 * (frame.kind == "a") + random.normal(0, 1, rows)
    return frame.assign(y=signal if numeric else np.where(signal > 0.6, "yes", "no"))


def panel(seed, subjects=80, effect=0.0):
    random = np.random.default_rng(seed)
    own = pd.DataFrame(random.integers(0, 10, (subjects, 3)), columns=list("abc"))
    own["level"] = random.normal(0, 1, subjects) + effect * (own.a >= 5)
    frame = own.rename_axis("person").reset_index().merge(pd.Series(range(12), name="t"), "cross")
    return frame.assign(y=frame.pop("level") + random.normal(0, 0.7, len(frame)))


@pytest.mark.parametrize(("seed", "numeric"), list(itertools.product(range(4), [False, True])))
@pytest.mark.compiled
def test_counts_give_what_the_expanded_table_gives(seed, numeric):
    frame = counted_table(seed, numeric=numeric)
    expanded = frame.loc[frame.index.repeat(frame.n)].drop(columns="n")
    columns = ["x", "z", "kind"]
    ours = sofia.explain(frame, "y", counts="n", columns=columns)
    theirs = sofia.explain(expanded, "y", columns=columns, assume_independent=True)
    assert len(ours) > 1
    assert [each.rule for each in ours] == [each.rule for each in theirs]
    assert [each.within for each in ours if each.within and not numeric] == [
        each.within for each in theirs if each.within and not numeric
    ]
    figures = [*FIGURES, "case_share"]
    np.testing.assert_allclose(ours.to_frame()[figures], theirs.to_frame()[figures], rtol=1e-5)
    pd.testing.assert_frame_equal(ours.evaluate(frame), theirs.evaluate(expanded))


@pytest.mark.compiled
def test_counts_in_the_billions_need_no_rows():
    frame = counted_table(0).assign(n=lambda own: own.n * 10**8)
    first = sofia.explain(frame, "y", counts="n")[0]
    inside = frame.query(first.query())
    assert first.support == inside.n.sum()
    assert first.mean == pytest.approx(np.average(inside.y == first.value, weights=inside.n))


@pytest.mark.parametrize("hits", [900_000, 1_500_000, 1_502_000])
def test_a_long_tail_is_cut_without_loss(hits):
    from scipy.stats import hypergeom

    expected = hypergeom.sf(hits - 1, 12_000_000, 6_000_000, 3_000_000)
    ours = log_hypergeometric_tail(12_000_000, 6_000_000, 3_000_000, hits)
    assert np.exp(ours) == pytest.approx(expected, rel=1e-5)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    size_weight=st.sampled_from([0, 0.3, 0.5, 1, 2]),
    role=st.sampled_from(["weights", "per", "counts"]),
    depth=st.integers(1, 4),
    least=st.integers(1, 8),
)
def test_the_weighted_search_is_exact(seed, size_weight, role, depth, least):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.integers(0, 3, (25, 3)), columns=list("abc"))
    weights = random.integers(1, 5, 25) if role == "counts" else random.lognormal(0, 2, 25)
    values = random.normal(size=25)
    frame = frame.assign(w=weights, y=values * weights if role == "per" else values)
    conditions = [frame[name].to_numpy() >= cut for name in "abc" for cut in (1, 2)]
    conditions += [~each for each in conditions]
    best, overall = 0, np.average(values, weights=weights)
    for chosen in itertools.combinations_with_replacement(conditions, depth):
        rows = np.all(chosen, axis=0)
        if (weights[rows].sum() if role == "counts" else rows.sum()) >= least:
            excess = np.average(values[rows], weights=weights[rows]) - overall
            best = max(best, (weights[rows].sum() / weights.sum()) ** size_weight * excess)
    asked = {"depth": depth, "size_weight": size_weight, "min_support": least, role: "w"}
    (found,) = sofia.subgroups(frame, "y", top=1, significance=None, **asked)
    assert found.quality == pytest.approx(best, rel=1e-7)


@pytest.mark.compiled
def test_subjects_keep_the_level_where_rows_do_not():
    by_row = sum(
        bool(sofia.explain(panel(seed), "y", drop="person", assume_independent=True))
        for seed in range(5)
    )
    by_subject = sum(bool(sofia.explain(panel(seed), "y", group="person")) for seed in range(40))
    assert by_row == 5
    assert by_subject <= 2


@pytest.mark.compiled
def test_a_real_rule_stays_and_subjects_are_held_out_whole():
    frame = panel(0, subjects=300, effect=1.5)
    found = sofia.explain(frame, "y", group="person", holdout=0.3)
    assert (found[0].rule, found[0].test, found[0].verdict) == ("a ≥ 5", "robust", "holds")
    searched = frame.iloc[found[0].extent]
    assert set(searched.person.value_counts()) == {12}
    held = frame[(frame.a >= 5) & ~frame.person.isin(searched.person)]
    means = held.groupby("person").y.mean()
    reach = found[0].holdout.high - found[0].holdout.mean
    assert reach == pytest.approx(2 * means.sem(), rel=0.03)


@pytest.mark.parametrize("rate", [None, 0.03])
@pytest.mark.compiled
def test_weights_that_go_with_a_column_keep_the_level(rate):
    found = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        frame = pd.DataFrame(random.integers(0, 10, (800, 3)), columns=list("abc"))
        frame["w"] = np.exp(frame.a / 2 + random.normal(0, 1, 800))
        frame["y"] = random.normal(size=800) if rate is None else random.random(800) < rate
        found += bool(sofia.explain(frame, "y", weights="w"))
    assert found <= 2


@pytest.mark.compiled
def test_a_mean_per_unit_is_a_ratio_of_sums(tmp_path):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"age": random.integers(18, 70, 400), "years": random.random(400) * 90})
    frame["claims"] = random.poisson(frame.years * np.where(frame.age < 30, 0.3, 0.1))
    frame.loc[0, "years"] = 0
    found = sofia.explain(frame, "claims", per="years")
    inside = frame[1:].query(found[0].query())
    assert found[0].rule == "age ≤ 29"
    assert found[0].mean == pytest.approx(inside.claims.sum() / inside.years.sum())
    assert "Left out 1 row where 'years' is 0." in found.notes
    assert "claims per years" in repr(found)
    found.save(tmp_path / "found.json")
    loaded = sofia.load(tmp_path / "found.json")
    assert loaded.evaluate(frame)["mean"][0] == pytest.approx(found[0].mean)
    assert loaded.plot(data=frame).axes
    with pytest.raises(sofia.InputError, match="lacks column 'years', which was given as per="):
        loaded.evaluate(frame.drop(columns="years"))


@pytest.mark.parametrize(
    ("cell", "asked", "message"),
    [
        (-1, {"weights": "n"}, "negative number in column 'n', data row 3"),
        (np.nan, {"weights": "n"}, "missing value in column 'n', data row 3"),
        (np.nan, {"group": "n"}, "Give that row a subject"),
        (0.5, {"counts": "n"}, "Use weights= for fractions"),
        (1, {"counts": "kind"}, "needs numbers"),
        (1, {"counts": "m"}, "no column 'm'"),
        (1, {"counts": "y"}, "both target= and counts="),
        (1, {"counts": "n", "weights": "x"}, "counts= does not go with weights="),
        (1, {"counts": "n", "holdout": 0.3}, "counts= does not go with holdout="),
        (1, {"per": "n"}, "needs a target of numbers"),
        (1, {"weights": [1, 2]}, "the name of one column"),
        (1, {"group": "same"}, "names only one"),
    ],
)
def test_a_bad_design_is_refused(cell, asked, message):
    frame = counted_table(0).astype({"n": float}).assign(same=1)
    frame.loc[2, "n"] = cell
    with pytest.raises(sofia.InputError, match=message):
        sofia.explain(frame, "y", **asked)


@pytest.mark.compiled
def test_few_subjects_get_a_note():
    notes = sofia.explain(panel(0, subjects=12), "y", group="person").notes
    assert any("only 12 subjects" in note for note in notes)
