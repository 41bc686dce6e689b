"""Joining close values into levels. Every join is monotone, so a level is a range of values."""

import math
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.choices import Join
from sofia.encoding import kernels
from sofia.encoding.cells import Cells
from sofia.encoding.even_steps import STEPS, even_step
from sofia.encoding.rounding import round_cuts
from sofia.encoding.scale import TEMPORAL, Scale
from sofia.errors import InputError, argument, named

Steps = Mapping[Any, Any]
Edges = Mapping[Any, Sequence[Any]]
JOINS = get_args(Join)
MOST_PARTS = 100_000
USUAL_GAMMA = 0.3
_EXACT_IN_A_DOUBLE = 1 << 53
_STARTS = {"published": kernels.published_starts, "gaps": kernels.gap_starts}


class Levels(NamedTuple):
    """Each key's level, and each level's size, least key and greatest key. Some may be empty."""

    codes: Array
    counts: Array
    least: Array
    greatest: Array


@dataclass(frozen=True)
class Joining:
    join: str = "even"  # One of JOINS, "bins" or "quantiles".
    gamma: float = USUAL_GAMMA
    parts: int = 10
    steps: Mapping[Any, Any] = field(default_factory=dict)
    edges: Mapping[Any, Any] = field(default_factory=dict)
    finer: bool = False  # Whether quantiles also set apart common values, and keep few values.

    @classmethod
    def checked(
        cls, join: Any, gamma: Any, bins: Any, quantiles: Any, steps: Any, edges: Any
    ) -> "Joining":
        asked = {"bins": bins, "quantiles": quantiles, "steps": steps, "edges": edges}
        counted = [name for name in ("bins", "quantiles") if asked[name] is not None]
        if join is not None:
            _check_name(join)
        elif counted:
            join = counted[0]
        else:
            join = "even" if gamma is None else "published"
        parts = cls.parts
        for name in counted:
            if name != ("quantiles" if join == "round" else join):
                raise InputError(
                    f"{argument(name)} does not go with {argument('join', join)}. Give only one "
                    "of them."
                )
            parts = arguments.whole_number(name, asked[name])
            if parts > MOST_PARTS:
                raise InputError(f"{named(name)} must be at most {MOST_PARTS:,}, not {parts:,}.")
        for name in ("steps", "edges"):
            if not isinstance(asked[name], Mapping | None):
                raise InputError(
                    f"{named(name)} must be given per column, as a mapping from its name."
                )
        if both := [name for name in steps or {} if name in (edges or {})]:
            raise InputError(
                f"Column {both[0]!r} has both {argument('steps')} and {argument('edges')}. Give "
                "only one."
            )
        gamma = USUAL_GAMMA if gamma is None else gamma
        gamma = arguments.share("gamma", gamma, zero=False, one=False)
        return cls(join, gamma, parts, steps or {}, edges or {})

    def describe(self) -> str:
        general = {
            "even": f"joined into about {STEPS} round, equal steps",
            "published": f"joined by the published rule, γ = {self.gamma:g}",
            "gaps": f"joined by the gaps rule, γ = {self.gamma:g}",
            "bins": f"joined into {self.parts} bins of equal width",
            "quantiles": f"joined into {self.parts} quantiles",
            "round": f"joined at round numbers near {self.parts} quantiles",
        }.get(self.join, "not joined")
        own = [f"{name} in steps of {step}" for name, step in self.steps.items()]
        own += [f"{name} cut at {', '.join(map(str, at))}" for name, at in self.edges.items()]
        return "; ".join([*own, f"other columns {general}"]) if own else general

    def join_for(self, name: Any, scale: Scale) -> str:
        for join, cuts in (("steps", self.steps), ("edges", self.edges)):
            if name in cuts:
                if not scale.joinable:
                    raise InputError(
                        f"{argument(join)} needs numbers or dates, which column {name!r} lacks."
                    )
                return join
        return self.join if scale.joinable else "none"

    def check_columns(self, names: list[Any]) -> None:
        for role, cuts in (("steps", self.steps), ("edges", self.edges)):
            for name in cuts:
                arguments.known_column(role, name, names)

    def filled_levels(
        self, name: Any, scale: Scale, keys: Array, cases: Array | None = None
    ) -> Levels:
        """As `levels`, without the empty ones."""
        codes, counts, least, greatest = levels = self.levels(name, scale, keys, cases)
        if counts.all():
            return levels
        filled = counts > 0
        codes = (np.cumsum(filled, dtype=np.int32) - np.int32(1))[codes]
        return Levels(codes, counts[filled], least[filled], greatest[filled])

    def levels(self, name: Any, scale: Scale, keys: Array, cases: Array | None = None) -> Levels:
        """`cases` says how often each key counts in a quantile."""
        join = self.join_for(name, scale)
        if keys.dtype.kind not in "iu" or fit_doubles(keys):
            values = np.ascontiguousarray(keys, np.float64)
            return _assign(values, self._cuts(join, name, scale, values, cases))
        # Doubles would merge large integers, so join their ranks.
        distinct, ranks = np.unique(keys, return_inverse=True)
        values = ranks.astype(np.float64)
        if join in _STARTS:
            offsets = (distinct - distinct[0]).view(np.uint64).astype(np.float64)
            starts = _STARTS[join](offsets, self.gamma)
        elif join == "round" and scale.kind in TEMPORAL:  # Times in nanoseconds.
            cuts = self._cuts(join, name, scale, keys.astype(np.float64), cases)
            starts = distinct.astype(np.float64).searchsorted(cuts)
        elif join in ("none", "quantiles", "round"):  # Ranks have no round values.
            starts = self._cuts(
                "none" if join == "none" else "quantiles", name, scale, values, cases
            )
        elif join == "even" and distinct.size <= STEPS:
            starts = np.arange(1, distinct.size)
        elif join == "even":
            starts = _step_starts(even_step(scale, np.sort(keys), distinct), scale, distinct)
        elif join == "steps":
            starts = _step_starts(self._step(name, scale), scale, distinct)
        else:
            exact = distinct.astype(object)
            starts = np.searchsorted(exact, np.array(self._edges(join, name, scale, exact), object))
        codes, counts, *ends = _assign(values, starts)
        least, greatest = (distinct[np.where(counts, end, 0).astype(np.int64)] for end in ends)
        return Levels(codes, counts, least, greatest)

    def _cuts(
        self, join: str, name: Any, scale: Scale, values: Array, cases: Array | None
    ) -> Array:
        """The ascending values at which the second and later levels start."""
        if join in ("bins", "edges"):
            span = np.array([scale.written(values.min()), scale.written(values.max())])
            return scale.stored(self._edges(join, name, scale, span))
        ordered = np.sort(values)
        in_order = None if cases is None else cases[np.argsort(values)]
        if join == "quantiles":
            return self._quantile_cuts(ordered, _quantiles(ordered, in_order, self.parts))
        if join == "round":
            cuts = round_cuts(scale, ordered, _quantiles(ordered, in_order, 2 * self.parts))
            distinct = kernels.distinct(ordered)  # This overwrites `ordered`.
            return distinct[1:] if distinct.size <= self.parts else cuts
        distinct = kernels.distinct(ordered.copy() if join == "even" else ordered)
        if join == "none" or (join == "even" and distinct.size <= STEPS):
            return distinct[1:]
        if join == "even":
            return _step_cuts(even_step(scale, ordered, distinct), scale, distinct)
        if join == "steps":
            return _step_cuts(self._step(name, scale), scale, distinct)
        overflows = math.isinf(float(distinct[-1]) - float(distinct[0]))
        return distinct[_STARTS[join](distinct / 2 if overflows else distinct, self.gamma)]

    def _quantile_cuts(self, ordered: Array, tops: Array) -> Array:
        """Closed on the right, as in pandas.qcut. No cut lies above the greatest value."""
        if len({ordered[0], *tops.tolist(), ordered[-1]}) > self.parts:  # No value is common.
            return np.nextafter(tops, np.inf)
        cuts = np.where(tops == ordered[-1], tops, np.nextafter(tops, np.inf))
        if not self.finer:
            return cuts
        distinct = kernels.distinct(ordered)
        if distinct.size <= self.parts:
            return distinct[1:]
        repeated = np.flatnonzero(tops[1:] == tops[:-1])
        return np.unique(np.concatenate([cuts, tops[repeated]])) if repeated.size else cuts

    def _edges(self, join: str, name: Any, scale: Scale, ordered: Array) -> list[Fraction]:
        """Edges in decimal arithmetic, so that 0.3 lies on the third edge of bins of 0.1."""
        exact = arguments.as_written
        if join == "bins":
            low, width = exact(ordered[0]), (exact(ordered[-1]) - exact(ordered[0])) / self.parts
            return [low + width * part for part in range(1, self.parts)]
        with suppress(TypeError, ValueError):
            edges = [exact(scale.key(edge)) for edge in self.edges[name]]
            if edges and edges == sorted(set(edges)):
                return edges
        raise InputError(
            f"{argument('edges')} for column {name!r} must be a list of rising values in its "
            f"units, not {self.edges[name]!r}."
        )

    def _step(self, name: Any, scale: Scale) -> Fraction:
        with suppress(TypeError, ValueError):
            if (step := arguments.as_written(scale.span(self.steps[name]))) > 0:
                return step
        raise InputError(
            f"{argument('steps')} for column {name!r} must be a distance above 0 in its units, not "
            f"{self.steps[name]!r}."
        )


