"""`associations`: values that go together, with no target."""

from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any

from sofia.discovery.associations.columns import FINE_CUTS, CutTable, cut_table
from sofia.discovery.associations.describing import describe
from sofia.discovery.associations.request import AssociationRequest
from sofia.discovery.associations.search import BoxSearch
from sofia.encoding.encode import ColumnNames, EncodingRequest
from sofia.encoding.frames import as_frame
from sofia.errors import IncompleteWarning, argument, warn
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import Progress
from sofia.note import Note
from sofia.output.text import counted, listed
from sofia.result.association_set import AssociationSet


def _stopped(monitor: RunMonitor) -> str:
    """Return the note on a search that was cut short, and warn of it."""
    note = (
        f"Stopped at the time limit of {monitor.time_limit} s. The boxes are true, but better "
        f"or further ones may exist. Raise {argument('time_limit')}."
    )
    warn(note, IncompleteWarning)
    return Note(note, "stopped")


def _skipped_pairs(table: CutTable, found: int) -> Iterator[str]:
    """Name the columns that go together so closely that no box was sought on them."""
    remedy = f"For boxes on them, list the columns to use with {argument('columns')}."
    if table.tied and not found:
        pairs = listed([f"{name!r} with {other!r}" for name, other in table.tied])
        yield f"These go together so closely that only one of each was searched: {pairs}. {remedy}"
    if table.apart:
        names = table.schema.names
        pairs = listed(
            [f"{names[one]!r} and {names[other]!r}" for one, other in sorted(table.apart)]
        )
        yield f"These 0/1 columns are never both 1, so no box combines them: {pairs}. {remedy}"


def _notes(table: CutTable, search: BoxSearch, found: int, monitor: RunMonitor) -> Iterator[str]:
    yield from _skipped_pairs(table, found)
    if monitor.stopped:
        yield _stopped(monitor)
    elif not found:
        values = "other values" if table.tied or table.apart else "values"
        yield (
            f"No {values} go together more often than chance would give, in a box of "
            f"{counted(search.min_support, 'row')} or more."
        )
    if not search.scan.is_whole:
        yield (
            "Not every box was tried. On a table this large, a box of three columns must hold one "
            "of the most promising pairs."
        )
    if partly := [repr(column.name) for column in table.columns if not column.is_whole]:
        yield (
            f"Not every box was tried. Only the {FINE_CUTS} commonest values were, in "
            f"{listed(partly)}."
        )
    if search.too_many_terms:
        yield "The list ends here, since too many of its boxes overlap. Further ones may exist."


def associations(
    data: Any,
    top: int = 5,
    *,
    columns: ColumnNames = None,
    drop: ColumnNames = None,
    group: Hashable = None,
    assume_independent: bool = False,
    min_support: int | float | None = None,
    significance: float | None = 0.05,
    time_limit: float | None = None,
    n_jobs: int | None = -1,
    progress: Progress | bool | None = None,
) -> AssociationSet:
    """Find a few short boxes that hold far more rows than independent columns would give.

    A box limits two or three columns. Each one adds something that the earlier ones do not
    explain, and the list ends when nothing significant is left.

    Args:
        data: A table, as raw as it comes. Identifiers are left out, and so are columns that say
            the same as another. A missing cell fails any condition on its column.
        top: The most boxes.
        columns: Use just these columns, even if they say the same.
        drop: Leave these columns out.
        group: The column that names each row's subject, as in `explain`. Each box must then also
            pass a test by subject.
        assume_independent: As in `explain`. A table of counts is refused without it.
        min_support: As in `subgroups`.
        significance: The level of the tests. None turns them off.
        time_limit: The most seconds. Without it, the answer is the same on every machine.
        n_jobs: The number of threads; by default one per core.
        progress: As in `subgroups`.

    Examples:
        >>> cars = sofia.read_table("data/auto_mpg.csv")
        >>> box = sofia.associations(cars, columns=["weight", "origin"])[0]
        >>> box.rule, box.support, round(box.expected_support)
        ('weight ≤ 2960, origin ≥ 2', 136, 82)
    """
    request = AssociationRequest(
        top=top,
        min_support=min_support,
        significance=significance,
        time_limit=time_limit,
        n_jobs=-1 if n_jobs is None else n_jobs,
        progress=progress,
    ).checked()
    monitor, frame = request.start_clock(), as_frame(data)
    least_rows = request.least_rows(len(frame))
    with request.showing_progress():
        asked = EncodingRequest(columns=columns, drop=drop)
        table = cut_table(frame, asked, group, bool(assume_independent), least_rows, monitor)
    if monitor.stopped:
        return AssociationSet(table.schema, [], False, [_stopped(monitor), *table.schema.notes])
    if len(table.columns) < 2:
        note = (
            "An association takes two columns, but there is "
            f"{'only one' if table.columns else 'none'} to use. To bring a column back, list those "
            f"to use with {argument('columns')}."
        )
        return AssociationSet(
            table.schema, [], True, [*table.schema.notes, *_skipped_pairs(table, 0), note]
        )
    search = BoxSearch(table, least_rows, request.significance, request.n_jobs or 1, monitor)
    with request.showing_progress():
        boxes = list(islice(search, request.top))
    schema, described = describe(table, frame, boxes, search.log_level)
    assumed = [] if table.dependence is None else table.dependence.notes()
    notes = [*assumed, *_notes(table, search, len(boxes), monitor), *schema.notes]
    return AssociationSet(
        schema, described, monitor.complete, notes, group, bool(assume_independent)
    )
