"""What the commands do: read a file, call the library and print."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sofia
from sofia.cli.backend import DEFAULT_LIMIT, writing
from sofia.cli.backend.chance import chance_notes, check_shuffles
from sofia.cli.backend.inputs import SEQUENCE_FLAGS, as_sequences
from sofia.cli.session import Session, note_lines, say, session
from sofia.common.output_formats import OUTPUT_FORMATS, format_of
from sofia.common.terminal import printable
from sofia.errors import InputError, argument

SHOWN = 20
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


def _found(current: Session, itemsets: bool, for_people: bool) -> tuple[sofia.PatternSet, int]:
    """Return the patterns with all notes, and how many of them a table shows."""
    frame, itemsets, options = _read(current, itemsets)
    few = SHOWN if for_people and "limit" not in options else None
    found = writing.mine(
        frame,
        itemsets=itemsets,
        kept_at_limit=few,
        **{"limit": DEFAULT_LIMIT, **options},
    )
    notes = [*found.notes, *chance_notes(found, current.shuffles, options.get("time_limit"))]
    if "target" in options and found.measure != "wracc":
        notes.append(_TO_SUBGROUPS)
    shown = options.get("diverse", options.get("top", SHOWN))
    return found._with_notes(current.notes(notes)), shown


def _unstored(current: Session, itemsets: bool, format: str, output_flags: OutputFlags) -> None:
    frame, itemsets, options = _read(current, itemsets)
    if output_flags.count:
        patterns, summary = writing.count(frame, itemsets=itemsets, **options)
        with current.destination() as out:
            out.write(f"{patterns}\n".encode())
    else:
        contents = writing.Contents(output_flags.extents, bool(output_flags.stability))
        with current.destination() as out:
            summary = writing.stream(frame, out, format, contents, itemsets=itemsets, **options)
    chance = chance_notes(summary, current.shuffles, options.get("time_limit"))
    notes = current.notes([*summary.notes, *chance])
    say("\n".join([*writing.summary_lines(summary, notes), *note_lines(notes)]))


def mine(output_flags: OutputFlags, itemsets: bool, **flags: Any) -> None:
    with session(**flags) as current:
        format = output_flags.format or format_of(current.output) or "table"
        if output_flags.stream and format not in writing.IN_PARTS:
            raise InputError("--stream needs --format csv, jsonl or parquet.")
        current.check_format("table" if output_flags.count else format)
        if output_flags.stream or output_flags.count:
            if "diverse" in current.flags:
                raise InputError(
                    "--diverse needs the sorted patterns. Leave out --stream and --count."
                )
            _unstored(current, itemsets, format, output_flags)
            return

        found, shown = _found(current, itemsets, for_people=format in ("table", "html"))
        title, asked = (
            f"Patterns in {current.source}",
            (output_flags.extents, output_flags.stability),
        )
        with current.destination() as out:
            writing.write(found, out, format, writing.Contents(*asked, shown, current.width, title))
        if format == "html" and current.output != "-":
            say("\n".join([*note_lines(found.notes), f"Wrote {printable(current.output)}."]))
        elif format not in ("table", "html"):
            say("\n".join([*writing.summary_lines(found, found.notes), *note_lines(found.notes)]))


def profile(**flags: Any) -> None:
    with session(**flags) as current:
        given = current.read()
        found = sofia.profile(given.data, **current.arguments(given))
        notes = note_lines(current.notes(found.notes))
        with current.destination() as out:
            out.write(
                "\n".join([*map(printable, found.summary), *notes, found.tables(), ""]).encode()
            )


def rules(command: str, format: str | None, extents: bool = False, **flags: Any) -> None:
    """Run "explain", "subgroups" or "associations", and write the rules."""
    with session(**flags) as current:
        suffix = Path(current.output).suffix.lower()
        format = format or (format_of(current.output) if suffix else "table")
        if format is None:
            known = ", ".join(each.suffixes[0] for each in OUTPUT_FORMATS.values())
            raise InputError(
                f"Rules are not written as {suffix}. End the name with one of {known}, or give "
                "--format."
            )
        current.check_format(format)
        given = current.read()
        options = current.arguments(given)
        found = getattr(sofia, command)(given.data, **options)
        found = found._with_notes(current.notes(found.notes))
        topic = str(options["target"]) if command == "explain" else command.capitalize()
        title = f"{topic} in {current.source}"
        contents = writing.Contents(extents, width=current.width, title=title)
        with current.destination() as out:
            writing.write(found, out, format, contents)
        shown = writing.as_text(found, contents._replace(extents=extents and format == "table"))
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
        current.check_format("csv")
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
