"""A column of text by the shapes of its cells.

A million numbers or dates have a few dozen shapes. Each shape is judged once, in Python, and
its cells are converted together.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

_ZERO = np.uint8(ord("0"))


class Shapes:
    """`texts` are the shapes, as of `numbers.shape_of`. `codes` is −1 for a missing cell."""

    def __init__(self, cells: Any, leading_zeros: bool = True) -> None:
        """Without `leading_zeros`, every digit is 0 in a shape."""
        whole = cells.cast(pa.large_string()).combine_chunks()
        self.cells = whole = pa.concat_arrays([whole]) if whole.offset else whole
        present, offsets, content = whole.buffers()
        self._starts = np.frombuffer(offsets, np.int64, len(whole) + 1)
        self._bytes = np.frombuffer(content or b"", np.uint8, self._starts[-1])
        value = self._bytes - _ZERO
        digit = value < 10
        shaped = self._bytes - value * digit
        if leading_zeros:
            leading = np.concatenate([[True], ~digit])
            leading[self._starts] = True
            shaped += digit & ~(leading[:-1] & (value == 0))
        parts = [present, offsets, pa.py_buffer(shaped)]
        encoded = pa.Array.from_buffers(pa.large_string(), len(whole), parts).dictionary_encode()
        self.texts: list[str] = encoded.dictionary.to_pylist()
        self.codes = encoded.indices.fill_null(-1).to_numpy()

    def rows(self, codes: Iterable[int]) -> np.ndarray:
        wanted = np.zeros(len(self.texts) + 1, np.bool_)
        wanted[list(codes)] = True
        return np.flatnonzero(wanted[self.codes])

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def example(self, code: int) -> str:
        return str(self.cells[self.first_row(code)].as_py())

    def number_at(self, rows: np.ndarray, span: tuple[int, int]) -> np.ndarray:
        """What the digits at these bytes spell in each row. An empty span gives 0."""
        number = np.zeros(rows.size, np.int32)
        if len(self.texts) == 1 and rows.size == self.codes.size:  # They lie at even steps.
            starts: Any = slice(self._starts[0], None, len(self.texts[0].encode()))
        else:
            starts = self._starts[rows]
        for place in range(*span):
            number *= 10
            number += self._bytes[place:][starts] - _ZERO
        return number
