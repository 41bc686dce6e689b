"""The runs of one folder: a JSON file each, with every sample, and the table made from them."""

import datetime
import hashlib
import json
import statistics
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.harness.runs import Record
from sofia import InputError
from sofia.common.files import write_text

FORMAT = 1
IDENTITY = ["data", "options", "miner"]
FINISHED = ("ok", "wrong")
_FROM_THE_RUN = "rows columns min_delta min_support patterns time_limit memory_limit idle_bytes"
_PROVENANCE = "message date commit sofia_commit data_digest miner_digest answer_digest"


def path_of(folder: Path, conditions: Record) -> Path:
    """A run is stored under all that it depends on."""
    key = json.dumps([FORMAT, conditions], sort_keys=True).encode()
    return folder / "samples" / f"{hashlib.sha256(key).hexdigest()[:24]}.json"


def read(path: Path) -> Record | None:
    """None if the file is missing or damaged."""
    try:
        run = json.loads(path.read_bytes())
        version = run["format"]
        if version == FORMAT:
            _row(run)
    except (OSError, ValueError, LookupError, TypeError):
        return None
    if version != FORMAT:
        raise InputError(f"{path} has format {version!r}, but we read {FORMAT}. Upgrade Sofia.")
    return dict(run)


def write(path: Path, run: Record) -> None:
    """`asked` tells which of a miner's runs stands, also after an edit has been undone."""
    run["asked"] = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
    write_text(path, json.dumps({"format": FORMAT, **run}) + "\n")


def latest(folder: Path) -> tuple[list[Record], list[Path]]:
    """For each miner on each task, the run asked for last; and the files that are damaged."""
    stored = {path: read(path) for path in sorted((folder / "samples").glob("[!.]*.json"))}
    runs = sorted(filter(None, stored.values()), key=lambda run: run["asked"])
    by_identity = {tuple(run[field] for field in IDENTITY): run for run in runs}
    damaged = [path for path, run in stored.items() if run is None]
    return [by_identity[identity] for identity in sorted(by_identity)], damaged


def distinct_name(stored: list[Record], field: str, name: str, file: str) -> str:
    """`name`, or the file's whole path if another file that still exists has that name.

    `field` is "data" or "miner".
    """
    taken = {run.get(f"{field}_file") for run in stored if run[field].partition("[")[0] == name}
    others = [other for other in taken - {file} if other and Path(other).exists()]
    return file if others and file not in taken else name


def samples_of(run: Record) -> list[float]:
    """A run that failed in any round has no time."""
    return [s for each in run["rounds"] for s in each] if run["status"] in FINISHED else []


def _row(run: Record) -> Record:
    samples = samples_of(run)
    low, high = np.percentile(samples, [25, 75]) if samples else (None, None)
    return {
        **{field: run[field] for field in [*IDENTITY, "status"]},
        "seconds": statistics.median(samples) if samples else None,
        **{field: run[field] for field in ("peak_bytes", "found", "missed", "extra")},
        "seconds_low": low,
        "seconds_high": high,
        "samples": len(samples),
        "rounds": len(run["rounds"]),
        **{field: run[field] for field in f"{_FROM_THE_RUN} {_PROVENANCE}".split()},
        "processor": run["machine"]["processor"],
        "format": FORMAT,
        # Earlier runs lack the fields from here on.
        "added_bytes": max(run["peak_bytes"] - run["idle_bytes"], 0),
        "timed_out": run["status"] == "timeout" and run.get("in_a_call", True),
        "log": run.get("log", ""),
    }


def table(runs: list[Record]) -> pd.DataFrame:
    types = dict.fromkeys(["found", "missed", "extra"], "Int64")
    types |= dict.fromkeys(["seconds", "seconds_low", "seconds_high"], "float64")
    return pd.DataFrame(map(_row, runs)).astype(types)
