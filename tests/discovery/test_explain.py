"""`explain`: rules that are true alone, on noise none, and the same answer whatever the workers."""

import json
import pickle
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sofia
from sofia.cli.main import main
from tests.discovery.test_honesty import NOISE, table
from tests.helpers import rows_of, same

pytestmark = pytest.mark.compiled


@pytest.fixture(scope="module")
def clients():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "rownames": np.arange(1500) + 1,
            "bmi": random.normal(29, 5, 1500).round(2),
            "smoker": random.choice(["no", "<b>yes"], 1500, p=[0.7, 0.3]),
            "income": np.where(random.random(1500) < 0.1, np.nan, random.lognormal(5, 1, 1500)),
        }
    )
    smokes = frame["smoker"] != "no"
    raised = 10 * smokes + 20 * (smokes & (frame["bmi"] >= 30)) + 14 * frame["income"].isna()
    frame["cost"] = 30 + raised + random.normal(0, 7, 1500)
    return frame


@pytest.fixture(scope="module")
def found(clients):
    return sofia.explain(clients, "cost")


def test_it_finds_round_cliffs_and_gaps_in_both_directions(found):
    high = [each.rule for each in found if each.direction == "high"]
    assert high[:2] == ["bmi ≥ 30, smoker = <b>yes", "income is missing"]
    assert found[len(high)].rule == "smoker = no, income is known"
    assert found.complete and all(each.proved for each in found)


def test_every_rule_is_true_alone(clients, found):
    cost, earlier = clients["cost"], {"high": [], "low": []}
    for each, evaluated in zip(found, found.evaluate(clients).itertuples(), strict=True):
        rows, above = clients.query(each.query()), earlier[each.direction]
        assert rows.index.tolist() == each.extent.tolist()
        assert (each.support, each.mean) == pytest.approx((len(rows), rows["cost"].mean()))
        assert (evaluated.support, evaluated.mean) == pytest.approx((each.support, each.mean))
        assert each.case_share == pytest.approx(rows["cost"].sum() / cost.sum())
        new = list(rows_of(each).difference(*above))
        assert each.added == len(new)
        assert (
            (each.mean > cost.mean())
            == (cost[new].mean() > cost.mean())
            == (each.direction == "high")
        )
        assert (
            max((len(rows_of(each) & o) / len(rows_of(each) | o) for o in above), default=0) <= 0.6
        )
        above.append(rows_of(each))
    assert 2 <= len(earlier["high"]) <= 3 and 1 <= len(earlier["low"]) <= 3


def test_each_class_gets_its_turn():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 20, (3000, 3)), columns=list("xyz"))
    kind = np.where(frame["x"] + random.integers(0, 20, 3000) > 20, "a", "b").astype(object)
    kind[(frame["y"] >= 18) & (frame["z"] >= 15) & (random.random(3000) < 0.4)] = "rare"
    kind[::300] = "idle"
    found = sofia.explain(frame, kind)
    assert {each.value for each in found} == {"a", "b", "rare"}
    assert found[-1].rule == "y ≥ 18, z ≥ 15" and found[-1].case_share == 1
    assert "No significant rule was found for idle." in repr(found)
    assert {each.direction for each in sofia.explain(frame, kind, value="a")} == {"high", "low"}


@pytest.mark.parametrize("noise", ["cauchy", "classes"])
def test_noise_seldom_gives_any_rule(noise):
    random = np.random.default_rng(0)
    answers = [
        sofia.explain(table(random, 100).iloc[:, 3:], NOISE[noise](random, 100)) for _ in range(40)
    ]
    assert sum(map(bool, answers)) <= stats.binom.ppf(0.995, 40, 0.05)
    assert "The nearest is" in repr(next(each for each in answers if not each))


def test_held_out_rows_give_a_baseline_and_a_verdict(clients):
    held = np.random.default_rng(0).permutation(1500)[:450]
    found = sofia.explain(clients, "cost", holdout=0.3)
    assert found[0].verdict == "holds"
    assert found[0].holdout_baseline == pytest.approx(clients["cost"][held].mean())
    for cost, verdict in (
        (-clients["cost"], "fails"),
        (
            clients["cost"] % 1 / 9
            + 1e4 * (clients.index == min(set(held) & set(clients.query(found[0].query()).index))),
            "unclear",
        ),
    ):
        other = clients.assign(cost=clients["cost"].mask(clients.index.isin(held), cost))
        assert sofia.explain(other, "cost", holdout=0.3)[0].verdict == verdict


