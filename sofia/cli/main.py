"""The commands, and how they end."""

import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click

import sofia
from sofia.cli import options
from sofia.cli.messages import one_line


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(sofia.__version__, prog_name="sofia")
def cli() -> None:
    """Find the most stable interval patterns in a table."""


@cli.command()
@options.search
@options.table
@click.option(
    "--format",
    type=click.Choice(["table", "json", "csv", "jsonl", "parquet"]),
    help="The output format. [by the name of --output, or table]",
)
@click.option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
@click.option("--extents", is_flag=True, help="List each pattern's rows, counted from 0.")
@click.option("--stability/--no-stability", default=None, help="[yes, up to 1000 patterns]")
@click.option("--stream", is_flag=True, help="Write patterns as found: unsorted, with no limit.")
@click.option("--count", is_flag=True, help="Print only the number of patterns, with no limit.")
@options.effort
@options.reading
def mine(**flags: Any) -> None:
    """Mine FILE (- for standard input), and show its patterns as rules.

    Δ is the fewest rows that a rule loses when any one of its limits is tightened.
    """
    from sofia.cli import commands

    commands.mine(flags)


@cli.command()
@options.table
@options.reading
def profile(**flags: Any) -> None:
    """Show what FILE offers, to help choose joining and thresholds."""
    from sofia.cli import commands

    commands.profile(flags)


@cli.command()
@click.option("--output", "-o", default="report.html", metavar="FILE", help="[report.html]")
@options.search
@options.table
@options.effort
@options.reading
def report(**flags: Any) -> None:
    """Mine FILE, and write one HTML page with rules and plots."""
    from sofia.cli import commands

    commands.report(flags)


def _fail(message: str, status: int = 2) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def run_command(command: click.Command, name: str, arguments: Sequence[str] | None) -> None:
    """Run a command so that bad input ends in one line and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Rules need ≤ and Δ, which code pages lack.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        command.main(arguments, name, standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        _fail(error.format_message())
    except click.ClickException as error:
        hint = f" See {name} --help." if isinstance(error, click.UsageError) else ""
        _fail(f"Error: {' '.join(error.format_message().split())}{hint}", error.exit_code)
    except sofia.InputError as error:
        _fail(f"Error: {one_line(str(error))}")
    except MemoryError:
        _fail("Error: Out of memory. Use fewer rows or columns, a lower --limit, or --stream.")
    except click.Abort:
        _fail("Interrupted.", 130)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or the last flush fails again.
        _fail(f"Error: {error}. Check that the output can be written.")


def main(arguments: Sequence[str] | None = None) -> None:
    run_command(cli, "sofia", arguments)
