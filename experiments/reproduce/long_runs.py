"""Runs of MinIntChange without a time limit. They take hours, so they are kept for later runs.

Other stored runs are repeated after any change of the code. These are repeated only if the data,
the hardware or the search kernels change, and then only on request.
"""

import ast
import hashlib
import json
from pathlib import Path

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness import machine
from experiments.harness.store import Run, Store
from experiments.harness.timing import fill_in, timed
from experiments.miners.methods import miner
from sofia import InputError

FOLDER = "long_runs"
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


def _new_run(dataset: Dataset) -> Run:
    engine = Path(sofia.__file__).parent / "engine"
    levels = dataset.encoded().levels().astype("<i8")
    return Run(
        data=dataset.code,
        data_digest=hashlib.sha256(levels.tobytes()).hexdigest()[:16],
        miner="mic",
        miner_digest=code_digest([(engine / name).read_text("utf-8") for name in _KERNEL_FILES]),
        machine=machine.hardware(machine.describe()),
    )


def _from_one_file(path: Path) -> list[Run]:
    """Earlier releases kept all long runs in one file, with other names for the fields."""
    try:
        document = json.loads(path.read_bytes())
        if document["format"] == 1:
            return [
                Run(
                    data=run["conditions"]["code"],
                    data_digest=run["conditions"]["data_digest"],
                    miner="mic",
                    miner_digest=run["conditions"]["engine_digest"],
                    machine=run["conditions"]["hardware"],
                    date=run["date"],
                    rounds=[[run["s"]]],
                    visited=run["visited"],
                    answer_digest=run["fingerprint"],
                )
                for run in document["runs"]
            ]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it, or choose another --out.") from error
    raise InputError(f"{path} has format {document['format']!r}. Upgrade Sofia.")


def stored(out: Path, dataset: Dataset) -> tuple[Run | None, bool]:
    """A long run on this dataset, and whether it had this hardware and these kernels."""
    store, asked = Store(out / FOLDER), _new_run(dataset)
    runs = [store.find(asked), *_from_one_file(out / f"{FOLDER}.json"), *store.latest()[0]]
    on_this_data = [run for run in runs if run and run.data_digest == asked.data_digest]
    for run in on_this_data:
        if store.path_of(run) == store.path_of(asked):
            return run, True
    return (on_this_data[-1] if on_this_data else None), False


def run_to_the_end(out: Path, dataset: Dataset) -> Run:
    best, run = dataset.mine(), _new_run(dataset)
    call = miner("mic", dataset.frame, best[0].delta, best[-1].support, gamma=dataset.entry.gamma)
    fill_in(run, timed(call, 0))
    Store(out / FOLDER).save(run)
    return run
