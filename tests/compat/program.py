"""Stores results under any release, and opens them. It uses what that release offers.

    program.py run FOLDER    store results in FOLDER, and print what it sees in them
    program.py open FOLDER   print what it sees in the results stored there

Notes are prose, and are left out. So are the intervals of `evaluate`, which are not stored.
"""

import contextlib
import inspect
import io
import json
import pickle
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import sofia
import sofia.sklearn
import sofia.theory

BASKETS = [list(items) for items in ("abc", "ab", "abd", "cd", "abc", "d", "ab", "cd", "abc")]
MINING = {
    "best": {},
    "top": {"top": 7, "bins": 4, "target": "kind"},
    "support": {"min_support": 0.6, "min_delta": 3, "quantiles": 4, "target": "load"},
    "cuts": {"steps": {"age": 10}, "edges": {"load": [1.0, 2.5]}, "columns": ["age", "load"]},
    "gaps": {"join": "gaps", "gamma": 0.6, "drop": "day", "top": 4},
    "kept": {"missing": "keep", "categorical": "keep", "bins": 3, "top": 9},
    "stability": {"measure": "stability", "threshold": 0.95, "bins": 3},
    "robustness": {"measure": "robustness", "alpha": 0.9, "threshold": 0.99999, "bins": 3},
    "sofia": {"method": "sofia", "bins": 4, "min_delta": 4, "memory_limit": 1 << 24},
    "chain": {"chain": "round_robin", "bins": 3, "time_limit": 60, "limit": None},
    "threads": {"n_jobs": 2, "bins": 3, "min_delta": 5},
}
# Thin enough to be kept as lists, in the releases that have that form.
THIN_BASKETS = [[row % 4, 10 + row % 6, 100 + row] for row in range(240)]
SUBGROUPS = {
    "list": {"target": "left"},
    "classes": {"target": "plan", "depth": 2, "significance": None, "top": 3},
    "mean": {"target": "bill", "direction": "both", "holdout": 0.25, "seed": 3, "drop": "left"},
    "top": {"target": "left", "value": "no", "cover": False, "top": 4, "quantiles": 4},
    "cuts": {"target": "bill", "steps": {"age": 20}, "bins": 3, "min_delta": 5, "n_jobs": 2},
    "weighted": {"target": "left", "size_weight": 1, "min_support": 0.1, "direction": "low"},
}
HAS_SUBGROUPS = hasattr(sofia, "subgroups")
HAS_SEQUENCES = hasattr(sofia, "mine_sequences")  # So did explain, live_limit and sofia-bench.
WORDS = ["abcx", "abcx", "xabc", "yb", "yb", "b"]
EXPLAINING = {
    "explained": {"target": "left", "holdout": 0.3},
    "explained_mean": {"target": "bill", "drop": "left", "n_jobs": 1, "time_limit": 600},
    "explained_classes": {"target": "plan", "columns": ["bill", "left"], "seed": 2},
    "explained_value": {"target": "plan", "value": "a"},
}
ADJUSTING = {
    "adjusted": {"bins": 3, "live_limit": 50},
    "adjusted_support": {"bins": 3, "live_limit": 20, "measure": "support"},
    "most_stable": {"bins": 3, "measure": "stability", "top": 4},
}
LOG_COLUMNS = {"case": "case", "event": "event", "order": "time"}
HAS_DESIGNS = HAS_SEQUENCES and "group" in inspect.signature(sofia.explain).parameters
DESIGNS = {
    "group": {"target": "ill", "group": "person", "columns": ["age", "dose"]},
    "counts": {"target": "ill", "counts": "cases", "columns": ["age", "dose"]},
    "weights": {"target": "cost", "weights": "years", "columns": ["age", "dose"]},
    "per": {"target": "claims", "per": "years", "columns": ["age", "dose"]},
    "calendar": {"target": "calls", "calendar": True, "columns": ["time"]},
    "within": {"target": "cost", "columns": ["age", "dose", "years", "cases"]},
}
HAS_ASSOCIATIONS = hasattr(sofia, "associations")  # So came shuffle_test.
ASSOCIATIONS = {
    "plain": {},
    "chosen": {"top": 2, "columns": ["age", "ill", "cost"], "min_support": 0.05, "n_jobs": 1},
    "untested": {"top": 3, "drop": ["time", "person"], "significance": None, "time_limit": 600},
}
HAS_BOUNDS = "bound" in inspect.signature(sofia.mine).parameters
SCORED = {
    "leverage": {"measure": "leverage"},
    "own": {"measure": lambda pattern: pattern.support / 2, "bound": "support"},
}
BENCHMARK = "run --data t.csv --bins 3 --miner example --rounds 2 --time-limit 60 --out"


