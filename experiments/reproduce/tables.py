"""The runtime table as Markdown, LaTeX and a figure."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.miners.methods import FIRST_LIVE_LIMIT, GROWTH, METHODS
from experiments.reporting import figures, latex
from experiments.reporting.wording import (
    SPREAD,
    duration,
    large,
    long_duration,
    markdown,
    span,
    with_spread,
)

CLOCK = (
    "Each time is one call on one thread, from the DataFrame in memory to the sorted result. So it "
    "covers joining and encoding, but neither reading the file nor compiling. A time is the "
    f"median of 3 to 15 calls. {SPREAD} A time without it is that of one long run.\n\n"
    "- Peeling is told nothing. Sofia is told Δ. MinIntChange is told Δ and θ.\n"
    "- Round robin is the paper's chain. Core first is ours, and its time covers the peel that it "
    "takes its order from.\n"
    "- Self-adjusting Sofia uses the paper's chain, and is told nothing. It first holds at most "
    f"{FIRST_LIVE_LIMIT} patterns. If none is left at the end, it tries again with {GROWTH} times "
    "as many. Its time covers all attempts.\n"
    "- `>` marks a run that was stopped at the time limit. The brackets give the patterns that it "
    "had visited, or for MinIntChange an estimate of the time that it would need."
)


def _rows(table: pd.DataFrame) -> list[Any]:
    return table.to_dict("records")


def time_cell(row: Any, method: str) -> str:
    if not row[f"{method}_interrupted"]:
        return with_spread(long_duration(row[f"{method}_s"]), row[f"{method}_spread"])
    detail = large(row[f"{method}_visited"])
    if method == "mic":
        detail = f"estimate: {long_duration(row['mic_projected_s'])}"
        if pd.notna(row["mic_long_s"]):
            detail = f"{long_duration(row['mic_long_s'])} †"
    return f"{duration(row[f'{method}_s'], interrupted=True)} ({detail})"


def finished_cells(table: pd.DataFrame) -> str:
    """The runs that were projected first, and then made."""
    ended = table.dropna(subset="mic_long_visited")
    ratios = span(ended["mic_estimate"] / ended["mic_long_visited"], 3)
    codes = ", ".join(ended["code"])
    return f"On {codes}, the estimates for our table of times were {ratios} times the exact counts."


def _answer(row: Any, prefix: str = "") -> str:
    return " / ".join(str(row[prefix + field]) for field in ("delta", "patterns", "theta"))


def answers(table: pd.DataFrame) -> str:
    rows = [
        [
            r["code"],
            r["rows"],
            r["columns"],
            r["gamma"],
            _answer(r),
            _answer(r, "paper_"),
            r["verdict"],
        ]
        for r in _rows(table)
    ]
    header = ["Data", "Rows", "Columns", "γ", "Δ / patterns / θ", "Paper", "Verdict"]
    return markdown(rows, header, (0, 6))


def _footnote(table: pd.DataFrame) -> str:
    machines = table.query("mic_interrupted == 1")["mic_long_machine"].dropna().unique()
    if not len(machines):
        return ""
    return (
        f"† A run to the end, made once on {' or '.join(machines)}. Its machine or code was not "
        "that of the other times, so no ratio uses it."
    )


def times(table: pd.DataFrame) -> str:
    rows = [[row["code"], *(time_cell(row, method) for method in METHODS)] for row in _rows(table)]
    return f"{markdown(rows, ['Data', *METHODS.values()])}\n\n{_footnote(table)}".strip()


def _printed_times(table: pd.DataFrame) -> str:
    runs = zip(table["paper_mic_s"], table["paper_mic_interrupted"], strict=True)
    mic = [f"> {seconds:g}" if interrupted else f"{seconds:g}" for seconds, interrupted in runs]
    return markdown(
        [["Sofia", *table["paper_sofia_s"]], ["MinIntChange", *mic]], ["s", *table["code"]]
    )


def as_markdown(table: pd.DataFrame, missing: list[str]) -> str:
    notes = [
        f"- {row['code']} differs. {row['reason'] or 'No cause is known.'}"
        for row in _rows(table[table["verdict"] == "differs"])
    ]
    notes += [f"- {message}" for message in missing]
    parts = ["## Patterns with the best Δ", answers(table), "\n".join(notes)]
    parts += ["## Times measured here", CLOCK, times(table)]
    parts += [
        "## Times printed in the paper, from its C++ on other hardware",
        _printed_times(table),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def as_latex(table: pd.DataFrame) -> str:
    """The answers, and then the times."""
    fields = ("code", "rows", "columns", "gamma", "delta", "patterns", "theta")
    found = [["Data", "Rows", "Columns", "γ", "Δ", "Patterns", "θ", "Paper", "Verdict"]]
    timed = [["Data", *(name.replace(", ", ",\n") for name in METHODS.values())]]
    for row in _rows(table):
        found.append([*(str(row[f]) for f in fields), _answer(row, "paper_"), row["verdict"]])
        timed.append([row["code"], *(time_cell(row, m).replace(" (", "\n(") for m in METHODS)])
    legend = f"Grey: stopped, with the patterns visited or an estimate. {SPREAD} {_footnote(table)}"
    parts = [*latex.tabulars(found), *latex.tabulars(timed, stopped_in_grey=True)]
    parts.append(rf"{{\small {latex.as_latex(legend.strip())}}}")
    body = "\n\n\\medskip\n".join(rf"\noindent{part}" for part in parts)
    return f"% Needs \\usepackage{{colortbl}}.\n{body}\n"


def figure(table: pd.DataFrame) -> Figure:
    drawing, (axes,) = figures.panels(1, 1, 10, 4.2)
    figures.times_by_dataset(axes, table, METHODS)
    return figures.finish(drawing, axes, "Time to find the patterns with the best Δ", "interrupted")
