"""Chains of projections: by name, by an order of columns, as steps, or as a list of projections."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, get_args

import numpy as np

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.choices import ChainName
from sofia.encoding.schema import Column, Encoded, Side
from sofia.errors import InputError, argument, named
from sofia.miners.forms import form_of
from sofia.patterns.kinds import kind_of
from sofia.theory.projection import Ends, Projection, of_checked_ends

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


def lists_steps(encoded: Encoded, chain: Any) -> bool:
    """Whether `chain` has pairs such as ("age", "low"). A column's name may be a pair too."""
    if not isinstance(chain, list | tuple):
        return False
    names = encoded.schema.names
    return any(isinstance(one, list | tuple) and one not in names for one in chain)


def _turn_of_each(sides: Array) -> Array:
    """For each step, how many earlier ones move the same side."""
    order, counts = np.argsort(sides, kind="stable"), np.bincount(sides)
    turns = np.empty_like(sides)
    turns[order] = np.arange(sides.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return turns


def _sides_of_step(columns: dict[Any, Column], step: Any) -> list[int]:
    """Its side, or none if the column has one level there."""
    if not isinstance(step, tuple) or len(step) != 2 or step[1] not in ("low", "high"):
        raise InputError(
            f"{named('chain')}: {step!r} is no step. Each is a pair, (column, 'low') or "
            "(column, 'high')."
        )
    arguments.known_column("chain", step[0], list(columns))
    if columns[step[0]].scale.kind == "category":
        raise InputError(
            f"{named('chain')}: column {step[0]!r} holds categories, so it has no low or high "
            "limit. Leave it out, and it follows after the steps."
        )
    return [side.number for side in columns[step[0]].sides if side.end == step[1]]


def _listed_steps(encoded: Encoded, chain: Sequence[Any]) -> Array:
    columns = {column.name: column for column in encoded.schema.columns}
    steps = [tuple(step) if isinstance(step, list) else step for step in chain]
    try:
        distinct = dict.fromkeys(steps)
    except TypeError:
        raise InputError(f"{named('chain')}: a step is a pair, such as (column, 'low').") from None
    sides = {step: _sides_of_step(columns, step) for step in distinct}
    listed = np.array([side for step in steps for side in sides[step]], np.int64)
    moves = np.concatenate([listed, side_steps(encoded, "by_column")])
    return np.asarray(moves[_turn_of_each(moves) < encoded.dense.levels[moves] - 1])


def side_steps(encoded: Encoded, chain: Any) -> Array:
    """The side that moves at each step of a chain that goes by columns, or lists steps."""
    if lists_steps(encoded, chain):
        return _listed_steps(encoded, chain)
    columns = _column_order(encoded, chain)
    sides = np.array([side.number for column in columns for side in column.sides], np.int64)
    moves = encoded.dense.levels[sides] - 1
    steps = np.repeat(sides, moves)
    if chain != "round_robin":
        return steps
    return steps[np.argsort(_turn_of_each(steps), kind="stable")]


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
    numbers = [number for step in steps for move in step for number in move]
    sides, positions = np.array(numbers, np.int64).reshape(-1, 2).T
    return sides.copy() if np.array_equal(positions, _turn_of_each(sides) + 1) else None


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
    if lists_steps(encoded, chain):
        return projections_along(encoded, side_steps(encoded, chain))
    _need_projections(encoded)
    columns = _column_order(encoded, chain)
    _check_length(sum(column.levels - 1 for column in columns) + 1)
    ends = _bounding_box(encoded)
    projections = [of_checked_ends(ends)]
    for column in _turns(columns, chain == "round_robin"):
        ends |= _outermost(column, len(ends[column.name][0]) + 1).ends
        projections.append(of_checked_ends(ends))
    return projections


def projections_along(encoded: Encoded, sides: Array) -> list[Projection]:
    """One projection per move of a side: each adds one value to one column's L or R."""
    _need_projections(encoded)
    _check_length(sides.size + 1)
    owners = {side.number: (c, side) for c in encoded.schema.columns for side in c.sides}
    ends = _bounding_box(encoded)
    projections = [of_checked_ends(ends)]
    for ((number, position),) in single_steps(sides)[1:]:
        column, side = owners[number]
        left, right = ends[column.name]
        value = column.scale.value(side.keys[position])
        if side.end == "low":
            ends[column.name] = (*left, value), right
        else:
            ends[column.name] = left, (value, *right)
        projections.append(of_checked_ends(ends))
    return projections


def _positions(column: Column, side: Side, values: Sequence[Any]) -> Array:
    """Where bounds at these values stand. One inside a joined level moves inward to the next."""
    try:
        keys = np.array([column.scale.key(value) for value in values])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{named('chain')}: {values[:3]} are not values of column {column.name!r}. Use the "
            "column's own type."
        ) from error
    if side.end == "low":
        return np.searchsorted(side.keys, keys, "left")
    return np.asarray(side.keys.size - np.searchsorted(side.keys[::-1], keys, "right"))


