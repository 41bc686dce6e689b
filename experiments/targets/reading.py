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
from experiments.harness.timing import Calls, medians
from experiments.targets.rows import MILLION, Measurement, ratio

# Each file's columns, and the dialect that pandas is told. It leaves the dates as text.
FILES: dict[str, tuple[int, int, dict[str, str]]] = {
    "1,000,000 × 10, clean": (MILLION, 10, {}),
    "1,000,000 × 10, semicolons and decimal commas": (MILLION, 10, {"sep": ";", "decimal": ","}),
    "1,000,000 × 10, with text and dates": (MILLION, 10, {}),
    "200 × 5,000": (200, 5000, {}),
}
SHEET_ROWS = 50_000


def _numbers(rows: int, columns: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(50, 30, (rows, columns)).round(4)
    frame = pd.DataFrame(values, columns=[f"v{number}" for number in range(columns)])
    return frame.astype({"v0": int, "v1": int})


def write_text_file(kind: str, rows: int, path: Path) -> Path:
    _, columns, dialect = FILES[kind]
    frame, draw = _numbers(rows, columns), np.random.default_rng(1)
    if "dates" in kind:
        minutes = pd.to_datetime(draw.integers(26_000_000, 29_000_000, rows), unit="m")
        frame["v8"] = draw.choice(["north", "south", "east", "far west"], rows)
        frame["v9"] = pa.compute.strftime(pa.array(minutes), "%d/%m/%Y %H:%M").to_pandas()
    written = pa.BufferOutputStream()
    plain = pyarrow.csv.WriteOptions(delimiter=dialect.get("sep", ","), quoting_style="none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(frame), written, plain)
    content = written.getvalue().to_pybytes()
    path.write_bytes(content.replace(b".", dialect.get("decimal", ".").encode()))
    return path


def _text_files(folder: Path) -> Iterator[Measurement]:
    for kind, (rows, _, dialect) in FILES.items():
        large = write_text_file(kind, rows, folder / "large.csv")
        small = write_text_file(kind, rows // 50, folder / "small.csv")
        readers: dict[str, Any] = {
            "ours": sofia.read_table,
            "pandas": partial(pd.read_csv, **dialect),
        }
        pd.testing.assert_frame_equal(
            *(read(large).select_dtypes("number") for read in readers.values())
        )
        seconds = medians({name: partial(read, large) for name, read in readers.items()}, 5)
        shown = "clean" in kind or "dates" in kind
        yield ratio(f"Reading {kind} / `read_csv`", *seconds.values(), at_most=2, in_docs=shown)
        if CAN_WEIGH:
            ours, theirs = (peak_bytes(read, small, large) / 1e6 for read in readers.values())
            work = f"Reading {kind}: added memory / that of `read_csv`"
            measured, shown = f"{ours:.0f} MB / {theirs:.0f} MB", "clean" in kind or rows < MILLION
            yield Measurement(work, measured, ours / theirs, "×", at_most=2, in_docs=shown)


def _workbook(path: Path) -> Measurement:
    from python_calamine import CalamineWorkbook

    frame = _numbers(SHEET_ROWS, 9).assign(place="north")
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        frame.to_excel(writer, sheet_name="table", index=False)
        for cell in writer.sheets["table"]["C"]:
            cell.number_format = "0.0%"
    np.testing.assert_allclose(sofia.read_table(path)["v2"], 100 * frame["v2"])
    calls: Calls = {
        "ours": partial(sofia.read_table, path),
        "theirs": lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(),
    }
    work = "Reading an xlsx of 50,000 × 10 with percent cells / python-calamine"
    return ratio(work, *medians(calls, 5).values(), at_most=2)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _text_files(Path(folder))
        yield _workbook(Path(folder, "table.xlsx"))
