"""Our results in the form of the paper's Table 2: one table, with its nine columns."""

from typing import Any

import pandas as pd

from experiments.reporting import latex
from experiments.reporting.wording import markdown, rounded

_FIELDS = ("code", "rows", "columns", "gamma", "delta", "patterns", "theta")
_TIMED = ("round_robin", "mic")  # The paper's Sofia uses the chain round robin.
_HEADER = ("DS", "# Objs", "# Attrs", "γ", "Δ", "# Ptrns", "θ", "t Sofia", "t MIC")
_LATEX_TIMES = (r"$t_{\mathrm{Sofia}}$", r"$t_{\mathtt{MIC}}$")


def _cells(row: Any) -> list[str]:
    times = ("> " * row[f"{m}_interrupted"] + rounded(row[f"{m}_s"]) for m in _TIMED)
    return [*(str(row[field]) for field in _FIELDS), *times]


def _caption(table: pd.DataFrame) -> str:
    differing = ", ".join(table["code"][table["verdict"] == "differs"])
    return (
        "Runtime in seconds of Sofia, on the paper's chain, and of MinIntChange. A time after > "
        "is that of a run that was interrupted."
        + (f" The answer differs from the paper's on {differing}." if differing else "")
    )


def as_markdown(table: pd.DataFrame, in_grey: bool) -> str:
    """Return the caption and the table. Grey cells are HTML, which a terminal cannot show."""

    def shown(cell: str) -> str:
        if not (in_grey and cell.startswith(">")):
            return cell
        return f'<span style="background:#b3b3b3;color:#000">&gt;{cell[1:]}</span>'

    rows = (map(shown, _cells(row)) for row in table.to_dict("records"))
    return f"{_caption(table)}\n\n{markdown(map(list, rows), _HEADER)}\n"


def as_latex(table: pd.DataFrame) -> str:
    header = [*map(latex.as_latex, _HEADER[: len(_FIELDS)]), *_LATEX_TIMES]
    rows = [
        [latex.grey_if_stopped(c) + latex.as_latex(c) for c in _cells(row)]
        for row in table.to_dict("records")
    ]
    first, *others = (" & ".join(cells) + r" \\" for cells in [header, *rows])
    lines = [
        r"% Needs \usepackage{colortbl}.",
        r"\begin{table}[t]",
        r"\centering",
        rf"\caption{{{latex.as_latex(_caption(table))}}}",
        r"\label{tbl:experiments}",
        r"\smallskip\small",
        r"\begin{tabular}{l|ccc|ccccc}",
        r"\hline\hline",
        first,
        r"\hline",
        *others,
        r"\hline\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
