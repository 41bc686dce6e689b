"""A folder's runs as a paper shows them: one table, and time against the threshold."""

import re
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.bench import store
from experiments.bench.tasks import SWEPT
from experiments.datasets.catalogue import MANIFEST
from experiments.harness.runs import Record
from experiments.reporting import figures
from experiments.reporting.wording import as_latex, as_text, duration, markdown
from sofia.output.canvas import label

_AXES = {"min_delta": "least Δ", "min_support": "least support"}


def task_name(run: Any) -> str:
    return f"{run['data']} ({run['options']})" if run["options"] else str(run["data"])


def _cell(run: Any) -> str:
    if run["timed_out"]:
        return f"> {duration(run['time_limit'])}"
    if run["status"] == "timeout":
        return "not started"
    return duration(run["seconds"]) if run["status"] == "ok" else str(run["status"])


def _grid(runs: list[Record]) -> list[list[str]]:
    """The header, and a row for each task. The paper's datasets keep its order."""
    results, places = store.table(runs), {code: place for place, code in enumerate(MANIFEST)}
    results["place"] = results["data"].map(places).fillna(len(places))
    cells: dict[str, dict[str, str]] = {}
    for run in results.sort_values(["place", "data", *SWEPT]).to_dict("records"):
        cells.setdefault(task_name(run), {})[run["miner"]] = _cell(run)
    miners = sorted(set(results["miner"]))
    rows = ([task, *(own.get(miner, "") for miner in miners)] for task, own in cells.items())
    return [["Data", *miners], *rows]


def _caption(runs: list[Record]) -> str:
    def each(values: Any) -> str:
        return " or ".join(dict.fromkeys(values))

    machines = [run["machine"] for run in runs]
    hardware = each(f"{m['processor']} ({m['cores']} cores, {m['system']})" for m in machines)
    versions = each(
        f"Sofia {m['sofia']}, Python {m['python']}, NumPy {m['versions']['numpy']} and numba "
        f"{m['versions']['numba']}"
        for m in machines
    )
    rounds = each(str(len(run["rounds"])) for run in runs if store.samples_of(run)) or "0"
    seconds = each(f"{run['time_limit']:g} s" for run in runs)
    memory = each(f"{run['memory_limit'] / 1e9:.3g} GB" for run in runs)
    return (
        f"Median time of one call, over {rounds} round(s). Only exact answers have a time, and > "
        f"marks a run that was stopped. The limits were {seconds} for a call and {memory} of "
        f"memory. Measured on {hardware}, with {versions}."
    )


def as_markdown(runs: list[Record]) -> str:
    header, *rows = _grid(runs)
    table = markdown(([as_text(row[0]), *row[1:]] for row in rows), list(map(as_text, header)))
    return f"{table}\n\n{as_text(_caption(runs))}"


def as_tex(runs: list[Record]) -> str:
    grid = _grid(runs)
    header, *rows = (" & ".join(map(as_latex, row)) + r" \\" for row in grid)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{as_latex(_caption(runs))}}}"]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(grid[0]) - 1)}}}", r"\hline", header, r"\hline"]
    return "\n".join([*lines, *rows, r"\hline", r"\end{tabular}", r"\end{table}", ""])


def _sweeps(results: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """The runs that differ in one threshold alone, each with their title and that threshold."""
    found = []
    for name in SWEPT:
        given = results[results["options"].str.contains(f"{name}=")]
        others = given["options"].map(lambda text, name=name: re.sub(rf" ?{name}=\S+", "", text))
        for (data, options), part in (
            given.groupby([given["data"], others.str.strip()]) if len(given) else ()
        ):
            if part[name].nunique() > 1:
                found.append((task_name({"data": data, "options": options}), name, part))
    return found


def sweep_figure(runs: list[Record]) -> Figure | None:
    """None if no threshold was swept."""
    results = store.table(runs)
    results["seconds"] = results["seconds"].mask(results["timed_out"], results["time_limit"])
    shown = results[(results["status"] == "ok") | results["timed_out"]]
    if not (sweeps := _sweeps(shown)):
        return None
    drawing, panels = figures.panels(len(sweeps), 1, 7, min(3.2 * len(sweeps), 200))
    miners = sorted(set(shown["miner"]))
    for axes, (title, name, part) in zip(panels, sweeps, strict=True):
        for miner, own in part.sort_values(name).groupby("miner"):
            series, text = miners.index(miner), label(miner, 40)
            figures.marks(axes, own[name], own["seconds"], own["timed_out"], series, text, True)
        axes.set(xlabel=_AXES[name], ylabel="seconds", yscale="log")
        axes.locator_params(axis="x", integer=True)
        axes.set_title(label(title, 80), fontsize=10, loc="left")
        axes.legend(frameon=False, fontsize=8)
    if shown["timed_out"].any():
        drawing.supxlabel("A hollow triangle marks a run that was stopped.", fontsize=8)
    return drawing
