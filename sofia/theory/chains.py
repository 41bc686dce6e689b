"""Chains of projections: by name, by an order of columns, or as a user's own list."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.choices import ChainName
from sofia.encoding.schema import Column, Encoded, Side
from sofia.errors import InputError, argument, named
from sofia.miners.forms import form_of
from sofia.patterns.kinds import kind_of
from sofia.theory.projection import Ends, Projection

NAMES = get_args(ChainName)
CORE_FIRST = "core_first"
MOST_PROJECTIONS = 5_000

# For each projection, the (side, position) pairs that it is the first to allow.
Moves = list[list[tuple[int, int]]]


def is_own(chain: Any) -> bool:
    """Whether `chain` lists projections, and not a name or column names."""
    return isinstance(chain, list | tuple) and any(isinstance(one, Projection) for one in chain)


def follows_peel(chain: Any) -> bool:
    """Whether `chain` is the one that depends on the thresholds."""
    return isinstance(chain, str) and chain == CORE_FIRST


def _column_order(encoded: Encoded, chain: Any) -> list[Column]:
    columns = encoded.schema.columns
    if isinstance(chain, list | tuple):
        by_name = {column.name: column for column in columns}
        for name in chain:
            arguments.known_column("chain", name, list(by_name))
        if len(set(chain)) != len(chain) or len(chain) != len(columns):
            raise InputError(f"{named('chain')} must name each mined column once: {list(by_name)}.")
        return [by_name[name] for name in chain]
    if arguments.choice("chain", chain, NAMES) == "round_robin":
        return list(columns)
    return kind_of(encoded.schema).chain_order(form_of(encoded.table))


def side_steps(encoded: Encoded, chain: Any) -> Array:
    """The side that moves at each step of a chain that goes by columns."""
    columns = _column_order(encoded, chain)
    sides = np.array([side.number for column in columns for side in column.sides], np.int64)
    moves = encoded.dense.levels[sides] - 1
    steps = np.repeat(sides, moves)
    if chain != "round_robin":
        return steps
    rounds = np.arange(steps.size) - np.repeat(np.cumsum(moves) - moves, moves)
    return steps[np.argsort(rounds, kind="stable")]


def single_steps(sides: Array) -> Moves:
    """One projection per move of a side."""
    reached: dict[int, int] = {}
    steps: Moves = [[]]
    for side in sides.tolist():
        reached[side] = reached.get(side, 0) + 1
        steps.append([(side, reached[side])])
    return steps


def inward_sides(steps: Moves) -> Array | None:
    """The side of each move, if every side's positions are allowed from the outside in."""
    moves = [move for step in steps for move in step]
    sides = np.array([side for side, _ in moves], np.int64)
    return sides if moves == [step[0] for step in single_steps(sides)[1:]] else None


def has_projections(encoded: Encoded) -> bool:
    return all(c.ranges is not None and c.scale.kind != "ordered" for c in encoded.schema.columns)


def _need_projections(encoded: Encoded) -> None:
    if not has_projections(encoded):
        raise InputError(
            "Projections ψ[L, R] are defined on numbers and dates. With categories or items, give "
            f"{argument('chain')} as a list of column names."
        )


def _turns(columns: list[Column], round_robin: bool) -> Iterator[Column]:
    if round_robin:
        for turn in range(1, max(column.levels for column in columns)):
            yield from (column for column in columns if turn < column.levels)
    else:
        yield from (column for column in columns for _ in range(1, column.levels))


def _check_length(length: int) -> None:
    if length > MOST_PROJECTIONS:
        raise InputError(
            f"The chain has {length:,} projections, and at most {MOST_PROJECTIONS:,} can be "
            f"listed. Join more values, with {argument('gamma')} or {argument('bins')}."
        )


def _outermost(column: Column, count: int) -> Projection:
    assert column.ranges is not None
    least, greatest = column.ranges
    left, right = (map(column.scale.value, end) for end in (least[:count], greatest[-count:]))
    return Projection({column.name: (left, right)})


def _bounding_box(encoded: Encoded) -> dict[Any, Ends]:
    return {c.name: _outermost(c, 1).ends[c.name] for c in encoded.schema.columns}


def projections_of(encoded: Encoded, chain: Any) -> list[Projection]:
    """The paper's form of a chain that goes by columns: each step moves both ends of one."""
    _need_projections(encoded)
    columns = _column_order(encoded, chain)
    _check_length(sum(column.levels - 1 for column in columns) + 1)
    ends = _bounding_box(encoded)
    projections = [Projection(ends)]
    for column in _turns(columns, chain == "round_robin"):
        ends |= _outermost(column, len(ends[column.name][0]) + 1).ends
        projections.append(Projection(ends))
    return projections


def projections_along(encoded: Encoded, sides: Array) -> list[Projection]:
    """One projection per move of a side: each adds one value to one column's L or R."""
    _need_projections(encoded)
    _check_length(sides.size + 1)
    owners = {side.number: (c, side) for c in encoded.schema.columns for side in c.sides}
    ends = _bounding_box(encoded)
    projections = [Projection(ends)]
    for ((number, position),) in single_steps(sides)[1:]:
        column, side = owners[number]
        left, right = ends[column.name]
        value = column.scale.value(side.keys[position])
        if side.end == "low":
            ends[column.name] = (*left, value), right
        else:
            ends[column.name] = left, (value, *right)
        projections.append(Projection(ends))
    return projections


def _positions(column: Column, side: Side, values: Sequence[Any]) -> set[int]:
    """Where bounds at these values stand. One inside a joined level moves inward to the next."""
    try:
        keys = np.array([column.scale.key(value) for value in values])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{named('chain')}: {values} are not values of column {column.name!r}. Use the "
            "column's own type."
        ) from error
    if side.end == "low":
        found = np.searchsorted(side.keys, keys, "left")
    else:
        found = side.keys.size - np.searchsorted(side.keys[::-1], keys, "right")
    return set(found.tolist()) - {side.keys.size}


def steps_of(encoded: Encoded, chain: Sequence[Any]) -> Moves:
    """Check that a list of projections is a chain for this table, and put it in engine terms."""
    _need_projections(encoded)
    if not all(isinstance(projection, Projection) for projection in chain):
        raise InputError(
            f"{named('chain')} must hold either projections or column names, not both."
        )
    for index, (simpler, finer) in enumerate(pairwise(chain)):
        if not simpler < finer:
            raise InputError(
                f"{named('chain')}: projection {index} is not simpler than projection {index + 1}. "
                "Each must keep every value of the one before, and add at least one."
            )
    columns = {column.name: column for column in encoded.schema.columns}
    allowed = [{0} for _ in range(encoded.table.sides)]
    steps: Moves = []
    for projection in chain:
        steps.append([])
        for name, (left, right) in projection.ends.items():
            arguments.known_column("chain", name, columns)
            for side in columns[name].sides:
                positions = _positions(columns[name], side, left if side.end == "low" else right)
                if 0 not in positions:
                    raise InputError(
                        f"{named('chain')}: in projection {len(steps) - 1}, L must hold the least "
                        f"value of column {name!r}, and R its greatest."
                    )
                steps[-1] += [(side.number, at) for at in sorted(positions - allowed[side.number])]
                allowed[side.number] |= positions
    for column in columns.values():
        for side in column.sides:
            if lacking := set(range(side.keys.size)) - allowed[side.number]:
                raise InputError(
                    f"{named('chain')}: the last projection must be the identity, but column "
                    f"{column.name!r} lacks {column.scale.value(side.keys[min(lacking)])} in "
                    f"{'L' if side.end == 'low' else 'R'}. Add it."
                )
    return steps
