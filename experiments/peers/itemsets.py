"""Closed itemsets beside pyfim, C. Borgelt's C code. Both start from a list of baskets."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import sofia
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.store import spread_of
from experiments.harness.timing import in_turns, timed
from experiments.reporting.wording import duration, markdown, rounded, with_spread

SUPPORTS = {"retail": 88, "mushroom": 8, "chess": 1600}
DELTAS = (50, 10)
BasketLists = list[list[int]]


def _closed(baskets: BasketLists, support: int) -> sofia.PatternSet:
    return sofia.mine_itemsets(baskets, min_delta=1, min_support=support, limit=None)


def _by_pyfim(baskets: BasketLists, support: int) -> Any:
    import fim

    return fim.fpgrowth(baskets, target="c", supp=-support, zmin=0, report="a")


def _first_printed(baskets: BasketLists) -> str:
    return str(sofia.mine_itemsets(baskets, top=100).to_frame(stability=True).to_string())


def raced(work: str, ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int = 9) -> Record:
    samples: dict[str, list[float]] = {"ours": [], "theirs": []}
    for _, (side, call) in in_turns([("ours", ours), ("theirs", theirs)], rounds):
        samples[side].append(timed(call, 0).seconds)
    seconds = {side: statistics.median(own) for side, own in samples.items()}
    spreads = {f"{side}_spread": spread_of(own) for side, own in samples.items()}
    return {"work": work, **seconds, **spreads}


def _check(code: str, ours: sofia.PatternSet, theirs: Any) -> None:
    """pyfim leaves out the itemset that all baskets share."""
    everything = max(pattern.support for pattern in ours)
    found = {(pattern.items, pattern.support) for pattern in ours if pattern.support < everything}
    if found != {(frozenset(items), count) for items, count in theirs if count < everything}:
        raise CheckFailed(f"pyfim's closed itemsets and ours differ on {code}.")


def _sparse_races(baskets: BasketLists) -> Iterator[Record]:
    for delta in DELTAS:
        ours = partial(sofia.mine_itemsets, baskets, min_delta=delta)
        work = f"retail, Δ ≥ {delta} / pyfim at support {delta}"
        yield raced(work, ours, partial(_by_pyfim, baskets, delta))
    support = SUPPORTS["retail"]
    work = f"retail, `top=100` printed with stability / pyfim at support {support}"
    yield raced(work, partial(_first_printed, baskets), partial(_by_pyfim, baskets, support))


def _races(harness: Harness, code: str, path: str) -> Record:
    lines = Path(path).read_text(encoding="ascii").splitlines()
    baskets = [list(map(int, line.split())) for line in lines]
    support = SUPPORTS[code]
    ours = partial(_closed, baskets, support)
    theirs = partial(_by_pyfim, baskets, support)
    _check(code, found := ours(), theirs())
    rows = [raced(f"{code}, {len(found):,} closed at support {support} / pyfim", ours, theirs)]
    return {"rows": rows + list(_sparse_races(baskets)) if code == "retail" else rows}


def run(harness: Harness, files: list[tuple[str, Path]]) -> pd.DataFrame:
    races = (harness.run(_races, code, str(path))["rows"] for code, path in files)
    return pd.DataFrame([row for rows in races for row in rows])


def block(results: pd.DataFrame) -> str:
    rows = []
    for row in results.itertuples():
        ours = with_spread(duration(row.ours), row.ours_spread)
        theirs = with_spread(duration(row.theirs), row.theirs_spread)
        rows.append([row.work, f"{ours} / {theirs}", f"{rounded(row.ours / row.theirs)} ×"])
    return markdown(rows, ["Work", "Measured", "Ratio"])
