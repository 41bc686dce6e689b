"""Times our search for the best rule beside those of the peers, and compares the rules."""

from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.datasets.catalogue import Dataset
from experiments.datasets.synthetic import clustered, planted_target
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.store import Run
from experiments.harness.timing import in_turns
from experiments.miners.rule_miners import OURS, RuleMiner, all_miners, best_rule
from experiments.reporting.wording import duration, markdown, rounded, with_spread

WIDE = "1,000 × 120"
DECILES = 10
_ROUNDING = 1e-9
_ROUNDS = 5
_ROUNDS_IF_LONG = 3
_LONG_SECONDS = 2.0
_SUBDISC = "subdisc"
_IN_HALF = "in half of SubDisc's time"  # This setting of ours gets that as its time limit.


class Race(NamedTuple):
    group: str  # In the group "thresholds", the target is whether a value is above its median.
    depth: int


RACES = {
    "deciles, 3 conditions": Race("subgroups", 3),
    "deciles, 4 conditions": Race("subgroups", 4),
    "any threshold, 3 conditions": Race("thresholds", 3),
    "any threshold, 2 conditions": Race("thresholds", 2),
}


def _table(dataset: Dataset | str, group: str) -> pd.DataFrame:
    """The target is the last column."""
    if isinstance(dataset, Dataset):
        frame = dataset.numbers().astype(float)
    else:
        frame = clustered(1000, 120)
        frame = frame.copy().assign(target=planted_target(frame, 1))
    if group == "thresholds":
        frame[frame.columns[-1]] = frame.iloc[:, -1] > frame.iloc[:, -1].median()
    return frame


def _add_round(run: Run, dataset: Dataset | str, race: str, limit: float | None) -> None:
    """The run keeps its worst rule, since a time limit makes the rule vary."""
    frame = _table(dataset, RACES[race].group)
    task = {"depth": RACES[race].depth, "size_weight": 1, "min_support": 1, "time_limit": limit}
    answer = best_rule(run.miner, frame, run.time_limit or np.inf, DECILES, **task)
    if answer is None:
        run.status, run.values = "timeout", {}
        return
    target = frame.iloc[:, -1].to_numpy(float)
    wracc = float((target[answer["rows"]] - target.mean()).sum() / target.size)
    run.rounds.append([answer["seconds"]])
    run.values["quality"] = min(wracc, run.values.get("quality", np.inf))


def check(results: pd.DataFrame) -> None:
    """No rule may be better than that of an exact search which finished."""
    for (race, code), runs in results.query("interrupted == 0").groupby(["race", "code"]):
        quality = runs["quality"].astype(float)
        if quality.max() > quality[runs["exact"]].min() * (1 + _ROUNDING):
            raise CheckFailed(f"An exact search missed the best rule on {code} ({race}).")


def entrants(group: str) -> dict[str, dict[str, RuleMiner]]:
    """By race, with ours first."""
    miners = sorted(all_miners().items(), key=lambda pair: pair[1].miner.family != OURS)
    races = (race for race in RACES if RACES[race].group == group)
    return {race: {name: each for name, each in miners if race in each.races} for race in races}


def _race(harness: Harness, problem: Dataset | str, race: str, names: list[str]) -> list[Run]:
    names = [name for name in names if _IN_HALF not in name or _SUBDISC in names]
    runs = {name: harness.resumed(name, problem, race) for name in names}
    for number, name in in_turns(sorted(names, key=lambda name: _IN_HALF in name), _ROUNDS):
        run = runs[name]
        has_enough = number >= _ROUNDS_IF_LONG and max([0, *run.samples]) > _LONG_SECONDS
        if run.finished and len(run.rounds) <= number and not has_enough:
            limit = runs[_SUBDISC].seconds / 2 if _IN_HALF in name else None
            with harness.step(f"{name} {run.data}, round {number + 1}"):
                _add_round(run, problem, race, limit)
            harness.store.save(run)
    return list(runs.values())


def run(harness: Harness, datasets: list[Dataset], group: str) -> pd.DataFrame:
    """A race is left out if none of its peers is installed."""
    problems: dict[str, Dataset | str] = {d.code: d for d in datasets if d.entry.has_target}
    if group == "thresholds":
        problems[WIDE] = WIDE
    rows = []
    for race, miners in entrants(group).items():
        present = {name: each for name, each in miners.items() if not each.why_absent}
        if all(each.miner.family == OURS for each in present.values()):
            continue
        for code, problem in problems.items():
            for run in _race(harness, problem, race, list(present)):
                miner, exact = present[run.miner].miner, present[run.miner].exact
                row: Record = {
                    "race": race,
                    "code": code,
                    "miner": miner.family,
                    "setting": miner.setting,
                }
                row |= {"exact": exact, "seconds": run.seconds, "interrupted": int(run.timed_out)}
                rows.append(row | {"quality": run.values.get("quality"), "spread": run.spread})
    if rows:
        check(pd.DataFrame(rows))
    return pd.DataFrame(rows)


def _cell(run: pd.Series) -> str:
    if run["interrupted"]:
        return duration(run["seconds"], interrupted=True)
    return f"{with_spread(duration(run['seconds']), run['spread'])}, {run['quality']:#.4g}"


def block(results: pd.DataFrame) -> str:
    rows = []
    for race, runs in results.fillna({"setting": ""}).groupby("race", sort=False):
        ours = runs.drop_duplicates("code")["seconds"].to_numpy()
        for (miner, setting), own in runs.groupby(["miner", "setting"], sort=False):
            name = ", ".join(filter(None, ["Ours" if miner == OURS else miner, setting]))
            ratio = rounded(geometric_mean(own["seconds"] / ours))
            bound = "> " if own["interrupted"].any() else ""
            cells = own.apply(_cell, axis=1)
            rows.append([name, RACES[str(race)].depth, *cells, f"{bound}{ratio} ×"])
    return markdown(rows, ["Search", "Conditions", *results["code"].unique(), "Time over ours"])
