"""SPMF's format for sequences, in which −1 ends a step and −2 a sequence."""

import re
from collections.abc import Iterable

from sofia.encoding.itemsets.sequences import ONE_AT_A_TIME
from sofia.errors import InputError, argument, warn

_REMARKS = ("#", "%", "@")
_TOTAL = re.compile(r"(?<=-2)\s+\w+:\s*\S+$")  # As in "SUtility:13".
_UTILITY = re.compile(r"\[[\d.]+\]$")
_TIME = re.compile(r"<\d+>")


def _words(line: str) -> list[str]:
    return _TIME.sub(" ", _TOTAL.sub("", line.strip())).split()


def are_sequences(lines: Iterable[str], strict: bool) -> bool:
    """Whether most lines have the format. If `strict`, all must, with a −1 after every step."""
    rows = [_words(line) for line in lines if line.strip() and not line.startswith(_REMARKS)]
    if any(row[1:] for row in rows) and all(row[-2:] in (["-1", "-2"], ["-2"]) for row in rows):
        return True
    whole = sum(row[-1:] == ["-2"] and "-1" in row[1:] and row.count("-2") == 1 for row in rows)
    return not strict and 0 < len(rows) <= 2 * whole


def _events(number: int, line: str) -> list[str]:
    words = _words(line)
    if words[-1:] != ["-2"] or words.count("-2") > 1:
        raise InputError(
            f"line {number} is not one sequence in SPMF's format, which ends with -2. Complete or "
            f"remove it. If -1 and -2 are events, use {argument('sep', 'space')}."
        )
    events, step = [], []
    for word in words:
        if word not in ("-1", "-2"):
            step.append(word)
            continue
        if len(step) > 1:
            raise InputError(f"line {number} has the step {step}. {ONE_AT_A_TIME}")
        events += step
        step = []
    return events


def read_sequences(lines: dict[int, str]) -> list[list[str]]:
    """From the lines that are not empty, by their numbers. @ITEM lines name the events."""
    names = dict(re.findall(r"(?m)^@ITEM=(\d+)=(.*)", "\n".join(lines.values())))
    sequences = [_events(at, line) for at, line in lines.items() if not line.startswith(_REMARKS)]
    if all(_UTILITY.search(event) for events in sequences for event in events) and any(sequences):
        warn("The file gives each event a utility. Those were ignored.")
        sequences = [[_UTILITY.sub("", event) for event in events] for events in sequences]
    return [[names.get(event, event) for event in events] for events in sequences]
