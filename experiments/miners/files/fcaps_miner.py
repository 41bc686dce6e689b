"""Runs FCAPS, the C++ Sofia of the paper's authors. It is started inside the clock.

SOFIA_FCAPS names a folder with the program `Sofia` and its `modules`. FCAPS takes Δ alone, so the
least support is applied to its answer, outside the clock.
"""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

FILES = ["$SOFIA_FCAPS/Sofia", "$SOFIA_FCAPS/modules"]
SETTINGS = {"recoded": {"recoded": True}, "plain": {"recoded": False}}


def _cells(levels: Any, recoded: bool) -> list[list[Any]]:
    """The recoding avoids both bugs of the program, and keeps the patterns as they are.

    Each level becomes an interval, and two wide rows keep every real limit off the column's ends.
    """
    if not recoded:
        return list(levels.tolist())
    rows = [[[2 * level, 2 * level + 1] for level in row] for row in levels.tolist()]
    tops = (2 * levels.max(axis=0) + 2).tolist()
    return rows + [[[-1, top + beyond] for top in tops] for beyond in (0, 1)]


def prepare(levels: Any, recoded: bool, gamma: float | None = None) -> tuple[Path, int]:
    cells, path = _cells(levels, recoded), Path(os.environ["SOFIA_SCRATCH"], "context.json")
    names = {"ObjNames": list(map(str, range(len(cells))))}
    path.write_text(json.dumps([names, {"Count": len(cells), "Data": cells}]))
    return path, len(levels)


def _job(context: Path, min_delta: int, gamma: float | None) -> dict[str, Any]:
    """With `gamma`, the table holds raw values, and the program joins them itself."""
    joining = {} if gamma is None else {"ProportionalPrecisionThreshold": gamma}
    chain = {
        "Type": "ProjectionChainModules",
        "Name": "StabIntervalClsPatternsProjectionChainModule",
    }
    search = {
        "ProjectionChain": chain | {"Params": joining},
        "DefualtThld": min_delta,  # So spelled by the program.
        "AdjustThreshold": False,
        "FindPartialOrder": False,
        "OutputParams": {"OutExtent": True, "OutIntent": False},
    }
    processor = {"Type": "ContextProcessorModules", "Name": "SofiaContextProcessorModule"}
    return {
        "Type": "ComputationProcedureModules",
        "Name": "ContextBasedComputationProcedureModule",
        "Params": {
            "ContextFilePath": str(context),
            "ContextProcessor": processor | {"Params": search},
        },
    }


def mine(
    prepared: tuple[Path, int],
    min_delta: int,
    min_support: int,
    recoded: bool,
    gamma: float | None = None,
) -> tuple[Path, int, int]:
    (context, rows), home = prepared, Path(os.environ["SOFIA_FCAPS"]).expanduser()
    job, result = context.with_name("job.json"), context.with_name("result.json")
    job.write_text(json.dumps(_job(context, min_delta, gamma)))
    result.unlink(missing_ok=True)
    command = [str(home / "Sofia"), f"-CP:{job}", f"-out:{result}", f"-M:{home / 'modules'}"]
    subprocess.run(command, check=True)
    return result, rows, min_support


def to_rows(found: tuple[Path, int, int]) -> list[list[int]]:
    result, count, min_support = found
    nodes = json.loads(result.read_bytes())[1]["Nodes"]
    extents = (list(map(int, node["Ext"].get("Names", ()))) for node in nodes)
    return [rows for rows in extents if len(rows) >= min_support and max(rows) < count]
