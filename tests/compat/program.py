"""A user's program. It runs under old and new code alike, and uses what that code offers.

    program.py run FOLDER    store results in FOLDER, and print what it saw
    program.py open FOLDER   print what it sees in the results stored there

Notes and messages are prose, and are left out.
"""

import contextlib
import inspect
import io
import json
import pickle
import shutil
import sys
import typing
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import baselines
import sofia
import sofia.sklearn
import sofia.theory
from sofia.cli.main import cli, main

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
COMMANDS = [
    "mine t.csv --bins 4 --top 5 --format json --extents --target kind",
    "mine t.csv --quantiles 3 --min-delta 5 --min-support 30% --format jsonl --no-stability",
    "mine t.csv --bins 3 --min-delta 5 --format csv --missing keep --categorical keep",
    "mine t.csv --bins 3 --min-delta 6 --format csv --stream --method sofia --chain by_column",
    "mine t.csv --steps age=10 --edges load=1,2.5 --columns age,load --min-delta 2 --count",
    "mine t.csv --bins 3 --min-delta 2 --diverse 3 --max-overlap 0.4 --format json --drop day",
    "mine t.csv --input-format text --sep , --decimal . --encoding utf-8 --header --skip-rows 0"
    " --na-values none --dayfirst --join gaps --gamma 0.6 --limit none --n-jobs 2 --format json",
    "mine b.txt --input-format fimi --itemsets --measure cosine --threshold 0.8 --format json",
    "mine t.csv --bins 3 -o out.parquet --time-limit 60",
    "profile t.csv --bins 3",
    "report t.csv --bins 3 -o page.html",
    "mine t.csv --min-delta 0",
    "mine absent.csv",
]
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
SUBGROUP_COMMANDS = [
    "subgroups c.csv --target left --format json --extents",
    "subgroups c.csv --target bill --direction low --depth 2 --top 2 --size-weight 1 --no-cover"
    " --min-support 10% --min-delta 2 --significance none --holdout 0.3 --seed 1 --format json",
    "subgroups c.csv --target left --value no --quantiles 4 --drop bill --format csv",
    "subgroups c.csv --target left -o rules.html --time-limit 60 --n-jobs 2",
    "subgroups c.csv --target absent",
    "mine long.csv --basket order --item good --top 9 --format json",
]
HAS_SUBGROUPS = hasattr(sofia, "subgroups")  # Long tables of baskets came in the same release.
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
SEQUENCE_COMMANDS = [
    "explain c.csv --target left --value yes --drop bill --holdout 0.3 --seed 1 --format json",
    "explain c.csv --target bill --columns age,plan --time-limit 600 --n-jobs 1 --format csv",
    "explain c.csv --target left -o explained.html",
    "mine w.txt --sequences --longest 3 --min-delta 1 --format json --extents",
    "mine log.csv --case case --event event --order time --top 3 --format json --extents",
    "mine t.csv --bins 3 --live-limit 50 --format json",
    "mine t.csv --header-rows 1 --footer-rows 2 --no-row-labels --multiline --keep-comments"
    " --as-text day --bins 3 --format json",
]
HAS_DESIGNS = HAS_SEQUENCES and "group" in inspect.signature(sofia.explain).parameters
DESIGNS = {
    "group": {"target": "ill", "group": "person", "columns": ["age", "dose"]},
    "counts": {"target": "ill", "counts": "cases", "columns": ["age", "dose"]},
    "weights": {"target": "cost", "weights": "years", "columns": ["age", "dose"]},
    "per": {"target": "claims", "per": "years", "columns": ["age", "dose"]},
    "calendar": {"target": "calls", "calendar": True, "columns": ["time"]},
    "within": {"target": "cost", "columns": ["age", "dose", "years", "cases"]},
}
DESIGN_COMMANDS = [
    "explain v.csv --target ill --group person --columns age,dose --format json",
    "explain v.csv --target ill --counts cases --columns age,dose --format json",
    "explain v.csv --target claims --per years --weights cases --columns age,dose --format json",
    "subgroups v.csv --target calls --calendar --columns time --format json",
    "mine w.txt --sequences --longest 3 --max-gap 1 --min-delta 1 --format json --extents",
    "mine log.csv --case case --event event --order time --max-gap any --top 3 --format json",
]
HAS_ASSOCIATIONS = hasattr(sofia, "associations")  # So came apply, context, sql and shuffle_test.
ASSOCIATIONS = {
    "plain": {},
    "chosen": {"top": 2, "columns": ["age", "ill", "cost"], "min_support": 0.05, "n_jobs": 1},
    "untested": {"top": 3, "drop": ["time", "person"], "significance": None, "time_limit": 600},
}
ASSOCIATION_COMMANDS = [
    "associations v.csv --drop person,time --top 3 --format json --extents",
    "associations v.csv --columns age,ill,cost --significance 0.01 --format json",
    "associations v.csv -o together.html",
    "apply associations.plain.result v.csv",
    "apply design.within.result v.csv",
    "apply subgroups.explained.result c.csv",
    "apply top.result t.csv",
    "apply items.result b.txt --input-format fimi",
    "mine t.csv --bins 3 --shuffles 19 --format json",
]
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
        "evaluate": found.evaluate(data).to_dict("list"),
        "first": found[:1].evaluate(data).to_dict("list"),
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
                "sql": box.sql(),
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