def table():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "age": random.integers(20, 60, 80),
            "load": random.normal(2, 1, 80).round(2),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 90, 80), "D"),
            "kind": random.choice(["a", "b", "c"], 80),
        }
    )
    frame.loc[[3, 40], "load"] = np.nan
    return frame


def customers():
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {"age": random.integers(20, 70, 600) * 1.0, "plan": random.choice(list("abc"), 600)}
    )
    young, cheap = frame["age"] <= 40, frame["plan"] == "a"
    risk = np.select([young & ~cheap, cheap], [0.9, 0.4], 0.05)
    frame["left"] = np.where(random.random(600) < risk, "yes", "no")
    frame["bill"] = (random.normal(50, 5, 600) + 20 * young - 15 * cheap).round(2)
    frame.loc[[3, 5], "age"], frame.loc[7, "left"] = np.nan, None
    return frame


def visits():
    random = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "person": np.arange(300).repeat(4),
            "age": random.integers(20, 70, 300).repeat(4),
            "dose": random.integers(0, 8, 1200),
            "cases": random.integers(1, 5, 1200),
            "years": random.uniform(0.5, 2, 1200).round(2),
            "time": pd.date_range("2024-01-01", periods=1200, freq="7h"),
        }
    )
    old, dosed = frame["age"] >= 50, frame["dose"] >= 4
    frame["ill"] = random.random(1200) < 0.1 + 0.6 * old
    frame["cost"] = (random.normal(50, 5, 1200) + old * (20 + 6 * dosed)).round(2)
    frame["claims"] = random.poisson(frame["years"] * (1 + 3 * old))
    frame["calls"] = random.poisson(5 + 10 * (frame["time"].dt.day_of_week >= 5))
    return frame


def event_log():
    rows = [(f"k{n}", event, at) for n, word in enumerate(WORDS) for at, event in enumerate(word)]
    return pd.DataFrame(rows[::-1], columns=["case", "event", "time"])


def seen_details(rule, data):
    inner = rule.within
    within = inner and [inner.rule, inner.mean, data.query(inner.query()).index.tolist()]
    return {"minor": rule.minor, "within": within}


def seen_subgroups(found, data):
    fields = ("rule", "conditions", "support", "delta", "value", "holdout")
    if getattr(found[0], "added", None) is not None:
        fields += ("rank", "direction", "added", "case_share", "proved", "verdict", "test")
    figures = ("mean", "baseline", "lift", "quality", "p_value")
    return {
        "subgroups": [
            {
                **{field: getattr(each, field) for field in fields + figures},
                "extent": each.extent.tolist(),
                "query": data.query(each.query()).index.tolist(),
                **(seen_details(each, data) if HAS_DESIGNS else {}),
            }
            for each in found
        ],
        "run": [found.complete, found.proved_depth],
        "shape": [found.rows, found.dropped_rows.tolist(), found.dropped_columns],
        "frame": found.to_frame().to_dict("list"),
        "covers": found.covers(data).tolist(),
        "assign": found.assign(data).tolist(),
        "evaluate": found.evaluate(data).drop(columns=["low", "high"]).to_dict("list"),
        "first": found[:1].evaluate(data).drop(columns=["low", "high"]).to_dict("list"),
        "shown": [found[0].rule in repr(found), bool(found.plot(1, data=data).axes)],
    }