def _added(before: tuple[Any, ...], now: tuple[Any, ...]) -> Collection[Any] | None:
    """The values that are new, or None if one was lost."""
    if now[: len(before)] == before:
        return now[len(before) :]
    if now[-len(before) :] == before:
        return now[: -len(before)]
    return set(now) - set(before) if set(before) <= set(now) else None


def _arrivals(chain: Sequence[Projection]) -> dict[Any, tuple[dict[Any, int], dict[Any, int]]]:
    """For each column's L and R: its values, each with the first projection that has it."""
    arrivals: dict[Any, tuple[dict[Any, int], dict[Any, int]]] = {}
    before: dict[Any, Ends] = {}
    for index, projection in enumerate(chain):
        now, grew = projection._ends, False
        kept = before.keys() <= now.keys()
        for name, ends in now.items():
            old = before.get(name, ((), ()))
            if ends is old or ends == old:
                continue
            grew = True
            for first, earlier, own in zip(
                arrivals.setdefault(name, ({}, {})), old, ends, strict=True
            ):
                added = () if own is earlier else _added(earlier, own)
                kept = kept and added is not None
                for value in added or ():
                    first[value] = index
        if index and not (kept and grew):
            raise InputError(
                f"{named('chain')}: projection {index - 1} is not simpler than projection {index}. "
                "Each must keep every value of the one before, and add at least one."
            )
        before = now
    return arrivals


def steps_of(encoded: Encoded, chain: Sequence[Any]) -> Moves:
    """Check that a list of projections is a chain for this table, and put it in engine terms."""
    _need_projections(encoded)
    if not all(isinstance(projection, Projection) for projection in chain):
        raise InputError(
            f"{named('chain')} must hold either projections or column names, not both."
        )
    arrivals, never = _arrivals(chain), len(chain)
    for name in arrivals:
        arguments.known_column("chain", name, encoded.schema.names)
    steps: Moves = [[] for _ in chain]
    for column in encoded.schema.columns:
        for side in column.sides:
            own = arrivals.get(column.name, ({}, {}))[side.end == "high"]
            first = np.full(side.keys.size + 1, never)  # By position. The last is past all levels.
            np.minimum.at(first, _positions(column, side, list(own)), list(own.values()))
            if first[0] > (named_in := min(own.values(), default=never)):
                raise InputError(
                    f"{named('chain')}: in projection {named_in}, L must hold the least value of "
                    f"column {column.name!r}, and R its greatest."
                )
            if (lacking := np.flatnonzero(first[1:-1] == never) + 1).size:
                raise InputError(
                    f"{named('chain')}: the last projection must be the identity, but column "
                    f"{column.name!r} lacks {column.scale.value(side.keys[lacking[0]])} in "
                    f"{'L' if side.end == 'low' else 'R'}. Add it."
                )
            for position, index in enumerate(first[1:-1].tolist(), start=1):
                steps[index].append((side.number, position))
    return steps