def test_a_budget_gives_the_same_answer_on_any_workers_and_no_warning(monkeypatch):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(600, 80))).add_prefix("x")
    target = random.normal(size=600) + 2 * (frame[["x7", "x41", "x77"]] >= 0).all(axis=1)
    monkeypatch.setattr("sofia.discovery.explaining._BUDGET", 2e7)
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e6)
    monkeypatch.setattr("sofia.execution.workers._THREAD_SLICE", 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        one, three = (sofia.explain(frame, target, n_jobs=n_jobs) for n_jobs in (1, 3))
    assert same(one, three) and one[0].rule == "x7 ≥ 0, x41 ≥ 0, x77 ≥ 0"
    assert (one.complete, one[0].proved) == (True, False) and "not proved" in one.notes[-1]


def test_a_time_limit(clients, ticking_clock):
    with pytest.warns(sofia.IncompleteWarning, match="time_limit"):
        found = sofia.explain(clients, "cost", time_limit=0.5)
    assert (len(found), found.complete, found[0].proved) == (1, False, False)


def test_it_is_stored_and_drawn_like_any_result(clients, tmp_path):
    found = sofia.explain(clients, "cost", holdout=0.3)
    found.save(tmp_path / "found.json")
    for again in (sofia.load(tmp_path / "found.json"), pickle.loads(pickle.dumps(found))):
        assert repr(again) == repr(found) and same(again, found)
        assert again.evaluate(clients).equals(found.evaluate(clients))
    figure = sofia.load(tmp_path / "found.json").plot(2, data=clients)
    assert len(figure.axes[0].patches) == len(figure.subfigs) == 2
    *_, inside, cut = figure.subfigs[0].axes[0].lines
    assert list(cut.get_xdata()) == [30, 30]
    assert np.nanmean(inside.get_ydata()) == pytest.approx(found[0].mean, rel=0.05)
    assert "<b>yes" not in found._repr_html_()


def test_the_command(clients, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    clients.to_csv("c.csv", index=False)

    def run(flags):
        main(shlex.split(f"explain c.csv --target cost {flags}"))
        return capsys.readouterr().out

    lines = run("").splitlines()
    assert lines[0] == f"The mean of cost is {clients['cost'].mean():.1f}, over 1,500 rows."
    assert "Where cost is high:" in lines[2:4] and "rownames" in lines[-1]
    assert json.loads(run("--format json"))["subgroups"][0]["direction"] == "high"
    assert run("--format csv --holdout 30% --drop income").splitlines()[1].endswith(",holds")
    run("-o page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert page.index("<svg") < page.index("<table") < page.index("<img") and "<b>yes" not in page


@pytest.mark.parametrize("command", ["explain", "subgroups", "mine", "mine --count", "profile"])
def test_a_column_that_is_left_out_is_announced_once(clients, command, tmp_path, capsys):
    stray = (clients["bmi"] * 7 % 13).round(2).astype(object).mask(clients.index == 4, "oops")
    frame = clients.assign(stray=stray, band=clients["cost"] > 40)
    frame.to_csv(tmp_path / "c.csv", index=False)
    target = ["--target", "cost"] * (command != "profile")
    main([*command.split(), str(tmp_path / "c.csv"), *target])
    said = "".join(capsys.readouterr())
    assert said.count("oops") == 1 and "--na-values" in said and "na_values" not in said
    if command == "explain":
        assert said.count("made from the target") == 1


def test_a_run_of_seconds_leaves_no_progress_in_captured_output(clients, monkeypatch, capsys):
    ticks = iter(np.linspace(0, 20, 10))
    monkeypatch.setattr("sofia.common.progress._now", lambda: next(ticks, 20))
    sofia.explain(clients, "cost", progress=True)
    assert next(ticks, None) is None and capsys.readouterr().err == ""