def typed_names(function):
    """The arguments that a type checker sees, by name or in a TypedDict."""
    names = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind != parameter.VAR_KEYWORD:
            names.append(parameter.name)
        elif typing.get_origin(parameter.annotation) is typing.Unpack:
            names += typing.get_args(parameter.annotation)[0].__annotations__
    return dict.fromkeys(names, True)


def interface():
    def described(thing):
        if inspect.isclass(thing):
            return {name: True for name in dir(thing) if not name.startswith("_")}
        parameters = inspect.signature(thing).parameters.values()
        return {p.name: [p.kind, repr(p.default)] for p in parameters if p.kind != p.VAR_KEYWORD}

    names = {
        f"{module.__name__}.{name}": described(getattr(module, name))
        for module in (sofia, sofia.theory, sofia.sklearn, baselines)
        for name in module.__all__
    }
    for module in (sofia, baselines):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                names[f"typed {module.__name__}.{name}"] = typed_names(function)
    commands = dict(cli.commands)
    if HAS_SEQUENCES:
        from experiments.bench.command import cli as bench

        commands |= {f"bench {name}": command for name, command in bench.commands.items()}
    for name, command in commands.items():
        for option in command.params:
            choices = dict.fromkeys(getattr(option.type, "choices", ()), True)
            names |= {f"{name} {flag}": choices for flag in option.opts + option.secondary_opts}
    return names


def functions(frame):
    small = frame[["age", "load"]].dropna().head(12)
    chain = sofia.projection_chain(small, "by_column", bins=3)
    own = sofia.mine(small, measure=lambda pattern: pattern.support, threshold=9, bins=3)
    return {
        "count": sofia.count(frame, min_delta=2, bins=4),
        "count_items": sofia.count(BASKETS, itemsets=True, min_delta=1),
        "iter": sorted(p.rule for p in sofia.iter_patterns(frame, min_delta=5, bins=3)),
        "profile": sofia.profile(frame, bins=4).cores.to_dict(),
        "chain": [repr(projection) for projection in chain],
        "own_chain": seen(sofia.mine(small, chain=chain, bins=3), small),
        "own_measure": seen(own, small),
        "trace": sofia.trace(small, min_delta=2, bins=3).to_frame().to_dict(),
        "lattice": sofia.lattice(BASKETS, itemsets=True).to_dot(),
        "postfilter": seen(baselines.postfilter(frame, 20, 5, bins=3), frame),
        "frequent": baselines.count_frequent_closed(frame, 40, bins=3),
        "read": sofia.read_table("t.csv").astype(str).to_dict(),
    }


