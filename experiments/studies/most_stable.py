"""The paper's table of times for the most stable pattern, and whether Δ finds that pattern."""

from fractions import Fraction
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import baselines
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import check_answer, fingerprint, timed
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, span
from experiments.studies.interface import Claim, Study

METHODS = {"sofia": "Sofia", "mic": "MinIntChange", "peel": "Peeling"}
SUPPORTS = {"any": None, "tenth": 0.1}
_TIED = Fraction(1, 10**12)  # Patterns tie if their chances of being lost differ by this share.
_FIRST = 10


def _threshold(dataset: Dataset) -> Fraction:
    """Return the stability of the most stable pattern. A float would often round it to 1."""
    bits = dataset.mine(measure="stability", top=1)[0].log_stability_bounds.low
    return 1 - Fraction(2.0**-bits) * (1 + _TIED)


def _time(harness: Harness, dataset: Dataset, method: str) -> Record:
    told: dict[str, Any] = {"measure": "stability", "threshold": _threshold(dataset)}
    best = dataset.mine(**told)
    theta, gamma = min(pattern.support for pattern in best), dataset.entry.gamma
    calls: dict[str, Any] = {
        "sofia": partial(dataset.mine, chain="round_robin", **told),
        "mic": partial(baselines.postfilter, dataset.frame, theta, gamma=gamma, limit=None, **told),
        "peel": partial(dataset.mine, measure="stability", top=1),
    }
    found, seconds, _ = timed(partial(calls[method], time_limit=harness.time_limit), least=3)
    if method != "peel" and found.complete:
        check_answer(f"On {dataset.code}, {METHODS[method]}", fingerprint(found), best)
    return {
        "seconds": seconds if found.complete else harness.time_limit,
        "interrupted": int(not found.complete),
        "patterns": len(best),
        "theta": theta,
    }


def _against_delta(harness: Harness, dataset: Dataset, rule: str) -> Record:
    """Compare the most stable pattern with the most stable of those that have the best Δ."""
    mine = partial(dataset.mine, min_support=SUPPORTS[rule])
    stable, by_delta = mine(measure="stability", top=_FIRST), mine(top=_FIRST)
    rival = mine(measure="stability", top=1, min_delta=by_delta[0].delta)
    if not (stable.complete and rival.complete):
        raise CheckFailed(f"On {dataset.code}, the most stable patterns are not proved.")
    return {
        "delta": stable[0].delta,
        "support": stable[0].support,
        "bits": stable[0].log_stability_bounds.low,
        "best_delta": by_delta[0].delta,
        "best_delta_bits": rival[0].log_stability_bounds.low,
        "shared": len(set(stable) & set(by_delta)),
    }


def _row(harness: Harness, dataset: Dataset) -> Record:
    row: Record = {"code": dataset.code}
    for method in METHODS:
        run = dict(harness.run(_time, dataset, method))
        row |= {f"{method}_s": run.pop("seconds"), f"{method}_interrupted": run.pop("interrupted")}
        row |= run
    for rule in SUPPORTS:
        compared = harness.run(_against_delta, dataset, rule)
        row |= {f"{rule}_{name}": value for name, value in compared.items()}
    return row


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(_row(harness, dataset) for dataset in datasets)


def draw(results: pd.DataFrame) -> Figure:
    figure, (axes,) = figures.panels(1, 1, 10, 4)
    figures.times_by_dataset(axes, results, METHODS)
    return figures.finish(figure, axes, "The time to the most stable pattern", "interrupted")


def _stability(bits: float) -> str:
    return f"{1 - 2**-bits:.3f}" if bits < 10 else f"1 − 2^−{bits:.1f}"


def _missed_by_delta(results: pd.DataFrame, rule: str) -> pd.DataFrame:
    """Return the datasets on which no pattern with the best Δ is a most stable one."""
    return results[results[f"{rule}_best_delta"] > results[f"{rule}_delta"]]


def block(results: pd.DataFrame) -> str:
    times = [
        [row["code"], _stability(row["any_bits"]), row["any_delta"], row["patterns"], row["theta"]]
        + [duration(row[f"{method}_s"], row[f"{method}_interrupted"]) for method in METHODS]
        for row in results.to_dict("records")
    ]
    header = ["Data", "Stability", "Δ", "Patterns", "θ", *METHODS.values()]
    return markdown(times, header)


def headline(results: pd.DataFrame) -> str:
    proved = results[results["peel_interrupted"] == 0]
    finished = {name: int((results[f"{name}_interrupted"] == 0).sum()) for name in METHODS}
    missed = _missed_by_delta(results, "any")["code"]
    return (
        f"Peeling proves the most stable pattern of **{len(proved)} of the {len(results)} "
        f"datasets**, in {span(1e3 * proved['peel_s'])} ms each. Told its stability, Sofia finds "
        f"it on {finished['sofia']} before the time limit, and MinIntChange on {finished['mic']}. "
        f"On {len(missed)} datasets ({', '.join(missed)}), it is not among the best by Δ."
    )


def claims(results: pd.DataFrame) -> list[Claim]:
    missed = {rule: list(_missed_by_delta(results, rule)["code"]) for rule in SUPPORTS}
    named = {rule: ", ".join(codes) or "none" for rule, codes in missed.items()}
    return [
        Claim(
            "Δ ranks patterns almost as stability does: the most stable pattern has the best Δ",
            f"Holds for {len(results) - len(missed['any'])} of {len(results)}",
            f"Exceptions: {named['any']}. Among patterns with a tenth of the rows: "
            f"{named['tenth']}. The first {_FIRST} of the two orders share "
            f"{results['any_shared'].min()} to {results['any_shared'].max()} patterns.",
        )
    ]


STUDY = Study(run, draw, block, claims)
