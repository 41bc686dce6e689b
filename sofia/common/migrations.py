"""Opens what earlier releases stored. Each function brings one kind of state up to date."""

import ast
import math
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.note import CAUTION, Note

State = dict[str, Any]
_USUAL_PARTS = 10


def note_with_kind(text: str) -> Note:
    """Give a kind to a note that was stored without one, by the words that those releases used."""
    if isinstance(text, Note):
        return text
    if text.startswith(CAUTION):
        return Note(text, "caution")
    if text.startswith("Stopped "):
        return Note(text, "stopped")
    if announced := re.match(r"Columns? (.*?) (?:is|was|were) left out", text):
        with suppress(ValueError, SyntaxError):
            return Note(text, "left_out", ast.literal_eval(f"[{announced[1]}]"))
    return Note(text)


def result_state(state: State) -> State:
    state = state | {"notes": tuple(map(note_with_kind, state["notes"]))}
    if "_store" in state:
        return {"threshold": None, "upper_bound": None} | state
    if "_boxes" in state and "_frame" not in state:  # Each box held the table.
        frame = next((box._frame for box in state["_boxes"]), None)
        return {"_group": None, "_frame": frame, "_assume_independent": True} | state
    if "_findings" in state:
        return state | {"_findings": findings_with_totals(state["_findings"])}
    return state


def store_state(state: State) -> State:
    """The values of a measure stood beside the batch."""
    state = dict(state)
    values = state.pop("measured", None)
    if values is not None:
        state["batch"] = replace(state["batch"], values=values)
        state.setdefault("measure_name", "measure")
    return state


def transformer_state(state: State) -> State:
    """Keep the meaning of parameters, for a transformer that is fitted again."""
    state = dict(state)
    join = state.get("join")
    if join in ("bins", "quantiles"):
        usual = 16 if join == "quantiles" and "depth" in state else _USUAL_PARTS
        state |= {"join": None, join: state[join] or usual}
    elif join in ("steps", "edges"):
        state["join"] = "none"
    if "depth" in state:
        state.setdefault("assume_independent", True)
    if "patterns_" in state and callable(state.get("measure")) and state.get("bound") is None:
        state["bound"] = "itself"
    return state


def findings_with_totals(findings: Any) -> Any:
    """Add ranks and totals to subgroups, as far as they can be known."""
    if all(each.rank for each in findings.subgroups):
        return findings
    outcome = findings.outcome
    subgroups = []
    for rank, each in enumerate(findings.subgroups, start=1):
        support, mean = None, math.nan
        if findings.frame is not None and outcome is not None and findings.searched is not None:
            rows = np.intersect1d(each._covered(), findings.searched)
            label = None if outcome.classes is None else outcome.classes.index(each.value)
            support, mean = rows.size, float(outcome.of(label, rows).mean())
        elif not findings.cover or (rank == 1 and findings.rest is not None):
            support, mean = each.support, each.mean
        overall = findings.overall.means[findings.place_of(each)]
        lift = mean / overall if overall else math.nan
        subgroups.append(
            replace(each, rank=rank, total_support=support, total_mean=mean, total_lift=lift)
        )
    classes = () if outcome is None else outcome.classes or ()
    return replace(findings, subgroups=tuple(subgroups), classes=classes)