def seen(found, data):
    fields = ("delta", "support", "margin", "rule", "stability", "log_stability")
    patterns = [
        {
            **{field: getattr(pattern, field) for field in fields},
            "bounds": {str(name): ends for name, ends in pattern.bounds.items()},
            "extent": pattern.extent.tolist(),
            "target": pattern.target and vars(pattern.target),
            "items": sorted(getattr(pattern, "items", ())),
        }
        for pattern in found
    ]
    if isinstance(data, pd.DataFrame) and "event" not in data:
        for record, pattern in zip(patterns, found, strict=True):
            record["query"] = data.query(pattern.query()).index.tolist()
    later = {"threshold": found.threshold} if HAS_SEQUENCES else {}
    return later | {
        "patterns": patterns,
        "complete": found.complete,
        "shape": [found.rows, found.columns, found.dropped_rows.tolist(), found.dropped_columns],
        "frame": found.to_frame().drop(columns="items", errors="ignore").astype(str).to_dict(),
        "covers": found.covers(data).tolist(),
        "diverse": [pattern.rule for pattern in found.diverse(3)],
        "lattice": found[:5].lattice().edges,
    }


def seen_associations(found, data):
    fields = ("rule", "conditions", "support", "expected_support", "lift", "p_value", "delta")
    return {
        "boxes": [
            {
                **{field: getattr(box, field) for field in fields},
                "extent": box.extent.tolist(),
                "query": data.query(box.query()).index.tolist(),
            }
            for box in found
        ],
        "shape": [found.complete, found.rows, found.columns, list(found.dropped_columns)],
        "cases": found.cases.tolist(),
        "frame": found.to_frame().to_dict("list"),
        "covers": found.covers(data).tolist(),
        "evaluate": found.evaluate(data).to_dict("list"),
        "shown": [found[0].rule in repr(found), bool(found.plot(1, data=data).axes)],
    }


def printed_by(entry_point, line):
    out, status = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            entry_point(line.split())
        except SystemExit as stop:
            status = stop.code
    out.flush()
    return status, out.buffer.getvalue().decode()


def store(name, found):
    found.save(f"{name}.result", extents=True)
    Path(f"{name}.pickle").write_bytes(pickle.dumps(found))
    Path(f"{name}.loaded.pickle").write_bytes(pickle.dumps(sofia.load(f"{name}.result")))


def store_parts(frame):
    """Whatever else a user can get hold of, and so pickle."""
    small, found = frame[["age", "load"]].dropna().head(6), sofia.mine(frame, **MINING["top"])
    parts = {
        "pattern": found[0],
        "target": found[0].target,
        "bracket": found[0].stability_bounds,
        "lattice": found.lattice(),
        "profile": sofia.profile(small),
        "trace": sofia.trace(small, min_delta=2, bins=2),
    }
    if HAS_SUBGROUPS:
        parts["conditions"] = sofia.subgroups(customers(), "left")[0].conditions
    if HAS_ASSOCIATIONS:
        parts["shuffles"] = sofia.shuffle_test(small, 9, bins=2)
        parts["association"] = sofia.associations(visits())[0]
    Path("parts").write_bytes(pickle.dumps(parts))


def store_subgroups():
    frame = customers()
    for name, options in SUBGROUPS.items():
        store(f"subgroups.{name}", sofia.subgroups(frame, **options))
    fitted = sofia.sklearn.Subgroups(depth=2).fit(frame[["age", "plan"]], frame["bill"])
    Path("subgroups.transformer").write_bytes(pickle.dumps(fitted))


def store_sequences_and_explanations(frame):
    store("runs", sofia.mine_sequences(WORDS, longest=3, min_delta=1))
    store("log", sofia.mine_sequences(event_log(), **LOG_COLUMNS, min_delta=1))
    for name, options in ADJUSTING.items():
        store(name, sofia.mine(frame, **options))
    for name, options in EXPLAINING.items():
        store(f"subgroups.{name}", sofia.explain(customers(), **options))


def store_designs_and_gaps():
    for name, options in DESIGNS.items():
        store(f"design.{name}", sofia.explain(visits(), **options))
    assert sofia.load("design.within.result")[0].within
    store("runs.gaps", sofia.mine_sequences(WORDS, longest=3, max_gap=1, min_delta=1))
    store("log.gaps", sofia.mine_sequences(event_log(), **LOG_COLUMNS, max_gap=None, top=4))


