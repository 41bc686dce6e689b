"""Runs experiments and stores one result per run, so that an interrupted one resumes."""

import datetime
import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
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
from experiments.harness.store import FORMAT, Run, Store, make_folder
from sofia import InputError
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.output.canvas import save_figure

Record = dict[str, Any]  # A row of a CSV file, or keyword arguments.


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
        self.store = Store(self.out / "runs")
        make_folder(self.out)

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

    def resumed(self, miner: str, *inputs: Any) -> Run:
        """The run that is stored for these inputs, this code and this machine, or a new one."""
        words = [str(each.code if isinstance(each, Dataset) else each) for each in inputs]
        key = json.dumps([inputs, self.quick], default=_as_key).encode()
        run = Run(
            data=" ".join(words),
            data_digest=hashlib.sha256(key).hexdigest(),
            miner=miner,
            time_limit=self.time_limit,
            machine=machine.describe(),
        )
        return run if self.fresh else self.store.find(run) or run

    def completed(self, run: Run, measure: Callable[[Run], None]) -> Run:
        """Unless the run is a stored one, `measure` fills it in, and it is stored."""
        label = f"{run.miner} {run.data}"
        if run.asked:
            self._report(label, "stored")
            return run
        with self._showing(label):
            measure(run)
        self.store.save(run)
        stopped = run.timed_out or run.values.get("interrupted")
        self._report(label, "interrupted" if stopped else "done")
        return run

    def run(self, compute: Callable[..., Record], *inputs: Any) -> Record:
        """`compute(harness, *inputs)`, for a study whose results are its own."""
        name = f"{compute.__module__.rpartition('.')[2]} {compute.__name__.strip('_')}"

        def measure(run: Run) -> None:
            run.values = json.loads(json.dumps(compute(self, *inputs), default=_as_key))

        return self.completed(self.resumed(name.replace("_", " "), *inputs), measure).values

    def save(self, name: str, frame: pd.DataFrame, figure: Figure | None = None) -> None:
        text = frame.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_text(self.out / f"{name}.csv", text)
        if figure is not None:
            save_figure(figure, self.out / f"{name}.png")

    def save_machine(self, name: str, **details: Any) -> None:
        record = {"format": FORMAT, "date": str(datetime.date.today()), **machine.describe()}
        record |= {"time_limit": self.time_limit, "quick": self.quick, **details}
        write_text(self.out / f"{name}.json", json.dumps(record, indent=1) + "\n")
