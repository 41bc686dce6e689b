"""The record of a run, and the folder that keeps such records: a JSON file for each."""

import datetime
import hashlib
import json
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, fields
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sofia import InputError
from sofia.common.files import replacing, write_text

FORMAT = 1


def spread_of(samples: Sequence[float]) -> float:
    """Half the distance between the quartiles, over the median. NaN without two samples."""
    if len(samples) < 2:
        return np.nan
    low, median, high = np.percentile(samples, [25, 50, 75])
    return float((high - low) / 2 / max(median, 1e-12))


@dataclass(kw_only=True)
class Conditions:
    """All that a run depends on. A stored run is reused only under the same conditions."""

    data: str
    options: str = ""  # What tells this task from others on the same data.
    rows: int = 0
    columns: int = 0
    min_delta: int = 0
    min_support: int = 0
    patterns: int = 0  # In the exact answer.
    data_digest: str = ""
    miner: str
    miner_digest: str = ""
    python: str = ""
    time_limit: float | None = None
    memory_limit: int | None = None
    machine: dict[str, Any]


@dataclass(kw_only=True)
class Run(Conditions):
    """One method on one task. Files store these fields: rename none, and give each a default."""

    date: str = field(default_factory=lambda: str(datetime.date.today()))
    asked: str = ""  # When it was last stored or reused. Empty until then.
    commit: str = ""
    sofia_commit: str = ""
    miner_file: str = ""
    data_file: str = ""
    # Or "partial", "wrong", "timeout", "memory", "crashed", "invalid" or "unsupported".
    # In a report, a partial answer to an open task may be the "best known".
    status: str = "ok"
    message: str = ""
    log: str = ""
    in_a_call: bool = True  # Whether a failure came inside the clock.
    rounds: list[list[float]] = field(default_factory=list)  # The seconds of each call.
    cpu_rounds: list[list[float]] = field(default_factory=list)  # Their time on the processor.
    checks: list[list[int]] = field(default_factory=list)  # Found, missed and extra, in each call.
    # For the last call of each round, if it yields its patterns: when each right one came.
    arrivals: list[list[float]] = field(default_factory=list)
    calls_by_round: list[int] = field(default_factory=list)  # How many of the `checks` each has.
    # The seconds of those that only warm up.
    first_calls: list[float] = field(default_factory=list)
    # With `top`. Patterns go by the digests of their rows, and have their values.
    totals: list[float] = field(default_factory=list)  # The sum of the best k values, in each call.
    # As `arrivals`: time and total.
    progress: list[list[list[float]]] = field(default_factory=list)
    best: dict[str, float] = field(default_factory=dict)  # The best k that the miner has given.
    best_known: dict[str, float] = field(default_factory=dict)
    is_open: bool = False  # Whether those are not proved to be the best.
    upper_bound: float | None = None  # Then no other pattern has more.
    printed_name: str = ""
    peak_bytes: int = 0
    call_bytes: int = 0  # The peak inside the clock, or 0 if that is not known.
    idle_bytes: int = 0  # Before the first call.
    found: int | None = None  # These three are of the first wrong answer, if there is one.
    missed: int | None = None
    extra: int | None = None
    answer_digest: str | None = None
    visited: int | None = None
    values: dict[str, Any] = field(default_factory=dict)  # What only one experiment measures.

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.data, self.options, self.miner

    @property
    def task(self) -> str:
        return f"{self.data} ({self.options})" if self.options else self.data

    @property
    def finished(self) -> bool:
        return self.status in ("ok", "best known", "partial", "wrong")

    @property
    def timed_out(self) -> bool:
        return self.status == "timeout" and self.in_a_call

    @property
    def has_answers(self) -> bool:
        """Whether it finished, or had yielded patterns when it was stopped."""
        return self.finished or (self.timed_out and bool(self.arrivals))

    @property
    def samples(self) -> list[float]:
        """A run that failed in any round has no time."""
        return [each for calls in self.rounds for each in calls] if self.finished else []

    @property
    def seconds(self) -> float:
        """The median, or else the limit that the run has passed, or else NaN."""
        if self.samples:
            return statistics.median(self.samples)
        return self.time_limit if self.timed_out and self.time_limit else np.nan

    @property
    def cpu_seconds(self) -> float | None:
        """The median time on the processor."""
        samples = [each for calls in self.cpu_rounds for each in calls]
        return statistics.median(samples) if samples and self.finished else None

    @property
    def quartiles(self) -> tuple[float, float]:
        low, high = np.percentile(self.samples or [np.nan], [25, 75])
        return low, high

    @property
    def spread(self) -> float:
        return spread_of(self.samples)

    def _by_round(self, of_calls: Sequence[Any]) -> Iterator[list[Any]]:
        calls = iter(of_calls)
        return (list(islice(calls, count)) for count in self.calls_by_round or [len(of_calls)])

    def _mean(self, of_calls: Sequence[float | None]) -> float | None:
        """Each round weighs the same, however many calls it has."""
        rounds = ([it for it in own if it is not None] for own in self._by_round(of_calls))
        means = [statistics.fmean(own) for own in rounds if own]
        return statistics.fmean(means) if means else None

    def _shares(self, figure: str) -> list[float | None]:
        if not self.has_answers:
            return []
        if figure == "quality":
            return [self.quality_of(total) for total in self.totals]
        if self.only_counts or self.is_open or self.found is None:
            return []
        # Earlier releases stored the figures of one call.
        checks = self.checks or [[self.found, self.missed or 0, self.extra or 0]]
        pairs = (
            (found, missed if figure == "recall" else extra) for found, missed, extra in checks
        )
        return [found / (found + others) if found + others else None for found, others in pairs]

    def share_range(self, figure: str) -> tuple[float | None, float | None]:
        """The least and the greatest "recall", "precision" or "quality" of any call."""
        shares = [share for share in self._shares(figure) if share is not None]
        return min(shares, default=None), max(shares, default=None)

    @property
    def recall(self) -> float | None:
        """The share of the right patterns that it gave."""
        return self._mean(self._shares("recall"))

    @property
    def precision(self) -> float | None:
        """The share of its patterns that are right."""
        return self._mean(self._shares("precision"))

    @property
    def quality(self) -> float | None:
        """The mean value of its best k over that of the best known. A missing one counts as 0."""
        return self._mean(self._shares("quality"))

    def quality_of(self, total: float) -> float | None:
        most = math.fsum(self.best_known.values())
        if not 0 < most < math.inf:
            return None
        return 1.0 if math.isclose(total, most, rel_tol=1e-12) else total / most

    @property
    def optimum_seconds(self) -> float | None:
        """When it first held the best known, as a median over the rounds."""
        times = [
            next((time for time, total in steps if self.quality_of(total) == 1), math.inf)
            for steps in self.progress
        ]
        median = statistics.median(times) if times and self.has_answers else math.inf
        return median if median < math.inf else None

    @property
    def slow_first_call(self) -> float | None:
        """Its time, if later calls were so much quicker that they may have used its work."""
        if not (self.first_calls and self.samples):
            return None
        first = min(self.first_calls)
        return first if first > max(20 * self.seconds, 0.02) else None

    @property
    def only_counts(self) -> bool:
        """Whether the answer was a number, which does not say which patterns were found."""
        given = str((self.found or 0) + (self.extra or 0))
        return self.answer_digest == hashlib.sha256(given.encode()).hexdigest()

    @property
    def added_bytes(self) -> int:
        return max((self.call_bytes or self.peak_bytes) - self.idle_bytes, 0)


