"""The two inner loops that LLVM does not turn into vector code by itself.

As in `bits`, each is NumPy when the JIT is off, and vector code without a branch when it is on.

`add_to_cell` fills the exact histograms. `passing_elements` is the prefilter's: it tries one pair
of conditions against every cut of 16 third axes, and each of those is one element of a vector. A
block has a line per level, and then a line of totals. A line is a vector of row counts, and then a
vector of sums.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from sofia.common.arrays import Array

VECTOR_SIZE = 16
LINE = 2 * VECTOR_SIZE
_INDEX, _FLOATS = ir.IntType(64), ir.VectorType(ir.FloatType(), VECTOR_SIZE)
_FLAGS = ir.VectorType(ir.IntType(1), VECTOR_SIZE)
# The lines of `limits`. A cut passes if it has `LEAST` rows, and S·|S| ≥ FLOOR + SLOPE · rows for
# its sum S. `CARRY` is 1 on an element whose levels add up, and 0 on a category.
CARRY, LEAST, FLOOR, SLOPE = range(4)


def add_to_cell(histogram: Array, place: int, size: float, value: float) -> None:
    """Add to the two floats from `place` on, with one load and one store."""
    histogram[place] += size
    histogram[place + 1] += value


@intrinsic
def _vector_add(typing_context: Any, histogram: Any, place: Any, size: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        pair = ir.VectorType(ir.DoubleType(), 2)
        cell, added = builder.bitcast(builder.gep(data, [values[1]]), pair.as_pointer()), pair(None)
        for element, number in enumerate(values[2:]):
            added = builder.insert_element(added, number, _INDEX(element))
        builder.store(builder.fadd(builder.load(cell, align=8), added), cell, align=8)
        return context.get_dummy_value()

    return types.void(histogram, types.int64, types.float64, types.float64), generate


def passing_elements(histogram: Array, blocks: tuple[int, ...], depth: int, limits: Array) -> int:
    """A bit for each element on which either side of some cut passes.

    The pair's block is the sum of those that start at the first two `blocks`, less the other two.
    """
    parts = [
        histogram[start : start + (depth + 1) * LINE].reshape(-1, 2, VECTOR_SIZE)
        for start in blocks
    ]
    *lines, totals = (parts[0] - parts[2]) - (parts[3] - parts[1])
    running, passed = np.zeros_like(totals), np.zeros(VECTOR_SIZE, np.bool_)
    for line in lines:
        running = running * limits[CARRY] + line
        for rows, summed in (running, totals - running):
            reaches = summed * abs(summed) >= limits[FLOOR] + limits[SLOPE] * rows
            passed |= reaches & (rows >= limits[LEAST])
    return int((passed << np.arange(VECTOR_SIZE)).sum())


class _Emitter:
    """Writes `passing_elements` as LLVM code."""

    def __init__(self, builder: Any, histogram: Any, blocks: Any, limits: Any) -> None:
        self._builder, self._histogram = builder, histogram
        self._blocks = cgutils.unpack_tuple(builder, blocks)
        self.limits = [self._load(limits, _INDEX(line * VECTOR_SIZE)) for line in range(4)]

    def _load(self, array: Any, place: Any) -> Any:
        builder = self._builder
        return builder.load(
            builder.bitcast(builder.gep(array, [place]), _FLOATS.as_pointer()), align=4
        )

    def _call(self, name: str, *vectors: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
        module = self._builder.module
        function = cgutils.get_or_insert_function(module, kind, f"llvm.{name}.v{VECTOR_SIZE}f32")
        return self._builder.call(function, vectors)

    def multiply_add(self, first: Any, second: Any, added: Any) -> Any:
        return self._call("fmuladd", first, second, added)

    def line(self, level: Any) -> list[Any]:
        """The pair's row counts and sums at one level."""
        builder, halves = self._builder, []
        for half in (0, VECTOR_SIZE):
            place = builder.add(builder.mul(level, _INDEX(LINE)), _INDEX(half))
            parts = [
                self._load(self._histogram, builder.add(start, place)) for start in self._blocks
            ]
            added, taken = builder.fsub(parts[0], parts[2]), builder.fsub(parts[3], parts[1])
            halves.append(builder.fsub(added, taken))
        return halves

    def passes(self, rows: Any, summed: Any) -> Any:
        builder, limits = self._builder, self.limits
        square = builder.fmul(summed, self._call("fabs", summed))
        needed = self.multiply_add(limits[SLOPE], rows, limits[FLOOR])
        reaches = builder.fcmp_ordered(">=", square, needed)
        return builder.and_(reaches, builder.fcmp_ordered(">=", rows, limits[LEAST]))


@intrinsic
def _vector_code(typing_context: Any, histogram: Any, blocks: Any, depth: Any, limits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        histogram, limits = (
            context.make_array(signature.args[at])(context, builder, values[at]).data
            for at in (0, 3)
        )
        emitter, depth = _Emitter(builder, histogram, values[1], limits), values[2]
        totals = emitter.line(depth)
        running = [cgutils.alloca_once_value(builder, _FLOATS(None)) for _ in totals]
        passed = cgutils.alloca_once_value(builder, _FLAGS(None))
        with cgutils.for_range(builder, depth) as loop:
            below, above = [], []
            for part, so_far, whole in zip(emitter.line(loop.index), running, totals, strict=True):
                below.append(
                    emitter.multiply_add(builder.load(so_far), emitter.limits[CARRY], part)
                )
                above.append(builder.fsub(whole, below[-1]))
                builder.store(below[-1], so_far)
            either = builder.or_(emitter.passes(*below), emitter.passes(*above))
            builder.store(builder.or_(builder.load(passed), either), passed)
        return builder.zext(builder.bitcast(builder.load(passed), ir.IntType(VECTOR_SIZE)), _INDEX)

    return types.int64(histogram, blocks, depth, limits), generate


_INLINE = {"_nrt": False, "forceinline": True}
overload(add_to_cell, jit_options=_INLINE)(
    lambda histogram, place, size, value: (
        lambda histogram, place, size, value: _vector_add(histogram, place, size, value)
    )
)
overload(passing_elements, jit_options=_INLINE)(
    lambda histogram, blocks, depth, limits: (
        lambda histogram, blocks, depth, limits: _vector_code(histogram, blocks, depth, limits)
    )
)
