"""Sets of rows as bitsets, padded to whole 512-bit blocks.

Each operation is NumPy when the JIT is off and explicit LLVM vector code when it is on. LLVM
lowers the vectors to what the CPU has: one population count per block with AVX-512, narrower
instructions elsewhere.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from sofia.common.arrays import Array
from sofia.engine.jit import inlined

BLOCK = 8  # words
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK)


def words_for(rows: int) -> int:
    return max(1, -(-rows // (64 * BLOCK))) * BLOCK


def empty_bitsets(count: int, words: int) -> Array:
    """Uninitialised bitsets that start on cache lines, so that no block straddles two."""
    raw = np.empty(count * words + BLOCK, np.uint64)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * words].reshape(count, words)


def pack(member: Array) -> Array:
    """Bitsets from booleans along the last axis."""
    packed = np.packbits(member, axis=-1, bitorder="little")
    padded = np.zeros((*member.shape[:-1], words_for(member.shape[-1]) * 8), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view(np.uint64)


def unpack(bitset: Array) -> Array:
    """The rows of a bitset, ascending."""
    return np.flatnonzero(np.unpackbits(bitset.view(np.uint8), bitorder="little").view(np.bool_))


@inlined
def bit(row: int) -> Any:
    return np.uint64(1) << np.uint64(row & 63)


def count_common(first: Array, second: Array) -> int:
    """The size of the intersection."""
    return int(np.bitwise_count(first & second).sum())


def subtract(target: Array, source: Array, removed: Array) -> None:
    """target = source − removed. The target may be the source."""
    target[:] = source & ~removed


def prefetch(array: Array, index: int) -> None:
    """Start to load an element, which may lie past the end, without waiting for it."""


def _blocks(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, list[Any]]:
    """The number of blocks in the array arguments, and a vector pointer to each argument."""
    arrays = [
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, values, strict=True)
    ]
    count = builder.udiv(builder.extract_value(arrays[0].shape, 0), _WORD(BLOCK))
    return count, [builder.bitcast(array.data, _VECTOR.as_pointer()) for array in arrays]


def _for_each_block(builder: Any, count: Any, body: Callable[[Any], None]) -> None:
    # Small tables have one block: handle it before any loop set-up.
    body(_WORD(0))
    with cgutils.for_range(builder, count, start=_WORD(1)) as loop:
        body(loop.index)


def _load(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(builder.gep(pointer, [index]), align=8)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


@intrinsic
def _vector_count(typing_context: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count, (left, right) = _blocks(context, builder, signature, values)
        total = cgutils.alloca_once_value(builder, _VECTOR(None))

        def add(index: Any) -> None:
            both = builder.and_(_load(builder, left, index), _load(builder, right, index))
            ones = _call(builder, "llvm.ctpop.v8i64", _VECTOR, both)
            builder.store(builder.add(builder.load(total), ones), total)

        _for_each_block(builder, count, add)
        return _call(builder, "llvm.vector.reduce.add.v8i64", _WORD, builder.load(total))

    return types.int64(first, second), generate


@intrinsic
def _vector_subtract(typing_context: Any, target: Any, source: Any, removed: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count, (out, kept, gone) = _blocks(context, builder, signature, values)

        def store(index: Any) -> None:
            mask = builder.xor(_load(builder, gone, index), _VECTOR([-1] * BLOCK))
            rest = builder.and_(_load(builder, kept, index), mask)
            builder.store(rest, builder.gep(out, [index]), align=8)

        _for_each_block(builder, count, store)
        return context.get_dummy_value()

    return types.void(target, source, removed), generate


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # To read, near, as data.
        return context.get_dummy_value()

    return types.void(array, index), generate


_INLINE = {"_nrt": False, "forceinline": True}
overload(count_common, jit_options=_INLINE)(
    lambda first, second: lambda first, second: _vector_count(first, second)
)
overload(prefetch, jit_options=_INLINE)(
    lambda array, index: lambda array, index: _prefetch(array, index)
)
overload(subtract, jit_options=_INLINE)(
    lambda target, source, removed: (
        lambda target, source, removed: _vector_subtract(target, source, removed)
    )
)


@inlined
def copy(target: Array, source: Array) -> None:
    """Slice assignment without its overlap check, which needs an allocator."""
    for index in range(source.size):
        target[index] = source[index]
