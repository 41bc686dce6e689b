"""The best Δ in one pass.

The patterns with Δ ≥ θ are closed under convex hull, so one of them holds all the others: the
θ-core, which is what peeling leaves. Cores are nested, so each is peeled from the one before.
"""

from itertools import islice

import numpy as np

from sofia.engine.baskets import Baskets
from sofia.engine.bits import BLOCK, copy
from sofia.engine.faces import HELD, extent_of, peel_box
from sofia.engine.forms import AnyTable, Positions
from sofia.engine.jit import Array, lean_kernel
from sofia.engine.search import Records
from sofia.engine.table import EVERY_ROW, Table
from sofia.miners.basket_miner import basket_cores
from sofia.miners.batch import Batch, concatenate
from sofia.miners.watch import WORK_PER_CALL, Watch


@lean_kernel
def _climb(
    table: Table,
    extent: Array,
    positions: Array,
    floor: int,
    min_support: int,
    work: int,
    out: Records,
) -> tuple[int, int]:
    """Record core after core. Returns how many, and the next floor (0 after the last core)."""
    found = 0
    while found < out.delta.size and work > 0:
        verdict, support, delta, counted = peel_box(table, extent, positions, floor, min_support)
        if verdict != HELD:
            return found, 0
        out.delta[found], out.support[found] = delta, support
        copy(out.positions[found], positions)
        found, floor = found + 1, delta + 1
        work -= counted * (extent.size // BLOCK + 8)
    return found, floor


def cores(table: AnyTable, min_support: int, watch: Watch) -> Batch:
    """The distinct cores with that support, by rising Δ. The last has the best Δ."""
    batches: list[Batch] = []
    if isinstance(table, Baskets):
        for found_core in basket_cores(table, 1, min_support):
            if batches and watch.out_of_time():
                break
            batches.append(found_core)
        return concatenate(table, batches)
    extent, positions = table.bitsets[EVERY_ROW].copy(), np.zeros(table.sides, np.int32)
    out, floor = Records.empty(table, 128), 1
    while floor:
        found, floor = _climb(table, extent, positions, floor, min_support, WORK_PER_CALL, out)
        batches.append(Batch.from_records(table, out, found))
        if floor and watch.out_of_time():
            break
    return concatenate(table, batches)


def core(table: AnyTable, floor: int, min_support: int, within: Positions = None) -> Batch:
    """The largest pattern with Δ ≥ floor, if it has that support. `within` holds it."""
    if isinstance(table, Baskets):
        return concatenate(table, list(islice(basket_cores(table, floor, min_support), 1)))
    record = Records.empty(table, 1)
    positions = record.positions[0]
    positions[:] = 0 if within is None else within
    verdict, record.support[0], record.delta[0], _ = peel_box(
        table, extent_of(table, positions), positions, floor, min_support
    )
    return Batch.from_records(table, record, int(verdict == HELD))
