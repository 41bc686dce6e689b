"""Itemset files: FIMI transactions and Burmeister contexts. Both give boolean tables."""

import re
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from sofia.errors import DataWarning, InputError, warn
from sofia.reading.delimited import lines_of
from sofia.reading.grid import unique_names
from sofia.reading.options import MOST_ITEM_CELLS, check_shape

_CONTEXT_HEAD = re.compile(r"\s*B *\n(?:[^\n]*\n)??\s*(\d+) *\n\s*(\d+) *\n(?: *\n)?")


def looks_like_context(text: str) -> bool:
    head = _CONTEXT_HEAD.match(text)
    return bool(head and re.search(r"\n[Xx.]+\s*\Z", text[-100_000:]))


def looks_like_fimi(text: str, suffix: str) -> bool:
    """Lines of distinct whole numbers that differ in length, or rise along each line."""
    lines = [line.split() for line in islice(lines_of(text), 500) if line.strip()]
    digits = all(item.isascii() and item.isdigit() for line in lines for item in line)
    if suffix in (".csv", ".tsv") or not lines or not digits or "\t" in text[:10_000]:
        return False
    if any(len(set(line)) < len(line) for line in lines):
        return False
    if len(set(map(len, lines))) > 1:
        return True
    rising = all(float(a) < float(b) for line in lines for a, b in pairwise(line))
    if likely := rising and suffix == ".dat" and len(lines[0]) > 1:
        warn('The file was read as transactions. If it is a table, use format="text".', DataWarning)
    return likely


def _marked(frame: pd.DataFrame) -> pd.DataFrame:
    frame.attrs["itemsets"] = True
    return frame


def read_fimi(text: str) -> pd.DataFrame:
    """A line per transaction. An empty line between others is a transaction without items."""
    transactions = [line.split() for line in lines_of(text.strip())]
    words = {word for transaction in transactions for word in transaction}
    check_shape(len(transactions), len(words), MOST_ITEM_CELLS)
    numeric = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", word) for word in words)
    items = sorted(map(int, words)) if numeric else sorted(words)
    places = {str(item): place for place, item in enumerate(items)}
    member = np.zeros((len(items), len(transactions)), np.bool_)
    for row, transaction in enumerate(transactions):
        member[[places[word] for word in transaction], row] = True
    return _marked(pd.DataFrame(member.T, columns=items, copy=False))


def read_context(text: str) -> pd.DataFrame:
    if not (head := _CONTEXT_HEAD.match(text)):
        raise InputError(
            "a Burmeister context starts with B and the numbers of objects and attributes. "
            "Add them, or name another format with format=."
        )
    rows, columns = int(head[1]), int(head[2])
    check_shape(rows, columns, MOST_ITEM_CELLS)
    lines = [line.strip() for line in lines_of(text[head.end() :]) if line.strip()]
    crosses = lines[rows + columns :]
    if len(crosses) != rows or not all(re.fullmatch(rf"[Xx.]{{{columns}}}", c) for c in crosses):
        raise InputError(
            f"it announces {rows} objects and {columns} attributes, so it needs their names and "
            f"then {rows} lines of {columns} marks, each X or a dot. Correct one or the other."
        )
    member = np.frombuffer("".join(crosses).encode(), np.uint8).reshape(rows, columns) != ord(".")
    return _marked(pd.DataFrame(member, lines[:rows], unique_names(lines[rows : rows + columns])))
