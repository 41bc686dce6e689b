"""The commands."""

import gc
from collections.abc import Sequence
from typing import Any

import click

import sofia
from sofia.cli import options
from sofia.cli.running import run_command

_OBJECTS_PER_COLLECTION = 500_000


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(sofia.__version__, prog_name="sofia")
def cli() -> None:
    """Explain a column of a table by short rules, or find its associations or stable patterns."""


@cli.command()
@options.explaining
@options.output
@options.reading
def explain(**flags: Any) -> None:
    """Start here: say where a column of FILE is high and where it is low.

    Each rule is significant and can be quoted alone. Row numbers and leaks are left out.
    """
    from sofia.cli import commands

    commands.rules("explain", **flags)


@cli.command()
@options.associating
@options.output
@click.option("--extents", is_flag=True, help="List each box's rows: by name, or counted from 0.")
@options.reading
def associations(**flags: Any) -> None:
    """Find values that go together in FILE, far more often than chance would give.

    Each box limits two or three columns, and adds something to those above it.
    """
    from sofia.cli import commands

    commands.rules("associations", **flags)


@cli.command()
@click.argument("result")
@click.option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
@options.reading
def apply(result: str, **flags: Any) -> None:
    """Mark the rows of FILE that meet each rule of a saved RESULT.

    It writes the rows as CSV, with one more column of 0 and 1 for each rule. RESULT is a JSON file
    of patterns, subgroups or associations. If FILE has the target, its figures are printed too.
    """
    from sofia.cli import commands

    commands.apply(result, **flags)


@cli.command()
@options.search
@options.table
@options.output
@click.option(
    "--extents", is_flag=True, help="List each pattern's rows: by name, or counted from 0."
)
@click.option("--stability/--no-stability", default=None, help="[yes, up to 1000 patterns]")
@click.option("--stream", is_flag=True, help="Write patterns as found: unsorted, with no limit.")
@click.option("--count", is_flag=True, help="Print only the number of patterns, with no limit.")
@options.effort
@options.reading
def mine(
    format: str | None,
    extents: bool,
    stability: bool | None,
    stream: bool,
    count: bool,
    **flags: Any,
) -> None:
    """Mine FILE (- for standard input), and show its patterns as rules.

    Δ is the fewest rows that a rule loses when any one of its limits is tightened.
    """
    from sofia.cli import commands

    commands.mine(commands.OutputFlags(format, extents, stability, stream, count), **flags)


@cli.command()
@options.table
@options.reading
def profile(**flags: Any) -> None:
    """Show what FILE offers, to help choose joining and thresholds."""
    from sofia.cli import commands

    commands.profile(**flags)


@cli.command()
@click.option("--output", "-o", default="report.html", metavar="FILE", help="[report.html]")
@options.search
@options.table
@options.effort
@options.reading
def report(**flags: Any) -> None:
    """Mine FILE, and write one HTML page with rules and plots."""
    from sofia.cli import commands

    commands.mine(commands.OutputFlags("html", False, None, False, False), **flags)


@cli.command()
@options.question
@options.levels
@options.output
@click.option("--extents", is_flag=True, help="List each rule's rows: by name, or counted from 0.")
@options.running
@options.reading
def subgroups(**flags: Any) -> None:
    """Find short, significant rules for where a column of FILE is high or low.

    A rule's rate or mean is set "against" that of the rows among which it was sought. Its lift is
    over the whole table, and its p is adjusted for the whole search.
    """
    from sofia.cli import commands

    commands.rules("subgroups", **flags)


def start() -> None:
    """The command as a process of its own.

    Importing and compiling make millions of objects that stay, so the collector runs seldom.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        main()
    finally:
        gc.freeze()  # Or Python would go through them all once more as it exits.


def main(arguments: Sequence[str] | None = None) -> None:
    run_command(cli, "sofia", arguments)
