"""Closed itemsets beside pyfim, C. Borgelt's C code. Both start from a list of baskets."""

import operator
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import sofia
from experiments.harness.processes import CAN_WEIGH, peak_bytes
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.store import spread_of
from experiments.harness.timing import in_turns
from experiments.reporting.wording import duration, markdown, rounded, with_spread

SUPPORTS = {"retail": 88, "mushroom": 8, "chess": 1600}
DELTAS = (50, 10)
TIMES_REPEATED = 10
BasketLists = list[list[int]]


def _read(path: str, times: int = 1) -> BasketLists:
    lines = Path(path).read_text(encoding="ascii").splitlines()
    return [list(map(int, line.split())) for line in lines] * times


def _closed(baskets: BasketLists, support: int) -> sofia.PatternSet:
    return sofia.mine_itemsets(baskets, min_delta=1, min_support=support, limit=None)


def _by_pyfim(baskets: BasketLists, support: int) -> Any:
    import fim

    return fim.fpgrowth(baskets, target="c", supp=-support, zmin=0, report="a")


def _first_printed(baskets: BasketLists) -> str:
    return str(sofia.mine_itemsets(baskets, top=100).to_frame(stability=True).to_string())


def raced(
    work: str, ours: Callable[[], Any], theirs: Callable[[], Any], goal: float, rounds: int = 9
) -> Record:
    samples = in_turns({"ours": ours, "theirs": theirs}, rounds)
    seconds = {side: statistics.median(own) for side, own in samples.items()}
    spreads = {f"{side}_spread": spread_of(own) for side, own in samples.items()}
    return {"work": work, **seconds, "unit": "s", "at_most": goal, **spreads}


def _check(code: str, ours: sofia.PatternSet, theirs: Any) -> None:
    """pyfim leaves out the itemset that all baskets share."""
    everything = max(pattern.support for pattern in ours)
    found = {(pattern.items, pattern.support) for pattern in ours if pattern.support < everything}
    if found != {(frozenset(items), count) for items, count in theirs if count < everything}:
        raise CheckFailed(f"pyfim's closed itemsets and ours differ on {code}.")


def _mine_repeated(path: str, times: int) -> None:
    _closed(_read(path, times), SUPPORTS["retail"] * times)


def _print_first(path: str) -> None:
    _first_printed(_read(path))


def _warm_up(path: str) -> None:
    _first_printed(_read(path)[:2000])
    _closed(_read(path)[:2000], 20)


def _sparse_races(path: str, baskets: BasketLists) -> Iterator[Record]:
    support = SUPPORTS["retail"]
    for delta in DELTAS:
        ours = partial(sofia.mine_itemsets, baskets, min_delta=delta)
        work = f"retail, Δ ≥ {delta} / pyfim at support {delta}"
        yield raced(work, ours, partial(_by_pyfim, baskets, delta), 1)
    work = f"retail, `top=100` printed with stability / pyfim at support {support}"
    yield raced(work, partial(_first_printed, baskets), partial(_by_pyfim, baskets, support), 3)
    work = f"retail repeated {TIMES_REPEATED} times / retail"
    repeated = partial(_closed, baskets * TIMES_REPEATED, support * TIMES_REPEATED)
    yield raced(work, repeated, partial(_closed, baskets, support), 12)
    if CAN_WEIGH:
        warm = partial(_warm_up, path)
        large, small = (
            peak_bytes(operator.call, warm, partial(_mine_repeated, path, n))
            for n in (TIMES_REPEATED, 1)
        )
        yield {
            "work": f"{work}, added memory",
            "ours": large / 1e6,
            "theirs": small / 1e6,
            "unit": "MB",
            "at_most": 12,
        }
        peak = peak_bytes(operator.call, warm, partial(_print_first, path), whole=True)
        work = "retail, `top=100` printed: the whole process"
        yield {"work": work, "ours": peak / 1e6, "unit": "MB", "at_most": 500}


def _races(harness: Harness, code: str, path: str) -> Record:
    baskets, support = _read(path), SUPPORTS[code]
    ours, theirs = partial(_closed, baskets, support), partial(_by_pyfim, baskets, support)
    _check(code, found := ours(), theirs())
    rows = [raced(f"{code}, {len(found):,} closed at support {support} / pyfim", ours, theirs, 1)]
    return {"rows": rows + list(_sparse_races(path, baskets)) if code == "retail" else rows}


def run(harness: Harness, files: dict[str, Path]) -> pd.DataFrame:
    races = (harness.run(_races, code, str(path))["rows"] for code, path in files.items())
    return pd.DataFrame([row for rows in races for row in rows])


def block(results: pd.DataFrame) -> str:
    rows = []
    for row in results.itertuples():
        shown = duration if row.unit == "s" else "{:.0f} MB".format
        if pd.isna(row.theirs):
            rows.append([row.work, shown(row.ours), ""])
        else:
            ours = with_spread(shown(row.ours), row.ours_spread)
            measured = f"{ours} / {with_spread(shown(row.theirs), row.theirs_spread)}"
            rows.append([row.work, measured, f"{rounded(row.ours / row.theirs)} ×"])
    return markdown(rows, ["Work", "Measured", "Ratio"])
