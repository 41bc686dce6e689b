"""Itemset files: a basket to a line (FIMI, SPMF and the like), and Burmeister contexts."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise, zip_longest
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.itemsets.transactions import Transactions, from_lists
from sofia.errors import InputError, argument, warn
from sofia.reading.cells import numbers
from sofia.reading.delimited.dialect import SEPARATORS, Dialect, long_cells, named_separator
from sofia.reading.layout.grid import unique_names
from sofia.reading.options import Options
from sofia.reading.text import Text

_COUNTS = r"\s*(\d+) *\n\s*(\d+) *\n( *\n)?"
_CONTEXT_HEAD = re.compile(rf"\s*B *\n(?:[^\n]*\n)??{_COUNTS}")
_HEAD_WITH_A_NUMBER_AS_NAME = re.compile(rf"\s*B *\n *\d+ *\n{_COUNTS}")
_ITEM_NAME = re.compile(r"@ITEM=(\d+)=(.*)")
_NUMBERED = re.compile(r"[0-9\s]*")
_TRUTHS = {"0", "1", "0.0", "1.0", "true", "false", *numbers.MISSING}
_CROSSES, _NO_CROSS = {"x", "×", "✓", "✔", "✗"}, {"", ".", "-"}
# SPMF's baskets with utilities: the items, their total, and the utility of each.
_WITH_UTILITIES = re.compile(r"\d+( \d+)+:-?[\d.]+:-?[\d.]+( -?[\d.]+)+\s*")
_SAMPLE_LINES = 500
_MOST_DENSE_CELLS = 1 << 26


def _have_utilities(lines: list[str]) -> bool:
    return any(map(_WITH_UTILITIES.fullmatch, lines[:10]))


def _remarks_and_lines(text: Text, skip: int = 0) -> tuple[bool, list[str]]:
    """Whether #, % and @ start remarks, as they do among numbered items, and the first lines."""
    filled = (line for line in text.lines(skip) if line.strip())
    plain = list(islice((line for line in filled if line[0] not in "#%@"), _SAMPLE_LINES))
    if _have_utilities(plain):
        return True, plain
    if plain and all(re.fullmatch(r"[0-9\s,;|]*", line) for line in plain):
        return True, plain
    lines = (line for line in text.lines(skip) if line.strip() and not line.startswith("# "))
    return False, list(islice(lines, _SAMPLE_LINES))


def _note_baskets() -> None:
    warn(f"The file was read as transactions. If it is a table, use {argument('format', 'text')}.")


def looks_like_fimi(text: Text) -> bool:
    """Lines of distinct whole numbers that differ in length, or rise along each line."""
    suffix = text.source.suffix
    if re.search(r"(?m)^@(ITEM=|CONVERTED_FROM_TEXT)", text.start):
        return True
    if _have_utilities(text.start.splitlines()):
        return True
    first = next((line for line in text.start.split("\n") if line[:1] not in "#%@"), "")
    if suffix in (".csv", ".tsv") or "\t" in text.start[:10_000] or not _NUMBERED.fullmatch(first):
        return False
    numbered, sample = _remarks_and_lines(text)
    if not numbered or not all(map(_NUMBERED.fullmatch, sample)):
        return False
    lines = [line.split() for line in sample]
    if any(len(set(line)) < len(line) for line in lines):
        return False
    rising = all(float(a) < float(b) for line in lines for a, b in pairwise(line))
    lengths = Counter(map(len, lines))
    full = lengths[max(lengths)] / len(lines)
    if full < 0.75:
        likely, sure = True, rising
    elif full < 1:  # A table with a few short rows looks the same.
        likely, sure = rising or suffix == ".dat", False
    else:
        likely, sure = rising and suffix == ".dat" and len(lines[0]) > 1, False
    if likely and not sure:
        _note_baskets()
    return likely


def line_dialect(lines: list[str], sep: str | None) -> Dialect:
    if sep is not None:
        return Dialect(named_separator(sep))
    held = {each: sum(each in line for line in lines) for each in SEPARATORS[:4]}
    best = max(held, key=held.__getitem__)
    by_spaces = 10 * held[best] < len(lines) or all(map(_NUMBERED.fullmatch, lines))
    return Dialect(" " if by_spaces else best)


def _items(line: str, dialect: Dialect) -> list[str]:
    if '"' in line:
        cells = dialect.split(line)
    elif dialect.sep == " ":
        return line.split()
    else:
        cells = line.split(dialect.sep)
    return list(filter(None, map(str.strip, cells)))


def _are_crosses(cells: Iterable[Any]) -> bool:
    marks = {str(cell).strip().lower() for cell in cells}
    return marks <= _CROSSES | _NO_CROSS and not marks <= _NO_CROSS


def has_crosses(text: Text, options: Options) -> bool:
    """Whether it is a formal context: names in the first line, and mostly columns of crosses."""
    _, lines = _remarks_and_lines(text, options.skip_rows)
    dialect = line_dialect(lines, options.sep)
    with long_cells():
        rows = [dialect.split(line) for line in lines]
    if len(rows) < 2 or options.header is False or max(map(len, rows)) > len(rows[0]) + 1:
        return False
    columns = [cells for cells in zip_longest(*rows[1:], fillvalue="") if "".join(cells).strip()]
    crossed = sum(map(_are_crosses, columns))
    return 2 * crossed > len(columns) or (crossed == 1 and not rows[0][0].strip())


