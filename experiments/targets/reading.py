"""The targets of reading files."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.processes import CAN_WEIGH, peak_bytes
from experiments.harness.timing import medians
from experiments.targets.rows import MILLION, Measurement, ratio

# Each file's rows and columns. pandas leaves the dates as text.
FILES = {
    "1,000,000 × 10, clean": (MILLION, 10),
    "1,000,000 × 10, with text and dates": (MILLION, 10),
    "200 × 5,000": (200, 5000),
}


def _numbers(rows: int, columns: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(50, 30, (rows, columns)).round(4)
    frame = pd.DataFrame(values, columns=[f"v{number}" for number in range(columns)])
    return frame.astype({"v0": int, "v1": int})


def write_text_file(kind: str, rows: int, path: Path) -> Path:
    _, columns = FILES[kind]
    frame, draw = _numbers(rows, columns), np.random.default_rng(1)
    if "dates" in kind:
        minutes = pd.to_datetime(draw.integers(26_000_000, 29_000_000, rows), unit="m")
        frame["v8"] = draw.choice(["north", "south", "east", "far west"], rows)
        frame["v9"] = pa.compute.strftime(pa.array(minutes), "%d/%m/%Y %H:%M").to_pandas()
    plain = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), path, plain)
    return path


def _against_pandas(kind: str, folder: Path) -> Iterator[Measurement]:
    rows, _ = FILES[kind]
    large = write_text_file(kind, rows, folder / "large.csv")
    small = write_text_file(kind, rows // 50, folder / "small.csv")
    readers: dict[str, Any] = {"ours": sofia.read_table, "pandas": pd.read_csv}
    pd.testing.assert_frame_equal(
        *(read(large).select_dtypes("number") for read in readers.values())
    )
    if rows == MILLION:
        seconds = medians({name: partial(read, large) for name, read in readers.items()}, 5)
        yield ratio(f"Reading {kind} / `read_csv`", *seconds.values(), at_most=2)
    if CAN_WEIGH and "dates" not in kind:
        ours, theirs = (peak_bytes(read, small, large) / 1e6 for read in readers.values())
        work = f"Reading {kind}: added memory / that of `read_csv`"
        yield Measurement(work, f"{ours:.0f} MB / {theirs:.0f} MB", ours / theirs, "×", at_most=2)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        for kind in FILES:
            yield from _against_pandas(kind, Path(folder))
