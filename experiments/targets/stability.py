"""The targets for the most stable patterns, beside the last release that searched down Δ."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from experiments.datasets.catalogue import Dataset
from experiments.targets.rows import Measurement, ratio

EARLIER = "fe73fb5"
_ROOT = Path(__file__).parents[2]
_SECONDS, _ROUNDS = 10, 3
_WORK = {
    "The ten most stable": {"measure": "stability", "top": 10},
    "The ten most robust at α = 0.1": {"measure": "robustness", "alpha": 0.1, "top": 10},
    "The hundred most stable": {"measure": "stability", "top": 100},
}
# Both releases run this in their own folder. The clock of a run leaves out compilation.
_PROGRAM = f"""
import json, sys, sofia
from experiments.datasets.catalogue import MANIFEST, load
for code in sys.argv[2:]:
    data, options = load(MANIFEST[code]), json.loads(sys.argv[1])
    found = sofia.mine(data.frame, gamma=data.entry.gamma, time_limit={_SECONDS}, **options)
    print(json.dumps([found.effort.seconds, found.complete]))
"""


def _extracted(commit: str, folder: Path) -> Path | None:
    """Return a folder with the code of a commit, or None if this is no clone that has it."""
    archive = ["git", "archive", "--output", str(folder / "code.zip"), commit]
    if not shutil.which("git") or subprocess.run(archive, cwd=_ROOT).returncode:
        return None
    shutil.unpack_archive(folder / "code.zip", folder / "code")
    return folder / "code"


def _seconds_and_proved(code: Path, work: str, datasets: list[Dataset]) -> tuple[float, int]:
    command = [sys.executable, "-W", "ignore", "-c", _PROGRAM, json.dumps(_WORK[work])]
    command += [dataset.code for dataset in datasets]
    printed = subprocess.run(command, cwd=code, check=True, stdout=subprocess.PIPE).stdout
    seconds, proved = zip(*map(json.loads, printed.splitlines()), strict=True)
    return sum(seconds), sum(proved)


def _compared(work: str, folders: list[Path], datasets: list[Dataset]) -> Iterator[Measurement]:
    is_timed, count = work == next(iter(_WORK)), len(datasets)
    rounds = [
        [_seconds_and_proved(folder, work, datasets) for folder in folders]
        for _ in range(_ROUNDS if is_timed else 1)
    ]
    (_, proved), *earlier = rounds[-1]
    measured = "".join(f"{EARLIER} proves {number}" for _, number in earlier)
    goal = count - ("alpha" in _WORK[work])
    name = f"{work}: proved within {_SECONDS} s"
    yield Measurement(name, measured, proved, f"of {count}", at_least=goal)
    if is_timed and earlier:
        now, before = (statistics.median(each[place][0] for each in rounds) for place in (0, 1))
        yield ratio(f"{work}, all {count} datasets: now / {EARLIER}", now, before, at_most=0.4)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = list(filter(None, (_ROOT, _extracted(EARLIER, Path(scratch)))))
        for work in _WORK if datasets else ():
            yield from _compared(work, folders, datasets)
