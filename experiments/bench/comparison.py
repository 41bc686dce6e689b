"""Two folders side by side: each ratio of times with its interval, and what else has changed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.bench import report, rounds
from experiments.harness import machine
from experiments.harness.runs import Record
from experiments.harness.store import Run
from experiments.reporting.wording import duration, markdown
from sofia import InputError
from sofia.common.terminal import printable

_TASK = ("data_digest", "min_delta", "min_support")
_WIDEST = 2  # An interval that leaves room for this slowdown does not show that there is none.
_HEADER = ("Data", "Miner", "Before", "After", "Ratio", "95% interval", "Verdict")


class Ratio(NamedTuple):
    value: float
    low: float = np.nan  # Unknown with a single round.
    high: float = np.nan


class Change(NamedTuple):
    before: Run | None
    after: Run | None
    verdict: str
    fails: bool = False  # It is worse, or that cannot be ruled out.
    ratio: Ratio | None = None


def _log_times(run: Run) -> np.ndarray:
    """One process's calls are not independent, and noise only adds, so each gives its best."""
    return np.log([max(min(samples), 1e-9) for samples in run.rounds])


def ratio_of(before: Run, after: Run) -> Ratio:
    """Of geometric means over the rounds, with Welch's interval."""
    from scipy import stats

    old, new = _log_times(before), _log_times(after)
    shift = new.mean() - old.mean()
    if min(old.size, new.size) < 2:
        return Ratio(float(np.exp(shift)))
    variances = np.array([each.var(ddof=1) / each.size for each in (old, new)]) + 1e-18
    freedom = variances.sum() ** 2 / (variances**2 / [old.size - 1, new.size - 1]).sum()
    reach = stats.t.ppf(0.975, freedom) * np.sqrt(variances.sum())
    return Ratio(*np.exp([shift, shift - reach, shift + reach]).tolist())


def _speed(ratio: Ratio, tolerance: float) -> str:
    if np.isnan(ratio.low):
        return "unclear: it takes two rounds"
    if ratio.low > 1 + tolerance:
        return "SLOWER"
    if ratio.high < 1 / (1 + tolerance):
        return "faster"
    if ratio.high <= 1 + tolerance and ratio.value < 1 / (1 + tolerance):
        return "no slower"
    near = 1 / (1 + tolerance) <= ratio.value <= 1 + tolerance
    return "no change" if near and ratio.high < _WIDEST * (1 + tolerance) else "unclear: add rounds"


def _change(before: Run | None, after: Run | None, tolerance: float) -> Change:
    if before is None:
        return Change(before, after, "only after")
    if after is None:
        return Change(before, after, "MISSING: only before", True)
    if any(getattr(before, field) != getattr(after, field) for field in _TASK):
        return Change(before, after, "DATA CHANGED: not compared", True)
    answers = f"{report.answer_of(before)} → {report.answer_of(after)}"
    if not (before.samples and after.samples):
        same = before.status == after.status
        passes = after.status == "ok" or (same and after.status == "unsupported")
        return Change(before, after, f"still {after.status}" if same else answers, not passes)
    ratio = ratio_of(before, after)
    is_one_run = before.rounds == after.rounds
    verdict = "no change" if is_one_run else _speed(ratio, tolerance)
    fails = before.status == "ok" != after.status or verdict.startswith(("SLOWER", "unclear"))
    if before.answer_digest != after.answer_digest:
        verdict = f"ANSWER CHANGED: {answers}, and {verdict}"
    elif after.status != "ok":
        verdict += f", and still {after.status}"
    return Change(before, after, verdict, fails, ratio)


def _runs_in(folder: Path) -> dict[tuple[str, ...], Run]:
    runs, damaged = rounds.store_in(folder).latest()
    if damaged:
        raise InputError(f"{damaged[0]} is damaged. Delete it, and run that miner again.")
    if not runs:
        raise InputError(f"{folder} holds no runs. Name the --out of a `sofia-bench run`.")
    return {run.identity: run for run in runs}


def changes(first: Path, second: Path, tolerance: float) -> list[Change]:
    before, after = _runs_in(first), _runs_in(second)
    if not before.keys() & after.keys():
        raise InputError(
            f"{first} and {second} have no run in common. Run the same --data, --miner and flags "
            "into both; files go by their names."
        )
    return [_change(before.get(key), after.get(key), tolerance) for key in sorted(before | after)]


def _time(run: Run | None) -> str:
    return duration(np.exp(_log_times(run).mean())) if run and run.samples else ""


def _line(change: Change) -> list[str]:
    run, ratio = change.before or change.after, change.ratio
    assert run is not None
    return [
        printable(run.task),
        printable(run.miner),
        _time(change.before),
        _time(change.after),
        f"{ratio.value:.2f} ×" if ratio else "",
        f"{ratio.low:.2f} to {ratio.high:.2f}" if ratio and not np.isnan(ratio.low) else "",
        change.verdict,
    ]


def _differences(before: Record, after: Record) -> str:
    differing = (f"{k} {v} → {after.get(k)}" for k, v in before.items() if v != after.get(k))
    return printable(", ".join(differing))


def text(found: list[Change]) -> str:
    notes = []
    for old, new in ((c.before.machine, c.after.machine) for c in found if c.before and c.after):
        if differing := _differences(machine.hardware(old), new):
            notes.append(f"The machines differ, so the ratios say little of the code: {differing}.")
        if differing := _differences(machine.software(old), machine.software(new)):
            notes.append(f"The versions differ: {differing}.")
    return "\n\n".join([markdown(map(_line, found), _HEADER, (0, 1, 6)), *dict.fromkeys(notes)])
