"""Runs of MinIntChange without a time limit. They take hours, so they are kept for later runs.

Other stored runs are repeated after any change of the code. These are repeated only if the data,
the hardware or the search kernels change.
"""

import ast
import datetime
import hashlib
import json
from pathlib import Path

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness import machine
from experiments.harness.runs import Record
from experiments.harness.timing import fingerprint, timed
from experiments.miners.methods import miner
from sofia import InputError
from sofia.common.files import write_text

FORMAT = 1
FILE = "long_runs.json"
MOST_SECONDS = 2 * 3600
_KERNEL_FILES = ("bits.py", "compact.py", "faces.py", "search.py", "table.py")


def _is_code(statement: ast.AST) -> bool:
    is_docstring = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return not is_docstring and not isinstance(statement, ast.Import | ast.ImportFrom)


def code_digest(sources: list[str]) -> str:
    """Comments, docstrings and imports do not count, since they cannot change a time."""
    digest = hashlib.sha256()
    for source in sources:
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                node.body = list(filter(_is_code, node.body))
        digest.update(ast.unparse(tree).encode())
    return digest.hexdigest()[:16]


def _conditions(dataset: Dataset) -> Record:
    engine = Path(sofia.__file__).parent / "engine"
    levels = dataset.encoded().levels().astype("<i8")
    return {
        "code": dataset.code,
        "data_digest": hashlib.sha256(levels.tobytes()).hexdigest()[:16],
        "engine_digest": code_digest(
            [(engine / name).read_text("utf-8") for name in _KERNEL_FILES]
        ),
        "hardware": machine.hardware(machine.describe()),
    }


def _all_stored(folder: Path) -> list[Record]:
    path = folder / FILE
    if not path.exists():
        return []
    try:
        document = json.loads(path.read_bytes())
        if document["format"] == FORMAT:
            return list(document["runs"])
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it, or choose another --out.") from error
    raise InputError(f"{path} has format {document['format']!r}. Upgrade Sofia.")


def stored(folder: Path, dataset: Dataset) -> Record | None:
    conditions = _conditions(dataset)
    return next((run for run in _all_stored(folder) if run["conditions"] == conditions), None)


def run_to_the_end(folder: Path, dataset: Dataset) -> Record:
    """The run replaces any stored one on that dataset."""
    best = dataset.mine()
    call = miner("mic", dataset.frame, best[0].delta, best[-1].support, gamma=dataset.entry.gamma)
    timing = timed(call, 0)
    run = {
        "conditions": _conditions(dataset),
        "date": str(datetime.date.today()),
        "s": timing.seconds,
        "visited": timing.result.effort.visited,
        "fingerprint": fingerprint(timing.result),
    }
    others = [each for each in _all_stored(folder) if each["conditions"]["code"] != dataset.code]
    document = {"format": FORMAT, "runs": [*others, run]}
    write_text(folder / FILE, json.dumps(document, indent=1) + "\n")
    return run
