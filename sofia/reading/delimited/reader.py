"""CSV, TSV and space-separated text: finds the table, and leaves its rows to `blocks`."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

import pandas as pd
import pyarrow.compute as pc

from sofia.errors import InputError, argument, warn
from sofia.reading.cells.columns import is_text
from sofia.reading.cells.numbers import QUOTED
from sofia.reading.delimited.aligned import plainly_separated
from sofia.reading.delimited.blocks import BlockReader
from sofia.reading.delimited.detection import detect
from sofia.reading.delimited.dialect import Dialect, Rows, long_cells, named_separator
from sofia.reading.layout.agreement import Row, is_value
from sofia.reading.layout.grid import HEAD_ROWS, Layout, find_layout, head_of, table_of
from sofia.reading.layout.settings import check_for_settings
from sofia.reading.options import Options, check_shape
from sofia.reading.text import Text

_ONE_COLUMN_FROM_R = re.compile(
    r'"[^"\n]+"\n("\d+"[ ,;\t]([^ ,;\t"\n]+|"\D[^"\n]*")\n){2}'
    r'|"[^" \n]+"\n("[^"\n]+"[ ,;\t](NA|-?\d[-\d.e]*)\n){2}'
)
# A name as R allows it, or a quoted one, above rows of two cells.
_NAME_ABOVE_TABS = re.compile(r'([^\W\d][\w.]*|"[^"\t\n]+")\n')
_FEWEST_ROW_NUMBERS, _MOST_COMMANDS = 5, 10_000


def _commented_header(
    comments: Sequence[str], dialect: Dialect, head: Sequence[Row], all_text: bool
) -> Row | None:
    """The last comment above the table, if it names the columns, as numpy.savetxt's does."""
    line = next((line for line in reversed(comments) if re.search(r"\w", line)), None)
    if not line or (all_text and (dialect.sep == " " or f"{dialect.sep} " in line)):
        return None  # It may as well be prose.
    bare, whole = dialect.split(line.lstrip("#").lstrip(" ")), dialect.split(line)
    counts = [row[0].strip() for row in head[:2]] in (["0", "1"], ["1", "2"])
    sign_is_a_name = line.startswith("# of ") or (counts and whole[0] == "#")
    for names in [whole, bare] if sign_is_a_name else [bare]:
        if len(names) == dialect.width and not all(map(is_value, names)):
            return None if all_text and len(names) == 1 else names
    return None


def _check_decimal_commas(lines: Sequence[str], layout: Layout) -> None:
    """Under a header that is one short, whole numbers may be row labels or halves of decimals."""
    width, labels = layout.width, [line.partition(",")[0] for line in lines]
    counting = labels == [str(number + 1) for number in range(max(len(lines), _FEWEST_ROW_NUMBERS))]
    has_own_name = re.fullmatch(r"(?i)(.*[ _])?(id|nr?|no|number|row|index)\.?", layout.names[1])
    if counting and not has_own_name and not re.search(r",0\d", "".join(lines)):
        return
    if all(re.fullmatch(r"\d+(,[^,.]*)*,-?\d+,\d+(,[^,.]*)*", line.strip()) for line in lines):
        raise InputError(
            f"its rows have {width} cells, but its header {width - 1}: {lines[0].strip()[:60]!r}. "
            "If a decimal comma splits a number, save the file with another separator. If the "
            f"first cell labels the row, use {argument('row_labels', True)}."
        )


def _plot_commands(lines: Iterable[str], options: Options) -> int:
    """The number of lines above the data in a file for Grace, as GROMACS writes them."""
    above = list(takewhile(lambda line: line.startswith(("#", "@")), islice(lines, _MOST_COMMANDS)))
    if options.keep_comments or not any(re.match(r"@ +[a-z]", line) for line in above):
        return 0
    warn(
        f"Skipped {len(above):,} line(s) of comments and plot commands. If they are rows, use "
        f"{argument('keep_comments', True)}."
    )
    return len(above)


def _note_baskets(lines: Iterable[str], options: Options) -> None:
    """Lines of many lengths, whose words come again in other places."""
    rows = [line.strip().split(",") for line in islice(lines, HEAD_ROWS) if line.strip()]
    lengths, words = Counter(map(len, rows)), [word for row in rows for word in row]
    if options.sep or len(lengths) < 3 or 2 * max(lengths.values()) > len(rows):
        return
    if (
        all(word.strip('" ') for word in words)
        and 2 * len(set(words)) < len(words)
        and not any(map(is_value, set(words)))
    ):
        warn(
            "The lines look like baskets of items, and not like a table. To read them so, use "
            f"{argument('format', 'fimi')} with {argument('sep', ',')}; `sofia mine` also takes "
            "--itemsets."
        )


