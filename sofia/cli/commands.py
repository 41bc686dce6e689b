"""What the commands do: read a file, call the library and print."""

import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sofia
from sofia.cli.backend import DEFAULT_LIMIT, writing
from sofia.cli.backend.chance import chance_notes, check_shuffles
from sofia.cli.backend.first import mine_first
from sofia.cli.backend.inputs import SEQUENCE_FLAGS, as_sequences
from sofia.cli.session import Session, note_lines, say, session
from sofia.common.terminal import printable
from sofia.errors import InputError, argument

SHOWN = 20
_BY_SUFFIX = {".json": "json", ".csv": "csv", ".jsonl": "jsonl", ".parquet": "parquet"}
_SUBGROUPS_BY_SUFFIX = {
    "": "table",
    ".txt": "table",
    ".json": "json",
    ".csv": "csv",
    ".html": "html",
    ".htm": "html",
}
_TO_SUBGROUPS = (
    "These patterns were chosen without regard to the target. For rules that explain it, run "
    "`sofia explain` or `sofia subgroups` with the same --target."
)


@dataclass(frozen=True)
class OutputFlags:
    """The flags of `sofia mine` that say what is written."""

    format: str | None
    extents: bool
    stability: bool | None
    stream: bool
    count: bool


def _read(current: Session, itemsets: bool) -> tuple[Any, bool, dict[str, Any]]:
    """The data, whether it holds itemsets, and the arguments for the library."""
    flags = current.flags
    are_sequences = bool(flags.pop("sequences") or SEQUENCE_FLAGS & flags.keys())
    check_shuffles(current.shuffles, are_sequences)
    if are_sequences:
        given = (
            current.read() if {"case", "event", "order"} & flags.keys() else current.read_lines()
        )
        itemsets, options = True, current.arguments(given)
        given = given._replace(data=as_sequences(given.data, options))
    else:
        long_table = bool({"basket", "item"} & flags.keys())
        given = current.read(itemsets and not long_table, long_table or "target" in flags)
        itemsets, options = given.itemsets or long_table, current.arguments(given)
    for name in writing.NOT_FOR_ITEMSETS:
        if itemsets and name in options:
            raise InputError(f"{argument(name)} does not apply to itemsets. Leave it out.")
    return given.data, itemsets, options


def _found(
    current: Session, itemsets: bool, for_people: bool
) -> tuple[sofia.PatternSet, list[str], int]:
    """The patterns, their notes, and how many of them a table shows."""
    frame, itemsets, options = _read(current, itemsets)
    few = None if "limit" in options else SHOWN
    found = mine_first(
        frame,
        itemsets=itemsets,
        enough=few if for_people else None,
        enough_of_a_flood=few,
        **{"limit": DEFAULT_LIMIT, **options},
    )
    notes = [*found.notes, *chance_notes(found, current.shuffles, options.get("time_limit"))]
    if "target" in options:
        notes.append(_TO_SUBGROUPS)
    return found, current.notes(notes), options.get("diverse", options.get("top", SHOWN))


def _unstored(current: Session, itemsets: bool, format: str, output_flags: OutputFlags) -> None:
    frame, itemsets, options = _read(current, itemsets)
    if output_flags.count:
        summary = writing.count(frame, itemsets=itemsets, **options)
        with current.destination() as out:
            out.write(f"{summary.patterns}\n".encode())
    else:
        stability, extents = bool(output_flags.stability), output_flags.extents
        with current.destination() as out:
            summary = writing.stream(
                frame, out, format, stability, extents, itemsets=itemsets, **options
            )
    chance = chance_notes(summary, current.shuffles, options.get("time_limit"))
    notes = current.notes([*summary.notes, *chance])
    say("\n".join([*writing.summary_of(summary, notes), *note_lines(notes)]))


