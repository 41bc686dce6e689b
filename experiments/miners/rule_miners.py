"""The one driver of searches for the best rule, ours and the peers'.

Each is a file `NAME_rules.py`, written like a miner of interval patterns. Its `mine` gets a table
whose last column is the target, and a task. Its `describe` gives the best rule's "rows".
"""

import shutil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.harness.children import MinerInput, described_answer
from experiments.harness.runs import Record
from experiments.miners import registry
from experiments.miners.files import FOLDER
from sofia.api.instruments import subgroup_cuts

OURS = "own"
_CONSTANTS = {
    "RACES": (dict, '{"setting": ["deciles, 3 conditions"]}'),  # Where each setting takes part.
    "EXACT": (list, '["setting"]'),  # The settings that must find the best rule.
    "PROGRAMS": (list, '["java"]'),  # What must be installed beside its packages.
}
_WARM_UP_ROWS = 100


class RuleMiner(NamedTuple):
    miner: registry.BenchMiner
    races: list[str]
    exact: bool
    programs: list[str]

    @property
    def why_absent(self) -> str | None:
        if not shutil.which(self.miner.program.python):
            return f"{self.miner.family} is left out: it has no Python. The nox sessions make one."
        lacking = [program for program in self.programs if not shutil.which(program)]
        return f"{self.miner.family} is left out: it needs {lacking[0]}." if lacking else None


def all_miners() -> dict[str, RuleMiner]:
    """By name, such as "pysubgroup[beam search]"."""
    found = {}
    for path in sorted(FOLDER.glob("*_rules.py")):
        declared = registry.constants_of(path, _CONSTANTS)
        for miner in registry.from_file(path.name.removesuffix("_rules.py"), path):
            races = declared["RACES"].get(miner.setting, [])
            exact = miner.setting in declared.get("EXACT", ())
            found[miner.name] = RuleMiner(miner, races, exact, declared.get("PROGRAMS", []))
    return found


def _input(frame: pd.DataFrame, quantiles: int, task: Record) -> MinerInput:
    target = frame.columns[-1]
    by_name = subgroup_cuts(frame, target, quantiles)
    cuts = [[frame.columns.get_loc(name), each] for name, each in by_name.items()]
    binary = frame[target].dtype == np.bool_
    return MinerInput(frame.to_numpy(float), [{"cuts": cuts, "binary": bool(binary), **task}])


def best_rule(
    name: str, frame: pd.DataFrame, seconds: float, quantiles: int, **task: Any
) -> Record | None:
    """`task` has `depth`, `size_weight` and `min_support`. None if the search passes `seconds`."""
    small = frame.iloc[:: len(frame) // _WARM_UP_ROWS + 1, [0, 1, 2, -1]]
    inputs = (_input(each, quantiles, task) for each in (small, frame))
    return described_answer(all_miners()[name].miner.program, next(inputs), next(inputs), seconds)
