"""Formal contexts, for other tools of formal concept analysis."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sofia.api.options import ContextOptions, names_in
from sofia.api.stages import requests_from
from sofia.common.files import PathLike, write_pieces
from sofia.encoding.encode import encode
from sofia.encoding.frames import as_frame
from sofia.encoding.itemsets.transactions import holders_in
from sofia.encoding.schema import Column, Side
from sofia.engine.row_levels import row_levels
from sofia.errors import InputError, argument
from sofia.patterns.rules import side_text


def _attributes(column: Column) -> Iterator[tuple[Side, range]]:
    """Each side, with its positions. An end with one level has no side, and gets the number −1."""
    if column.ranges is None:
        yield from ((side, range(1, 2)) for side in column.sides)
        return
    (least, greatest), sides = column.ranges, {side.end: side for side in column.sides}
    for side in (Side(-1, "low", least[:1]), Side(-1, "high", greatest[-1:])):
        side = sides.get(side.end, side)
        yield side, range(side.keys.size)


def context(data: Any, **options: Unpack[ContextOptions]) -> pd.DataFrame:
    """Scale a table into a formal context, whose concepts are exactly the patterns of `mine`.

    The result is a boolean table. It has a column `x ≥ v` and a column `x ≤ v` for each level of
    each column, and the mined rows under their own names.

    Args:
        data: A table, as in `mine`.
        **options: Those of `mine` on the table and its joining, and `memory_limit`.

    Examples:
        >>> list(sofia.context(pd.DataFrame({"age": [20, 20, 30]}), join="none"))
        ['age ≥ 20', 'age ≥ 30', 'age ≤ 30', 'age ≤ 20']
    """
    encoding, request = requests_from(options, allowed=names_in(ContextOptions))
    limit, encoded = request.checked().memory_limit, encode(data, encoding)
    scaled = [(c, *each) for c in encoded.schema.columns for each in _attributes(c)]
    rows, width = encoded.schema.rows, sum(len(positions) for *_, positions in scaled)
    if rows * width > limit:
        raise InputError(
            f"The context has {rows:,} rows and {width:,} columns, and would take "
            f"{rows * width:,} bytes. Join more values, with {argument('bins')}, or raise "
            f"{argument('memory_limit')} from {limit:,}."
        )
    crosses, names = np.ones((width, rows), np.bool_), list[str]()
    for column, side, positions in scaled:
        if side.number >= 0:
            own = crosses[len(names) : len(names) + len(positions)]
            np.less_equal.outer(positions, row_levels(encoded.dense, side.number), out=own)
        names += [side_text(column, side, position) for position in positions]
    assert encoded.frame is not None
    index = encoded.frame.index[encoded.user_rows(np.arange(rows))]
    return pd.DataFrame(crosses.T, index, names, copy=False)


def _name_lines(names: pd.Index, what: str) -> list[str]:
    from sofia.reading.layout.grid import unique_names

    lines = [" ".join(str(name).splitlines()).strip() for name in names]
    if "" in lines:
        raise InputError(f"{what} {lines.index('')} has an empty name. Give it one.")
    return unique_names(lines, what)


def write_cxt(frame: Any, path: PathLike) -> None:
    """Write a boolean table in Burmeister's format, which most tools for concept analysis read.

    Args:
        frame: A table of True and False, or of 1 and 0. Its index names the objects. A line break
            in a name becomes a space, and names that repeat are numbered, with a warning.
        path: The file to write, in UTF-8.

    Examples:
        >>> sofia.write_cxt(pd.DataFrame({"flies": [True, False]}, ["owl", "cat"]), "animals.cxt")
        >>> sofia.read_table("animals.cxt").index.tolist()
        ['owl', 'cat']
    """
    frame = as_frame(frame)
    marks = np.full(frame.shape, ord("."), np.uint8)
    for place, (_, column) in enumerate(frame.items()):
        marks[holders_in(column), place] = ord("X")
    names = [*_name_lines(frame.index, "Row"), *_name_lines(frame.columns, "Column")]
    lines = [
        "B",
        "",
        *map(str, frame.shape),
        "",
        *names,
        *(row.tobytes().decode() for row in marks),
    ]
    write_pieces(path, (f"{line}\n" for line in lines))
