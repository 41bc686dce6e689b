"""A long list of settings above a table looks like a table itself, so it is refused."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from sofia.errors import InputError, argument
from sofia.reading.layout.agreement import Row, is_value, reach_of
from sofia.reading.options import Options

_MOST_SETTINGS, _WIDEST_SETTING, _FEWEST_ROWS = 5_000, 3, 5


def _is_a_setting(row: Row, width: int) -> bool:
    return reach_of(row) <= width and not (row[0].lstrip(" -+.")[:1].isdigit() and is_value(row[0]))


def check_for_settings(
    first_rows: Sequence[Row],
    all_rows: Iterable[Row],
    options: Options,
    lines: Callable[[int], int],
) -> None:
    """`first_rows` were taken for data. `lines` gives the number of lines above one of all rows."""
    start = first_rows[:_FEWEST_ROWS]
    width = max(map(reach_of, start))
    are_distinct = len({row[0] for row in start}) == len(start)
    is_told = options.header_rows is not None or options.footer_rows is not None
    if is_told or width > _WIDEST_SETTING or not are_distinct:
        return
    if not all(_is_a_setting(row, width) for row in start):
        return
    rows = list(islice(all_rows, _MOST_SETTINGS))
    first = rows.index(start[0])
    end = next((at for at in range(first, len(rows)) if not _is_a_setting(rows[at], width)), 0)
    for at in reversed(range(max(end - 2, first + len(start)), end + 1)):
        names, *below = rows[at : at + _FEWEST_ROWS + 2]
        are_names = all(cell.strip() and not is_value(cell) for cell in names[: reach_of(names)])
        has_rows = sum(
            reach_of(row) == reach_of(names) and any(map(is_value, row)) for row in below
        )
        if are_names and has_rows >= _FEWEST_ROWS:
            raise InputError(
                f"it seems to have settings above a table with the columns {names[:5]}. To read "
                f"that table, use {argument('skip_rows', lines(at))}. To read the lines above it, "
                f"give {argument('footer_rows')}."
            )
