"""Joining close values into levels. Every join is monotone, so a level is a range of values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from sofia import arguments
from sofia.encoding import kernels
from sofia.encoding.scale import Scale
from sofia.engine.jit import Array
from sofia.errors import InputError

Join = Literal["published", "gaps", "none", "bins", "quantiles", "steps", "edges"]
JOINS = get_args(Join)
MOST_PARTS = 100_000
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
    join: str = "published"
    gamma: float = 0.3
    parts: int = 10
    steps: Mapping[Any, Any] = field(default_factory=dict)
    edges: Mapping[Any, Any] = field(default_factory=dict)

    @classmethod
    def checked(
        cls, join: Any, gamma: Any, bins: Any, quantiles: Any, steps: Any, edges: Any
    ) -> "Joining":
        asked = {"bins": bins, "quantiles": quantiles, "steps": steps, "edges": edges}
        counted = [name for name in ("bins", "quantiles") if asked[name] is not None]
        implied = counted[0] if counted else "published"
        join = arguments.choice("join", implied if join is None else join, JOINS)
        parts = cls.parts
        for name in counted:
            if name != join:
                raise InputError(f'{name}= does not go with join="{join}". Give only one of them.')
            parts = arguments.whole_number(name, asked[name])
            if parts > MOST_PARTS:
                raise InputError(f"{name} must be at most {MOST_PARTS:,}, not {parts:,}.")
        for name in ("steps", "edges"):
            if not isinstance(asked[name], Mapping) and (asked[name] is not None or join == name):
                raise InputError(f"{name} must be given per column, as a mapping from its name.")
        if both := [name for name in steps or {} if name in (edges or {})]:
            raise InputError(f"Column {both[0]!r} has both steps= and edges=. Give only one.")
        gamma = arguments.share("gamma", gamma, zero=False, one=False)
        return cls(join, gamma, parts, steps or {}, edges or {})

    def describe(self) -> str:
        general = {
            "published": f"joined by the published rule, γ = {self.gamma:g}",
            "gaps": f"joined by the gaps rule, γ = {self.gamma:g}",
            "bins": f"joined into {self.parts} bins of equal width",
            "quantiles": f"joined into {self.parts} quantiles",
        }.get(self.join, "not joined")
        own = [f"{name} in steps of {step}" for name, step in self.steps.items()]
        own += [f"{name} cut at {', '.join(map(str, at))}" for name, at in self.edges.items()]
        return "; ".join([*own, f"other columns {general}"]) if own else general

    def _join_for(self, name: Any, scale: Scale) -> str:
        for join, named in (("steps", self.steps), ("edges", self.edges)):
            if name in named:
                if not scale.joinable:
                    raise InputError(
                        f"{join}= needs numbers or dates, which column {name!r} lacks."
                    )
                return join
        return self.join if scale.joinable and self.join not in ("steps", "edges") else "none"

    def levels(self, name: Any, scale: Scale, keys: Array) -> Levels:
        join = self._join_for(name, scale)
        if keys.dtype.kind not in "iu" or _fit_doubles(keys):
            values = np.ascontiguousarray(keys, np.float64)
            return _assign(values, self._cuts(join, name, scale, values))
        # Doubles would merge large integers, so join their ranks.
        distinct, ranks = np.unique(keys, return_inverse=True)
        values = ranks.astype(np.float64)
        if join in _STARTS:
            offsets = (distinct - distinct[0]).view(np.uint64).astype(np.float64)
            starts = _STARTS[join](offsets, self.gamma)
        elif join in ("none", "quantiles"):
            starts = self._cuts(join, name, scale, values)
        else:
            exact = distinct.astype(object)
            starts = np.searchsorted(exact, np.array(self._edges(join, name, scale, exact), object))
        codes, counts, *ends = _assign(values, starts)
        least, greatest = (distinct[np.where(counts, end, 0).astype(np.int64)] for end in ends)
        return Levels(codes, counts, least, greatest)

    def _cuts(self, join: str, name: Any, scale: Scale, values: Array) -> Array:
        """The ascending values at which the second and later levels start."""
        if join in ("bins", "edges"):
            span = np.array([values.min(), values.max()])
            return np.array(self._edges(join, name, scale, span), np.float64)
        ordered = np.sort(values)
        if join == "quantiles":  # Closed on the right, as in pandas.qcut.
            tops = ordered[(ordered.size - 1) * np.arange(1, self.parts) // self.parts]
            return np.nextafter(tops, np.inf)
        distinct = kernels.distinct(ordered)
        if join == "steps":
            return np.array(self._edges(join, name, scale, distinct), np.float64)
        if join == "none":
            return distinct[1:]
        overflows = math.isinf(float(distinct[-1]) - float(distinct[0]))
        return distinct[_STARTS[join](distinct / 2 if overflows else distinct, self.gamma)]

    def _edges(self, join: str, name: Any, scale: Scale, ordered: Array) -> list[Fraction]:
        """Edges in decimal arithmetic, so that 0.3 lies on the third edge of steps of 0.1."""
        exact = arguments.as_written
        if join == "bins":
            low, width = exact(ordered[0]), (exact(ordered[-1]) - exact(ordered[0])) / self.parts
            return [low + width * part for part in range(1, self.parts)]
        given = self.steps[name] if join == "steps" else self.edges[name]
        try:
            if join == "edges":
                edges = [exact(scale.key(edge)) for edge in given]
                if edges and edges == sorted(set(edges)):
                    return edges
            elif (step := exact(scale.span(given))) > 0:
                return _multiples(step, ordered)
        except (TypeError, ValueError):
            pass
        wanted = "a distance above 0" if join == "steps" else "a list of rising values"
        raise InputError(
            f"{join}= for column {name!r} must be {wanted} in its units, not {given!r}."
        )


def _multiples(step: Fraction, ordered: Array) -> list[Fraction]:
    """The multiples of `step` that have a value in the step above them."""
    edges, index = [], 0
    while index < ordered.size:
        edges.append(arguments.as_written(ordered[index]) // step * step)
        above: Any = edges[-1] + step
        following = np.searchsorted(ordered, above if ordered.dtype == object else float(above))
        index = max(index + 1, int(following))
    return edges


def _fit_doubles(keys: Array) -> bool:
    return bool(int(keys.min()) > -_EXACT_IN_A_DOUBLE and int(keys.max()) < _EXACT_IN_A_DOUBLE)


def _assign(values: Array, cuts: Array) -> Levels:
    values = values.view()
    values.flags.writeable = False  # pandas hands out read-only views; one type compiles once.
    return Levels(*kernels.assign(values, cuts.astype(np.float64)))