def _check_name(join: Any) -> None:
    if join in ("bins", "quantiles", "steps", "edges"):
        raise InputError(f"Leave out {argument('join', join)}, and give {argument(join)} alone.")
    arguments.choice("join", join, JOINS)


def _quantiles(ordered: Array, cases: Array | None, parts: int) -> Array:
    """The values that divide these into equal parts, if each is there as often as its `cases`."""
    if cases is None:
        return ordered[(ordered.size - 1) * np.arange(1, parts) // parts]
    ends = np.cumsum(cases.astype(np.int64))
    return ordered[ends.searchsorted((ends[-1] - 1) * np.arange(1, parts) // parts, "right")]


def known_keys(cells: Cells) -> Array:
    """The keys of the cells that are not missing. Intervals give low ends, then high ends."""
    known = cells if cells.missing is None else cells.take(~cells.missing)
    return known.low if known.high is known.low else np.concatenate([known.low, known.high])


def _step_cuts(step: Fraction, scale: Scale, distinct: Array) -> Array:
    if scale.kind == "number":
        return scale.stored(_multiples(step, distinct))
    return distinct[_step_starts(step, scale, distinct.astype(np.int64))]


def _step_starts(step: Fraction, scale: Scale, distinct: Array) -> Array:
    """The indices of whole keys that start a step. Zoned times step by their local clock."""
    local, repeats = distinct, False
    if scale.zone is not None:
        times = scale.values(distinct, np.zeros(distinct.size, np.bool_))
        local = pd.DatetimeIndex(times).tz_localize(None).asi8
        if step <= scale.span("1h"):  # An hour that the clock repeats is another hour.
            repeats = np.diff(local - distinct) != 0
    largest = max(-int(local.min()), int(local.max()), step.numerator, 1)
    if largest * step.denominator >= 1 << 63:
        local = local.astype(object)
    steps = local * step.denominator // step.numerator
    return np.flatnonzero((steps[1:] != steps[:-1]) | repeats) + 1


def _multiples(step: Fraction, ordered: Array) -> Array:
    """The multiples of `step` that lie next to a value, each rounded once from its decimal."""
    with np.errstate(all="ignore"):
        counts = np.floor(ordered / float(step))
    # For these, the steps are as fine as the numbers themselves.
    is_far = ~(np.abs(counts) + 1 < _EXACT_IN_A_DOUBLE / 4)
    if is_far.any():
        far = [float(arguments.as_written(value) // step * step) for value in ordered[is_far]]
        return np.union1d(far, _multiples(step, ordered[~is_far]))
    near = counts[np.diff(counts, prepend=-np.inf) > 0]
    near = np.unique(np.concatenate([near - 1, near, near + 1]))
    largest = int(np.abs(near).max(initial=1))
    if max(largest * step.numerator, step.denominator) < _EXACT_IN_A_DOUBLE:
        return near * step.numerator / step.denominator
    whole = near.astype(np.int64).astype(object) * step.numerator
    most = int(sys.float_info.max) * step.denominator
    return np.asarray(whole[abs(whole) <= most] / step.denominator, np.float64)


def fit_doubles(keys: Array) -> bool:
    return bool(int(keys.min()) > -_EXACT_IN_A_DOUBLE and int(keys.max()) < _EXACT_IN_A_DOUBLE)


def _assign(values: Array, cuts: Array) -> Levels:
    values = values.view()
    values.flags.writeable = False  # pandas hands out read-only views; one type compiles once.
    return Levels(*kernels.assign(values, cuts.astype(np.float64)))
