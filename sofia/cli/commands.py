"""What the commands do."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import click

from sofia import arguments
from sofia.api import profiling
from sofia.api.request import DEFAULT_LIMIT, FOR_ITEMSETS, PREPARATION
from sofia.api.routes import Job
from sofia.api.run import Run, prepare
from sofia.cli.messages import one_line
from sofia.cli.session import Session, note_lines, say, session
from sofia.errors import InputError
from sofia.files import replacing, write_text
from sofia.miners.watch import Watch
from sofia.output import html, json_format, streams, text
from sofia.output.text import counted
from sofia.patterns.store import Store
from sofia.result.pattern_set import PatternSet, store_of

SHOWN = 20
_BY_SUFFIX = {".json": "json", ".csv": "csv", ".jsonl": "jsonl", ".parquet": "parquet"}


@contextmanager
def _destination(path: str) -> Iterator[BinaryIO]:
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with replacing(path) as scratch, scratch.open("wb") as out:
            yield out


def _job(current: Session, default_limit: int | None) -> Job:
    options = current.options
    itemsets = options.pop("itemsets")
    frame = current.read(itemsets)
    itemsets = itemsets or frame.attrs.get("itemsets", False)
    for name in sorted(options.keys() & (set(PREPARATION) - set(FOR_ITEMSETS))) * itemsets:
        raise InputError(f"{name}= does not apply to itemsets. Leave it out.")
    limit = options.get("limit", default_limit)
    asked = options | {"limit": None if limit == "none" else limit, "progress": current.progress}
    return prepare(frame, asked, itemsets)


def _first_instead(job: Job, run: Run) -> PatternSet:
    """A run that hits its limit holds arbitrary patterns, so find the true first few."""
    request = replace(job.request, top=SHOWN, min_delta=job.request.min_delta or run.best_delta)
    first = Run(Job(job.store, request, Watch(request.time_limit, request.progress))).result()
    note = (
        f"There are more than {DEFAULT_LIMIT:,} patterns, so only the first {SHOWN} were kept. "
        "For others use top=, raise min_delta=, or write them all with --stream."
    )
    return PatternSet(store_of(first), False, [*run.flood_note(), *first.notes, note])


def _found(current: Session, for_people: bool) -> tuple[PatternSet, int]:
    """The patterns, and how many of them a table shows."""
    options = current.options
    diverse, overlap = options.pop("diverse", None), options.pop("max_overlap", None)
    if diverse is not None:
        arguments.whole_number("--diverse", diverse)
    elif overlap is not None:
        raise InputError("max_overlap= goes with --diverse. Add that, or leave it out.")
    job = _job(current, DEFAULT_LIMIT)
    run = Run(job)
    found, notes = run.result(), []
    unasked = job.watch.stopped == "limit" and not {"limit", "top"} & options.keys()
    if unasked and not diverse and (for_people or run.flooded):
        found = _first_instead(job, run)
    if diverse and (pool := len(found)):
        found = found.diverse(diverse, 0.5 if overlap is None else overlap)
        notes.append(f"Picked {len(found)} of {counted(pool, 'pattern')} for their variety.")
        if len(found) < diverse:
            notes[-1] += " For more, lower min_delta= or raise max_overlap=."
    current.progress.clear()
    all_notes = list(dict.fromkeys([*current.data_notes(), *found.notes, *notes]))
    return PatternSet(store_of(found), found.complete, all_notes), diverse or options.get(
        "top", SHOWN
    )


def _table(found: PatternSet, shown: int, extents: bool, width: int | None) -> str:
    store = store_of(found)
    first = store.take(slice(shown))
    lines = [*text.summary_lines(store.schema), *note_lines(list(found.notes)), ""]
    lines.append(text.headline(len(store), len(first), found.complete))
    if len(first):
        lines.append(text.plain_table(first, width))
    for index in range(len(first) * extents):
        lines.append(f"Rows of {index + 1}: {' '.join(map(str, first.extent(index).tolist()))}")
    return "\n".join(lines) + "\n"


def _tell(store: Store, notes: list[str]) -> None:
    """Beside output for programs, people read on standard error what was mined."""
    say("\n".join([*text.summary_lines(store.schema), *note_lines(notes)]))


def _unstored(current: Session, format: str | None, stability: bool, extents: bool) -> None:
    """Stream the patterns in this format, or with None count them."""
    if {"diverse", "max_overlap"} & current.options.keys():
        raise InputError("--diverse needs the sorted patterns. Leave out --stream and --count.")
    run = Run(_job(current, None))
    with _destination(current.output) as out, closing(run.batches(format is None)) as batches:
        if format is None:
            total = sum(batch.size for batch in batches)
            current.progress.clear()
            out.write(f"{total}\n".encode())
        else:
            stores = (run.store.holding(batch) for batch in batches if batch.size)
            streams.WRITERS[format](chain([run.store], stores), out, stability, extents)
    current.progress.clear()
    _tell(run.store, [*current.data_notes(), *run.finish()])


def mine(flags: dict[str, Any]) -> None:
    with session(flags) as current:
        options, on_screen = current.options, current.output == "-" and sys.stdout.isatty()
        format = options.pop("format", _BY_SUFFIX.get(Path(current.output).suffix.lower(), "table"))
        extents, stability = options.pop("extents"), options.pop("stability", None)
        stream, count = options.pop("stream"), options.pop("count")
        if format == "parquet" and on_screen:
            raise InputError("Parquet is not for a terminal. Name a file with --output.")
        if stream and format not in streams.WRITERS:
            raise InputError("--stream needs --format csv, jsonl or parquet.")
        if stream or count:
            return _unstored(current, None if count else format, bool(stability), extents)

        found, shown = _found(current, for_people=format == "table")
        store = store_of(found)
        with _destination(current.output) as out:
            if format == "table":
                width = shutil.get_terminal_size().columns if on_screen else None
                out.write(_table(found, shown, extents, width).encode())
            elif format == "json":
                notes = list(map(one_line, found.notes))
                pieces = json_format.json_pieces(store, found.complete, notes, stability, extents)
                out.writelines(piece.encode() for piece in pieces)
            else:
                wanted = json_format.with_stability(store, stability)
                streams.WRITERS[format]([store], out, wanted, extents)
        if format != "table":
            _tell(store, list(found.notes))


def profile(flags: dict[str, Any]) -> None:
    with session(flags) as current:
        frame = current.read()
        found = profiling.profile(frame, **current.options)
        notes = note_lines([*current.data_notes(), *found.notes])
        click.echo("\n".join([*found.summary, *notes, found.tables()]))


def report(flags: dict[str, Any]) -> None:
    with session(flags) as current:
        found, shown = _found(current, for_people=True)
        source = "standard input" if current.file == "-" else Path(current.file).name
        notes = list(map(one_line, found.notes))
        page = html.report(store_of(found), f"Patterns in {source}", shown, found.complete, notes)
        if current.output == "-":
            click.echo(page, nl=False)
        else:
            write_text(current.output, page)
            say("\n".join([*note_lines(notes), f"Wrote {text.printable(current.output)}."]))
