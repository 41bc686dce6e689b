"""The command's line on whether the best Δ is more than chance."""

from sofia.api.chance import NOT_FOR_SEQUENCES, compare_with_shuffles
from sofia.engine.baskets import Baskets
from sofia.errors import InputError
from sofia.execution.monitor import RunMonitor
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import PatternSet, store_of

_ENOUGH_REACHING = 5  # Then p is surely above 0.05, even with all 99 shuffles.
_BUDGET = 1.0  # In seconds, by the estimate below.


def _estimated_seconds(store: MinedStore) -> float:
    """Of one shuffle. It comes from the table's size and no clock, so that runs agree."""
    table = store.encoded.table
    if isinstance(table, Baskets):
        return 1e-3 + 1e-7 * (table.ranks.size + table.sides)
    columns = len(store.schema.columns)
    peeling = table.slots.size * table.sides * (table.words / 8 + 4)
    return 2e-5 * table.sides + 1e-9 * table.rows * (6 * columns + table.sides) + 1e-10 * peeling


def check_shuffles(shuffles: int | None, are_sequences: bool) -> None:
    if shuffles and are_sequences:
        raise InputError(f"{NOT_FOR_SEQUENCES} Leave out --shuffles.")


def chance_notes(found: PatternSet, shuffles: int | None, time_limit: float | None) -> list[str]:
    """Return the line on chance. With None, shuffle for about a second or until it is clear."""
    store = store_of(found)
    if shuffles == 0 or store.schema.longest or len(store.schema.columns) < 2:
        return []
    if shuffles is None and found.measure in ("leverage", "wracc"):  # Δ does not rank those.
        return []
    assert isinstance(store, MinedStore)
    affordable = (count for count in (99, 39, 19) if count * _estimated_seconds(store) <= _BUDGET)
    if not (count := shuffles or next(affordable, 0)):
        return ["To test whether the best Δ is more than chance, add --shuffles 99."]
    enough = None if shuffles else _ENOUGH_REACHING
    test = compare_with_shuffles(store, count, 0, 1, RunMonitor(time_limit), enough)
    if shuffles is None and test.delta == 1:  # Every table reaches that.
        return []
    note = str(test)
    if not found or found[0].delta != test.delta:
        note += " That is the best Δ at any support, and need not be that of a pattern listed here."
    if test.could_be_chance and not store.schema.itemsets:
        note += " For values that go together, run `sofia associations`."
    return [note]