def bench(line):
    from experiments.bench import main as bench_main

    status, printed = printed_by(bench_main, line)
    assert status == 0, line
    return printed


def seen_benchmark():
    """The stored folder is compared with itself, and a copy of it gets a further run."""
    compared = bench("compare raced raced --fail-on-slowdown")
    shutil.rmtree("again", ignore_errors=True)
    shutil.copytree("raced", "again")
    bench(f"{BENCHMARK} again --min-delta 4")
    results = pd.read_csv("again/results.csv")
    answers = "data options miner status found missed extra rounds patterns answer_digest format"
    return {
        "patterns": results[answers.split()].to_dict("list"),
        "columns": dict.fromkeys(results.columns, True),
        "compared": "1.00 ×" in compared,
    }


def run():
    frame = table()
    frame.to_csv("t.csv", index=False)
    for name, options in MINING.items():
        store(name, sofia.mine(frame, **options))
    store("items", sofia.mine_itemsets(BASKETS, min_delta=1))
    store("thin", sofia.mine_itemsets(THIN_BASKETS, min_delta=2))
    store_parts(frame)
    transformer = sofia.sklearn.StablePatterns(bins=4, top=12, diverse=4, categorical="keep")
    Path("patterns.transformer").write_bytes(pickle.dumps(transformer.fit(frame)))
    if HAS_SUBGROUPS:
        store_subgroups()
    if HAS_SEQUENCES:
        store_sequences_and_explanations(frame)
        bench(f"{BENCHMARK} raced")
    if HAS_DESIGNS:
        store_designs_and_gaps()
    if HAS_ASSOCIATIONS:
        for name, options in ASSOCIATIONS.items():
            store(f"associations.{name}", sofia.associations(visits(), **options))
    if HAS_BOUNDS:
        for name, options in SCORED.items():
            store(name, sofia.mine(frame, bins=3, top=4, **options))
    return opened()


def seen_transformer(transformer, rows, target=None):
    from sklearn.base import clone

    return {
        "parameters": transformer.get_params(),
        "features": transformer.transform(rows).tolist(),
        "names": transformer.get_feature_names_out().tolist(),
        "refitted": clone(transformer).fit_transform(rows, target).tolist(),
    }


def seen_stored(name, thing):
    if name == "parts":
        kept = ("pattern", "bracket", "lattice", "conditions", "shuffles", "association")
        shown = {part: repr(thing[part]) for part in kept if part in thing}
        shown["cores"] = thing["profile"].cores.to_dict()
        return shown | {
            "target": vars(thing["target"]),
            "trace": thing["trace"].to_frame().to_dict(),
        }
    if name == "patterns.transformer":
        return seen_transformer(thing, table())
    if name == "subgroups.transformer":
        return seen_transformer(thing, customers()[["age", "plan"]], customers()["bill"])
    if name.startswith("subgroups"):
        return seen_subgroups(thing, customers())
    if name.startswith("design"):
        return seen_subgroups(thing, visits())
    if name.startswith("associations"):
        return seen_associations(thing, visits())
    if name.startswith("log"):
        return seen(thing, event_log())
    baskets = {"items": BASKETS, "thin": THIN_BASKETS, "runs": WORDS}.get(name.partition(".")[0])
    return seen(thing, baskets or table())


def opened():
    pickles = [*Path().glob("*.pickle"), *Path().glob("*.transformer"), Path("parts")]
    stored = {path.name: pickle.loads(path.read_bytes()) for path in pickles}
    stored |= {path.name: sofia.load(path) for path in Path().glob("*.result")}
    saw = {name: seen_stored(name, thing) for name, thing in stored.items()}
    return saw | {"raced": seen_benchmark()} if Path("raced").exists() else saw


if __name__ == "__main__":
    action, folder = sys.argv[1:]
    warnings.simplefilter("ignore", sofia.SofiaWarning)
    with contextlib.chdir(folder):
        record = {"package": sofia.__file__, "saw": run() if action == "run" else opened()}
    print(json.dumps(record, default=str))