def with_crosses_as_flags(frame: pd.DataFrame) -> pd.DataFrame:
    """If there are columns of crosses, a first column of other text names the objects."""
    texts = [name for name in frame if frame[name].dtype.kind == "O"]
    crossed = [name for name in texts if _are_crosses(frame[name].dropna().astype(str).unique())]
    if not crossed:
        return frame
    if (first := frame.columns[0]) in texts and first not in crossed and frame[first].is_unique:
        frame = frame.set_index(first).rename_axis(None)
    for name in frame:
        if name in crossed or frame[name].isna().all():
            frame[name] = frame[name].astype(str).str.strip().str.lower().isin(_CROSSES)
    return frame


def could_be_baskets(text: Text, options: Options) -> bool:
    """For a file that is said to hold itemsets: whether its cells are items, and not 1 and 0."""
    _, lines = _remarks_and_lines(text, options.skip_rows)
    dialect = line_dialect(lines, options.sep)
    with long_cells():
        rows = [[cell.strip().lower() for cell in dialect.split(line)] for line in lines]
    later = rows[max(1, len(rows) // 3) :]
    if len(set(map(len, later))) == 1:
        for column in map(set, zip(*later, strict=True)):
            if column <= _TRUTHS and not column <= numbers.MISSING:
                return False
    baskets = [list(filter(None, row)) for row in rows]
    numbered = [{item.isdigit() for item in basket} for basket in baskets]
    if any(numbers.is_numeric(item) and not item.isdigit() for one in baskets for item in one):
        return False
    ragged = len(set(map(len, baskets[1:]))) > 1
    if likely := ragged or all(kinds == numbered[0] for kinds in numbered):
        _note_baskets()
    return likely


def read_baskets(text: Text, options: Options) -> Transactions:
    """A line per basket. An empty line between others is a basket without items."""
    skip = options.skip_rows + bool(options.header)
    has_remarks, sample = _remarks_and_lines(text, skip)
    dialect, remarks = line_dialect(sample, options.sep), ("#", "%", "@") if has_remarks else "# "
    given_names: dict[str, str] = {}
    if has_utilities := _have_utilities(sample):
        warn("The file gives each item a utility. Those were ignored.")

    def baskets() -> Iterator[list[str]]:
        empty: int | None = None  # The empty lines since the last basket.
        for line in text.lines(skip):
            if line.startswith(remarks):
                if named := _ITEM_NAME.match(line):
                    given_names[named[1]] = named[2].strip()
            elif items := _items(line.partition(":")[0] if has_utilities else line, dialect):
                if empty:
                    yield from [[]] * empty
                empty = 0
                yield items
            elif empty is not None:
                empty += 1

    def renamed(words: list[str]) -> list[Any]:
        if given_names:
            return unique_names(given_names.get(word, word) for word in words)
        numbered = all(map(re.compile(r"0|[1-9][0-9]{0,17}").fullmatch, words))
        return list(map(int, words)) if numbered else words

    if not sample:
        raise InputError("it holds no baskets. Give a file with a basket on each line.")
    with long_cells():
        return from_lists(baskets(), renamed)


def _marked(frame: pd.DataFrame) -> pd.DataFrame:
    frame.attrs["itemsets"] = True
    return frame


def as_table(baskets: Transactions) -> pd.DataFrame:
    """A boolean column per item. The columns are sparse if the table is large and thin."""
    matrix = baskets.by_item
    if baskets.rows * len(baskets.names) <= max(_MOST_DENSE_CELLS, 8 * matrix.nnz):
        return _marked(pd.DataFrame(matrix.toarray(), columns=baskets.names, copy=False))
    return _marked(pd.DataFrame.sparse.from_spmatrix(matrix, columns=baskets.names))


def looks_like_context(text: Text) -> bool:
    if not _CONTEXT_HEAD.match(text.start):
        return False
    last = ""
    for block in text.blocks():
        last = block.strip().rpartition("\n")[2] or last
    return bool(re.fullmatch(r"[Xx.]+", last))


def read_context(source: Text) -> pd.DataFrame:
    text = "".join(source.blocks())
    if not (head := _CONTEXT_HEAD.match(text)):
        raise InputError(
            "a Burmeister context starts with B and the numbers of objects and attributes. Add "
            f"them, or name another format with {argument('format')}."
        )
    named = _HEAD_WITH_A_NUMBER_AS_NAME.match(text)
    if named and len(text.split()[-1]) == int(named[2]):
        announced = 2 * int(named[1]) + int(named[2])
        filled = sum(bool(line.strip()) for line in text[named.end() :].split("\n"))
        head = named if filled - announced in (0, 1) else head
    rows, columns = int(head[1]), int(head[2])
    lines = [line.strip() for line in text[head.end() :].split("\n") if line.strip()]
    if not head[3] and len(lines) == 2 * rows + columns + 1:
        del lines[0]  # The fifth line, which is blank in most files, may be a comment.
    crosses = lines[rows + columns :]
    if len(crosses) != rows or any(len(line) != columns or line.strip("Xx.") for line in crosses):
        raise InputError(
            f"it announces {rows} objects and {columns} attributes, so it needs their names and "
            f"then {rows} lines of {columns} marks, each X or a dot. Correct one or the other."
        )
    member = np.frombuffer("".join(crosses).encode(), np.uint8).reshape(rows, columns) != ord(".")
    return _marked(pd.DataFrame(member, lines[:rows], unique_names(lines[rows : rows + columns])))