def mine(output_flags: OutputFlags, itemsets: bool, **flags: Any) -> None:
    with session(**flags) as current:
        on_screen = current.output == "-" and sys.stdout.isatty()
        format = output_flags.format or _BY_SUFFIX.get(Path(current.output).suffix.lower(), "table")
        if format == "parquet" and on_screen:
            raise InputError("Parquet is not for a terminal. Name a file with --output.")
        if output_flags.stream and format not in writing.STREAMED:
            raise InputError("--stream needs --format csv, jsonl or parquet.")
        current.check_suffix("table" if output_flags.count else format)
        if output_flags.stream or output_flags.count:
            if "diverse" in current.flags:
                raise InputError(
                    "--diverse needs the sorted patterns. Leave out --stream and --count."
                )
            _unstored(current, itemsets, format, output_flags)
            return

        found, notes, shown = _found(current, itemsets, format == "table")
        preamble = [*writing.summary_of(found, notes), *note_lines(notes)]
        with current.destination() as out:
            if format == "table":
                width = shutil.get_terminal_size().columns if on_screen else None
                table = writing.table_lines(found, shown, output_flags.extents, width)
                out.write("\n".join([*preamble, "", *table, ""]).encode())
            else:
                writing.write(
                    found, out, format, notes, output_flags.stability, output_flags.extents
                )
        if format != "table":
            say("\n".join(preamble))


def profile(**flags: Any) -> None:
    with session(**flags) as current:
        given = current.read()
        found = sofia.profile(given.data, **current.arguments(given))
        # Its summary has every column that was left out, with the remedy.
        notes = note_lines(n for n in current.notes(found.notes) if " is left out: " not in n)
        with current.destination() as out:
            out.write(
                "\n".join([*map(printable, found.summary), *notes, found.tables(), ""]).encode()
            )


def report(itemsets: bool, **flags: Any) -> None:
    with session(**flags) as current:
        current.check_suffix("html")
        found, notes, shown = _found(current, itemsets, for_people=True)
        page = writing.page_of(found, f"Patterns in {current.source}", shown, notes)
        with current.destination() as out:
            out.write(page.encode())
        if current.output != "-":
            say("\n".join([*note_lines(notes), f"Wrote {printable(current.output)}."]))


def rules(command: str, format: str | None, extents: bool = False, **flags: Any) -> None:
    """`command` is "explain", "subgroups" or "associations"."""
    from sofia.cli.backend import rule_writing

    with session(**flags) as current:
        suffix = Path(current.output).suffix.lower()
        format = format or _SUBGROUPS_BY_SUFFIX.get(suffix)
        if format is None:
            raise InputError(
                f"Rules are not written as {suffix}. End the name with .json, .csv, .html or "
                ".txt, or give --format."
            )
        current.check_suffix(format)
        given = current.read()
        options = current.arguments(given)
        found = getattr(sofia, command)(given.data, **options)
        notes = current.notes(found.notes)
        on_screen = current.output == "-" and sys.stdout.isatty()
        width = shutil.get_terminal_size().columns if on_screen else None
        shown = "\n".join(
            rule_writing.rule_lines(found, notes, extents and format == "table", width)
        )
        written = f"{shown}\n".encode()
        if format != "table":
            topic = str(options["target"]) if command == "explain" else command.capitalize()
            title = f"{topic} in {current.source}"
            written = rule_writing.rule_file(found, format, title, notes, extents)
        with current.destination() as out:
            out.write(written)
        if current.output != "-":
            say(f"{shown}\n\nWrote {printable(current.output)}.")
        elif format != "table":
            say(shown)


def apply(result: str, **flags: Any) -> None:
    from sofia.cli.backend import applying

    with suppress(OSError):
        if Path(result).samefile(flags["output"] or "-"):
            raise InputError("--output is the saved result. Choose another name.")
    with session(**flags) as current:
        current.check_suffix("csv")
        schema = applying.schema_of(found := sofia.load(result))
        written = applying.WrittenCells()
        typed = current.read(schema.itemsets, **applying.reading_options(schema, written)).data
        written.keep_values(typed)
        assert written.cells is not None
        frame = applying.with_mined_text(schema, typed, written.cells)
        covered, names = found.covers(frame), applying.new_names(written.header, len(found))
        lines = applying.figure_lines(found, frame, names, covered)
        with current.destination() as out:
            out.write(applying.csv_of(typed, written, names, covered))
        lines += note_lines(current.notes([]))
        if current.output != "-":
            lines.append(f"Wrote {printable(current.output)}.")
        say("\n".join(lines))
