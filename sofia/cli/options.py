"""The flags. Each is named after the Python argument that it sets."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any, get_args

import click
from click import Choice, option

from sofia.common import choices
from sofia.common.output_formats import OUTPUT_FORMATS


def _one_of(names: Any) -> Choice:
    return Choice(get_args(names))


def number(text: str) -> int | float:
    """1 is a count, and 1.0 and 28% are shares."""
    try:
        if text.strip().lstrip("+-").isdecimal():
            return int(text)
        return float(Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text))
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number.") from None


class Number(click.ParamType):
    name = "number"

    def __init__(self, *words: str) -> None:
        self._words = words

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return value.lower() if value.lower() in self._words else number(value)
        except ValueError as error:
            self.fail(str(error), param, ctx)


class Seconds(click.ParamType):
    """A time limit. "none" is no limit."""

    name = "float"

    def convert(self, value: Any, param: Any, ctx: Any) -> float | None:
        return None if str(value).lower() == "none" else click.FLOAT.convert(value, param, ctx)


def _group(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for each in reversed(options):
            command = each(command)
        return command

    return decorate


thresholds = _group(
    option("--min-delta", type=int, help="Least Δ. With no threshold: the best Δ."),
    option("--min-support", type=Number(), help="Least rows covered: 10, 0.25 or 25%."),
)
limit = option("--limit", type=Number("none"), metavar="N|none", help="Most patterns. [100000]")
itemsets = option(
    "--itemsets", is_flag=True, help="Mine itemsets: in a table of 1/0, or a basket to a line."
)

search = _group(
    thresholds,
    option("--top", type=int, help="Only the first N patterns, by Δ or by a --measure."),
    option(
        "--measure",
        type=_one_of(choices.MeasureName),
        help="What --threshold applies to, or else --top.",
    ),
    option("--threshold", type=Number(), help="Least value of the measure."),
    option("--alpha", type=float, help="For robustness: the chance that a row is kept."),
    option(
        "--shuffles",
        type=click.IntRange(0),
        metavar="N",
        help="Test the best Δ on N shuffled tables; 0 for none. [as fit a second]",
    ),
    option("--diverse", type=int, metavar="K", help="Pick up to K patterns that differ."),
    option("--max-overlap", type=float, help="For --diverse: most Jaccard overlap. [0.5]"),
    option("--target", metavar="COLUMN", help="Summarise per pattern; also for --measure wracc."),
    itemsets,
    option("--basket", metavar="COLUMN", help="Mine itemsets in a long table: its order column."),
    option("--item", metavar="COLUMN", help="For --basket: its column of items."),
    option("--sequences", is_flag=True, help="Mine runs of events, in a sequence to a line."),
    option("--case", metavar="COLUMN", help="Mine runs of events in a log: its column of cases."),
    option("--event", metavar="COLUMN", help="For --case: its column of events."),
    option("--order", metavar="COLUMN", help="For --case: its column of times. [the file's order]"),
    option("--longest", type=int, metavar="N", help="Most events in a run. [5]"),
    option("--max-gap", type=Number("any"), metavar="N|any", help="Most events between two. [0]"),
)

_target = _group(
    option("--target", metavar="COLUMN", required=True, help="The column to explain."),
    option("--value", help="The class sought. [True or 1, else the rarer of two, else each]"),
)
_holdout = _group(
    option("--holdout", type=Number(), help="Share of rows to measure the rules on: 0.3."),
    option("--seed", type=int, help="Draws those rows, and the test's shuffles. [0]"),
)
_time_limit = option(
    "--time-limit", type=Seconds(), metavar="SECONDS", help="Stop the search after this long."
)
_drop = option("--drop", multiple=True, metavar="A,B", help="Leave these columns out.")

_subject = _group(
    option("--group", metavar="COLUMN", help="Rows with one value in it belong to one subject."),
    option("--assume-independent", is_flag=True, help="Test each row as one independent case."),
)
_design = _group(
    _subject,
    option("--counts", metavar="COLUMN", help="A row stands for that many cases."),
    option("--weights", metavar="COLUMN", help="Sampling weights."),
    option("--per", metavar="COLUMN", help="The target is a count per unit of this column."),
    option("--calendar", is_flag=True, help="Let rules use the hour, weekday and month of dates."),
)

explaining = _group(
    _target,
    option("--columns", multiple=True, metavar="A,B", help="Use just these, even if they leak."),
    _drop,
    _design,
    _holdout,
    _time_limit,
    option("--n-jobs", type=int, help="Threads. [one per core]"),
)

_least_rows = option(
    "--min-support", type=Number(), help="Least rows in a rule: 10, 0.25 or 25%. [20]"
)
_significance = option(
    "--significance", type=Number("none"), metavar="P|none", help="The level. [0.05]"
)

associating = _group(
    option("--top", type=int, help="Most boxes. [5]"),
    option("--columns", multiple=True, metavar="A,B", help="Use just these, even if alike."),
    _drop,
    _subject,
    _least_rows,
    _significance,
    _time_limit,
    option("--n-jobs", type=int, help="Threads. [one per core]"),
)

output = _group(
    option(
        "--format",
        type=Choice(list(OUTPUT_FORMATS)),
        help="The output format. [by the name of --output, or table]",
    ),
    option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
)

question = _group(
    _target,
    option("--direction", type=_one_of(choices.Direction), help="What to seek. [high]"),
    option("--depth", type=int, help="Most conditions in a rule. [3]"),
    option("--top", type=int, help="Most rules. [5]"),
    option("--size-weight", type=float, help="Higher prefers larger groups; 1 is WRAcc. [0.5]"),
    _least_rows,
    option("--min-delta", type=int, help="Fewest rows lost by tightening any one condition."),
    option("--cover/--no-cover", default=None, help="Seek each rule in the rows left. [cover]"),
    _significance,
    _holdout,
    option("--missing-conditions", is_flag=True, help="Let rules say that a cell is missing."),
    _design,
)

running = _group(
    _time_limit,
    option("--n-jobs", type=int, help="Threads; -1 for one per core."),
    option("--scheduler", metavar="ADDRESS", help="Search on this Dask cluster."),
)

effort = _group(
    option("--method", type=_one_of(choices.Method), help="The miner. [peel]"),
    option(
        "--chain",
        type=_one_of(choices.ChainName),
        help="Sofia's order of steps. [core_first]",
    ),
    option("--live-limit", type=int, metavar="L", help="Sofia sets its threshold to keep L live."),
    limit,
    option("--memory-limit", type=int, metavar="BYTES", help="For Sofia's live set. [512 MiB]"),
    running,
)


def _join(default: str) -> Any:
    return option(
        "--join",
        type=_one_of(choices.Join),
        metavar="NAME",
        help=f"How close values are joined: even, published, gaps, round or none. [{default}]",
    )


_columns = _group(
    option("--bins", type=int, metavar="N", help="Join into N bins of equal width."),
    option("--quantiles", type=int, metavar="N", help="Join into N bins of about equal size."),
    option("--steps", multiple=True, metavar="COLUMN=WIDTH", help="Cut at multiples: age=5."),
    option("--edges", multiple=True, metavar="COLUMN=A,B", help="Cut at values: age=18,65."),
    option("--columns", multiple=True, metavar="A,B", help="Mine only these columns."),
    _drop,
)

levels = _group(_join("16 quantiles"), _columns)

joining = _group(
    _join("even"),
    option(
        "--gamma", type=float, help="Join as the paper does, with this share of the largest gap."
    ),
    _columns,
)

table = _group(
    joining,
    option("--missing", type=_one_of(choices.Missing), help="Rows with gaps. [keep]"),
    option("--categorical", type=_one_of(choices.Categorical), help="Text columns. [drop]"),
)

describing_files = _group(
    option(
        "--input-format",
        type=_one_of(choices.Format),
        help="The format of FILE. This and the flags below are detected if left out.",
    ),
    option("--sep", help="The character between cells, or tab or space."),
    option("--decimal", type=Choice([".", ","]), help="The decimal mark."),
    option("--encoding", help="The encoding of a text file."),
    option("--header/--no-header", default=None, help="Whether the first row has the names."),
    option("--skip-rows", type=int, metavar="N", help="Skip N lines first."),
    option("--sheet", help="A workbook's sheet, by name or number."),
    option("--na-values", multiple=True, metavar="WORD", help="A cell that means missing."),
    option("--dayfirst/--no-dayfirst", default=None, help="Whether 01/02/2024 is in February."),
    option("--keep-user-missing", is_flag=True, help="Keep SPSS codes such as 999 as values."),
    option("--keep-codes", is_flag=True, help="Keep labelled codes of SPSS and Stata as numbers."),
    option("--keep-na", is_flag=True, help="Keep NA and the like as values in columns of text."),
    option("--header-rows", type=int, metavar="N", help="The table starts with N rows of header."),
    option("--footer-rows", type=int, metavar="N", help="Exactly the last N rows are no data."),
    option("--row-labels/--no-row-labels", default=None, help="Whether column 1 names the rows."),
    option("--multiline/--no-multiline", default=None, help="Whether a cell may span lines."),
    option("--keep-comments", is_flag=True, help="Read lines that start with # as rows."),
    option("--as-text", multiple=True, metavar="COLUMN", help="Keep its cells as written."),
    option(
        "--local-time",
        is_flag=True,
        default=None,
        help="Read 09:00+02:00 as 09:00, not as 07:00 UTC.",
    ),
)

reading = _group(click.argument("file"), describing_files)
