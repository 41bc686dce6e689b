"""On a wide table, the time limit holds from the start, and working in blocks changes nothing."""

import numpy as np
import pandas as pd
import pytest

import sofia
from experiments.datasets.synthetic import planted_box
from sofia.discovery.associations import columns, redundancy, scan
from sofia.discovery.preparation import columns as reading

pytestmark = pytest.mark.compiled
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 450))).add_prefix("c")


@pytest.mark.parametrize("search", [sofia.associations, lambda t, **o: sofia.explain(t, "c0", **o)])
def test_columns_are_not_prepared_past_the_limit(search, ticking_clock):
    with pytest.warns(sofia.IncompleteWarning, match="time limit"):
        found = search(WIDE, time_limit=1.5)
    late = [name for name, why in found.dropped_columns.items() if "no time" in why]
    assert not found.complete and len(late) in (250, 349) and "c449" in late


@pytest.mark.parametrize("stage", ["_functions_of", "best_boxes"])
def test_no_later_stage_runs_on(stage, ticking_clock, monkeypatch):
    module, calls = (redundancy if stage == "_functions_of" else scan), []
    work = getattr(module, stage)
    monkeypatch.setattr(module, stage, lambda *given: calls.append(1) or work(*given))
    monkeypatch.setattr(reading, "_COLUMNS_PER_LOOK", 10**6)
    monkeypatch.setattr(scan, "_MOST_PAIRS", 50)
    if module is scan:
        monkeypatch.setattr(columns, "repeats", lambda *given: [])
    with pytest.warns(sofia.IncompleteWarning, match="time limit"):
        sofia.associations(WIDE, time_limit=1.5)
    assert 0 < len(calls) < 100


def test_blocks_change_nothing(monkeypatch):
    table, _ = planted_box(1500, 40)
    first, second = table.columns[-2:]
    flags = pd.get_dummies(np.random.default_rng(0).integers(0, 4, 1500), "f", dtype=int)
    table = table.assign(copy=-table[first], again=table[first] + table[second] / 99).join(flags)
    whole = sofia.associations(table)
    monkeypatch.setattr(scan, "_MOST_PAIRS", 400)
    monkeypatch.setattr(redundancy, "_CELLS_PER_BLOCK", 8)
    assert repr(sofia.associations(table)) == repr(whole)
    assert len(whole) and list(whole.dropped_columns) == ["copy", "again"]