def later_functions(frame):
    small = frame[["age", "load"]].dropna().head(30)
    two_faces = sofia.theory.vectorized(lambda each: np.sort(each.face_sizes)[:, :2].mean(axis=1))
    tested = sofia.shuffle_test(small, 19, seed=4, bins=3)
    rules = [*sofia.mine(frame, **MINING["kept"]), *sofia.explain(customers(), "bill")]
    return {
        "vectorized": seen(sofia.mine(small, measure=two_faces, threshold=4, bins=3), small),
        "shuffles": [tested.delta, tested.shuffled.tolist(), tested.p_value, tested.complete],
        "context": sofia.context(small, bins=3).to_dict("list"),
        "sql": [rule.sql() for rule in rules],
    }


def explained_in_arrow():
    """One release could not do this. It then promises nothing, and the others still do."""
    frame = customers().convert_dtypes(dtype_backend="pyarrow")
    try:
        return {"rules": [rule.rule for rule in sofia.explain(frame, "bill", drop="left")][:1]}
    except (TypeError, ValueError, NotImplementedError):
        return {}


def printed_by(entry_point, line):
    out, status = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            entry_point(line.split())
        except SystemExit as stop:
            status = stop.code
    out.flush()
    return status, out.buffer.getvalue().decode()


def command(line):
    status, printed = printed_by(main, line)
    if line.startswith("apply"):
        return status, pd.read_csv(io.StringIO(printed)).to_dict("list")
    if "--format jsonl" in line:
        return status, [json.loads(record) for record in printed.splitlines()]
    if "--format json" in line:
        return status, {k: v for k, v in json.loads(printed).items() if k != "notes"}
    if line.startswith(("subgroups", "explain")) and "--format csv" in line:
        return status, pd.read_csv(io.StringIO(printed)).to_dict("list")
    return status, sorted(printed.splitlines()) if "csv -" in line and "mine" in line else None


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
    frame.to_csv("c.csv", index=False)
    lines = [(order, good) for order, goods in enumerate(THIN_BASKETS) for good in goods]
    pd.DataFrame(lines, columns=["order", "good"]).to_csv("long.csv", index=False)
    for name, options in SUBGROUPS.items():
        store(f"subgroups.{name}", sofia.subgroups(frame, **options))
    fitted = sofia.sklearn.Subgroups(depth=2).fit(frame[["age", "plan"]], frame["bill"])
    Path("subgroups.transformer").write_bytes(pickle.dumps(fitted))


def store_sequences_and_explanations(frame):
    Path("w.txt").write_text("\n".join(WORDS))
    event_log().to_csv("log.csv", index=False)
    store("runs", sofia.mine_sequences(WORDS, longest=3, min_delta=1))
    store("log", sofia.mine_sequences(event_log(), **LOG_COLUMNS, min_delta=1))
    for name, options in ADJUSTING.items():
        store(name, sofia.mine(frame, **options))
    for name, options in EXPLAINING.items():
        store(f"subgroups.{name}", sofia.explain(customers(), **options))


def store_designs_and_gaps():
    visits().to_csv("v.csv", index=False)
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
    Path("b.txt").write_text("\n".join(map(" ".join, BASKETS)))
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
    lines = COMMANDS + SUBGROUP_COMMANDS * HAS_SUBGROUPS + SEQUENCE_COMMANDS * HAS_SEQUENCES
    if HAS_DESIGNS:
        store_designs_and_gaps()
        lines += DESIGN_COMMANDS
    if HAS_ASSOCIATIONS:
        for name, options in ASSOCIATIONS.items():
            store(f"associations.{name}", sofia.associations(visits(), **options))
        lines += ASSOCIATION_COMMANDS
    return {
        "later": later_functions(frame) if HAS_ASSOCIATIONS else {},
        "arrow": explained_in_arrow() if HAS_SEQUENCES else {},
        "interface": interface(),
        "stored": opened(),
        "functions": functions(frame),
        "commands": {line: command(line) for line in lines},
    }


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