_FIELDS = {each.name for each in fields(Run)}


def read(path: Path) -> Run | None:
    """None if the file is missing or damaged."""
    try:
        stored = json.loads(path.read_bytes())
        version = stored["format"]
        if version == FORMAT:
            run = Run(**{name: stored[name] for name in stored.keys() & _FIELDS})
            np.array([*run.quartiles, run.added_bytes], float)  # Fails unless those are numbers.
            return run if run.asked and "processor" in run.machine else None
    except (OSError, ValueError, LookupError, TypeError):
        return None
    raise InputError(f"{path} has format {version!r}, but we read {FORMAT}. Upgrade Sofia.")


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path_of(self, run: Run) -> Path:
        conditions = {each.name: getattr(run, each.name) for each in fields(Conditions)}
        key = json.dumps([FORMAT, conditions], sort_keys=True).encode()
        return self.folder / f"{hashlib.sha256(key).hexdigest()[:24]}.json"

    def find(self, run: Run) -> Run | None:
        """The stored run with the same conditions."""
        return read(self.path_of(run))

    def save(self, run: Run) -> None:
        """Store a run. If it is new, one with the same conditions moves to the folder `replaced`.

        `asked` tells which of a miner's runs stands, also after an edit has been undone.
        """
        if not run.asked and (path := self.path_of(run)).exists():
            kept = self.folder / "replaced"
            make_folder(kept)
            content = path.read_bytes()
            with replacing(kept / f"{hashlib.sha256(content).hexdigest()[:24]}.json") as scratch:
                scratch.write_bytes(content)
        run.asked = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
        make_folder(self.folder)
        text = json.dumps({"format": FORMAT, **asdict(run)}, default=np.generic.item)
        write_text(self.path_of(run), f"{text}\n")

    def latest(self) -> tuple[list[Run], list[Path]]:
        """For each miner on each task, the run asked for last; and the files that are damaged."""
        stored = {path: read(path) for path in sorted(self.folder.glob("[!.]*.json"))}
        runs = sorted(filter(None, stored.values()), key=lambda run: run.asked)
        by_identity = {run.identity: run for run in runs}
        damaged = [path for path, run in stored.items() if run is None]
        return [by_identity[identity] for identity in sorted(by_identity)], damaged


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another with --out."
        ) from error