def _is_one_column_from_r(lines: list[str]) -> bool:
    """Tell whether one name stands above row labels and one column, and is no title."""
    if _ONE_COLUMN_FROM_R.match("".join(lines[:3])):
        return True
    rows = [line.split("\t") for line in lines[1:]]
    if len(rows) < 2 or not _NAME_ABOVE_TABS.fullmatch(lines[0]) or set(map(len, rows)) != {2}:
        return False
    labels = [row[0].strip('"') for row in rows]
    are_counted = labels == [str(number + 1) for number in range(len(rows))]
    holds_values = [is_value(row[1]) for row in rows]
    has_own_header = not holds_values[0] and rows[0][1].strip() != "NA" and any(holds_values)
    are_names = len(set(labels)) == len(labels) and not any(map(is_value, labels))
    is_clear = any(holds_values) or all(line.startswith('"') for line in lines)
    return are_counted or (are_names and is_clear and not has_own_header)


def read_delimited(text: Text, options: Options) -> pd.DataFrame:
    skip, sep = options.skip_rows, None if options.sep is None else named_separator(options.sep)
    if hint := re.fullmatch(r'"?sep=(.)"?\n', next(text.lines(skip), "")):  # As Excel writes it.
        skip, sep = skip + 1, sep or named_separator(hint[1])
    skip += _plot_commands(text.lines(skip), options)
    if sep is None:
        text, sep = plainly_separated(text, skip)
    if options.header is None and _is_one_column_from_r(list(islice(text.lines(skip), HEAD_ROWS))):
        options = replace(options, header_rows=options.header_rows or 1)
    _note_baskets(text.lines(skip), options)
    with long_cells():
        dialect = detect(text.lines(skip), sep, options, text.source.suffix)
        rows = Rows(text.lines(skip), dialect, skip)
        head, begun = head_of(rows), rows.starts
        above = [line for number, line in rows.comments if number < begun[0]]
        commented = partial(_commented_header, above, dialect, head)
        layout = find_layout(head, rows.after_blank, options, commented)
        again = Rows(text.lines(skip), dialect, skip)
        check_for_settings(layout.first_rows, again, options, lambda at: again.starts[at] - 1)
        if dialect.sep == "\t":
            layout = layout.allowing_doubled_tabs()
        rows.check_quotes(layout.columns, layout.usual)
        if layout.one_short and options.row_labels is None and dialect.sep == ",":
            _check_decimal_commas(list(islice(text.lines(begun[layout.data] - 1), 20)), layout)
        # A cell takes at least the byte that ends it.
        check_shape(min(text.source.line_ends - 1, text.source.size // layout.width), layout.width)
        # What the columns hold is known now, and some of the comments may turn out to be rows.
        dialect = replace(dialect, columns=layout.columns, comments=above[-HEAD_ROWS:])
        skip = begun[layout.data] - 1
        for number, line in reversed(rows.comments if layout.data else []):
            if begun[layout.data - 1] < number <= skip and not dialect.is_comment(f"{line}\n"):
                skip = number - 1
        reader = BlockReader(text, skip, dialect, layout, options)
        columns = reader.columns()
    comments = [line for number, line in rows.comments if number <= skip] + reader.comments
    names_were_a_comment = bool(layout.names) and not layout.header
    if skipped := len(comments) - names_were_a_comment:
        warn(
            f"Skipped {skipped:,} comment line(s), from {comments[0][:60]!r}. If they are rows, "
            f"use {argument('keep_comments', True)}."
        )
    if dialect.width and is_text(columns[0]):
        marked = columns[0].filter(pc.starts_with(columns[0], "# "))
        if 0 < 4 * len(marked) <= len(columns[0]):
            warn(
                f"{len(marked):,} line(s) start with #, first {marked[0].as_py()[:60]!r}, but were "
                "kept, as they have the cells of a row. If they are comments, remove them."
            )
    texts = []
    if options.written is not None:
        texts = [pc.replace_substring(column, f"NA{QUOTED}", "NA") for column in columns]
    return table_of(layout, columns, options, dialect.sep, reader.marks, texts)
