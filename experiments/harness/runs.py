"""Runs experiments and stores one result per run, so that an interrupted one resumes."""

import datetime
import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import pandas as pd
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from experiments.datasets.catalogue import Dataset
from experiments.harness import machine
from sofia import InputError
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.output.canvas import save_figure

FORMAT = 1
Record = dict[str, Any]


class CheckFailed(click.ClickException):
    """Results that must agree do not. The command ends with status 1."""


def _as_key(value: Any) -> Any:
    if isinstance(value, Dataset):
        content = pd.util.hash_pandas_object(value.frame).to_numpy().tobytes()
        return [value.code, value.entry.gamma, hashlib.sha256(content).hexdigest()]
    return value.item()  # A NumPy scalar.


@dataclass
class Harness:
    out: Path
    time_limit: float
    quick: bool = False
    fresh: bool = False

    def __post_init__(self) -> None:
        if not self.time_limit > 0:
            raise InputError(f"--time-limit must be above 0, not {self.time_limit}.")
        self.console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._bar: Progress | None = None
        self.make_folder()

    def make_folder(self, name: str = "") -> None:
        try:
            (self.out / name).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {self.out}: {error.strerror}. Choose another with --out."
            ) from error

    @contextmanager
    def progress(self, runs: int) -> Iterator[None]:
        """One bar for that many runs, in place of a line for each."""
        label = TextColumn("{task.description}", markup=False)
        parts = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), label)
        # It is drawn between runs only, since a thread that draws would disturb their times.
        with Progress(*parts, console=self.console, auto_refresh=False) as self._bar:
            self._bar.add_task("", total=runs)
            try:
                yield
            finally:
                self._bar = None

    def _showing(self, label: str) -> AbstractContextManager[object]:
        if self._bar is None:
            return self.console.status(label)
        self._bar.update(self._bar.task_ids[0], description=label, refresh=True)
        return nullcontext()

    def _report(self, label: str, outcome: str) -> None:
        if self._bar is None:
            self.console.print(f"{label}: {outcome}")
        else:
            self._bar.update(self._bar.task_ids[0], advance=1, description="")

    @contextmanager
    def step(self, label: str) -> Iterator[None]:
        with self._showing(printable(label)):
            yield
        self._report(label, "done")

    def run(self, compute: Callable[..., Record], *inputs: Any) -> Record:
        """`compute(harness, *inputs)`, unless it is stored for these inputs, code and machine."""
        name = f"{compute.__module__}.{compute.__name__}"
        key = [FORMAT, name, inputs, self.time_limit, self.quick, machine.describe()]
        digest = hashlib.sha256(json.dumps(key, default=_as_key).encode()).hexdigest()[:24]
        path = self.out / "runs" / f"{digest}.json"
        words = [str(each.code if isinstance(each, Dataset) else each) for each in inputs]
        label = " ".join([compute.__name__.strip("_").replace("_", " "), *words])
        if not self.fresh:
            with suppress(OSError, ValueError, LookupError, TypeError):  # Then it is run again.
                stored: Record = json.loads(path.read_bytes())["result"]
                self._report(label, "stored")
                return stored
        with self._showing(label):
            result = compute(self, *inputs)
        document = json.dumps({"format": FORMAT, "run": label, "result": result}, default=_as_key)
        self.make_folder("runs")
        write_text(path, document)
        self._report(label, "interrupted" if result.get("interrupted") else "done")
        return dict(json.loads(document)["result"])

    def save(self, name: str, frame: pd.DataFrame, figure: Figure | None = None) -> None:
        text = frame.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_text(self.out / f"{name}.csv", text)
        if figure is not None:
            save_figure(figure, self.out / f"{name}.png")

    def save_machine(self, name: str, **details: Any) -> None:
        record = {"format": FORMAT, "date": str(datetime.date.today()), **machine.describe()}
        record |= {"time_limit": self.time_limit, "quick": self.quick, **details}
        write_text(self.out / f"{name}.json", json.dumps(record, indent=1) + "\n")
