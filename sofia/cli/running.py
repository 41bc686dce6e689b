"""How a command ends. The experiments' commands end the same way."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

import sofia
from sofia.common.terminal import printable
from sofia.errors import as_flags


def _fail(message: str, status: int = 2) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)


def _interrupted(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def run_command(command: click.Command, name: str, arguments: Sequence[str] | None) -> None:
    """Run a command so that bad input ends in one line and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Rules need ≤ and Δ, which code pages lack.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    spelling = as_flags.set(True)
    try:
        command.main(arguments, name, standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        _fail(error.format_message())
    except click.ClickException as error:
        hint = f" See {name} --help." if isinstance(error, click.UsageError) else ""
        _fail(f"Error: {' '.join(error.format_message().split())}{hint}", error.exit_code)
    except sofia.InputError as error:
        _fail(f"Error: {printable(str(error))}")
    except MemoryError:
        _fail("Error: Out of memory. Use fewer rows or columns, a lower --limit, or --stream.")
    except click.Abort as error:  # click makes this of any EOFError, too.
        if not _interrupted(error):
            _fail(f"Error: A file or stream ended too early ({error.__cause__}). Try again.")
        _fail("Interrupted.", 130)
    except SystemError as error:  # How Ctrl-C arrives while a kernel hands back an array.
        if not _interrupted(error):
            raise
        _fail("Interrupted.", 130)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or the last flush fails again.
        _fail(f"Error: {error}. Check that the output can be written.")
    finally:
        as_flags.reset(spelling)
