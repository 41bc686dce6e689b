"""Itemsets: each column is an item, which a pattern holds or leaves open."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.schema import Column, Encoded
from sofia.engine.face_sets import Faces
from sofia.engine.positions import Positions, as_matrix, items_of
from sofia.errors import InputError
from sofia.miners.forms import Form, form_of
from sofia.patterns.item_covering import holders_by_name
from sofia.patterns.kinds.interface import NO_TABLE, PatternKind, Ratio
from sofia.patterns.rules import Bounds, itemset_rule

# Comparing faces is quadratic, and an itemset has one for every item.
_MOST_FACES, _MOST_BITS = 1024, 1 << 30


class Itemsets(PatternKind):
    noun, has_levels = "item", False

    def bounds(self, positions: Positions, index: int) -> Bounds:
        return dict.fromkeys(self.items(positions, index), (True, None))

    def items(self, positions: Positions, index: int) -> list[Any]:
        names = self.schema.names
        return [names[number] for number in items_of(positions, index).tolist()]

    def rule(self, positions: Positions, index: int) -> str:
        return itemset_rule(self.schema, self.items(positions, index))

    def described(self, positions: Positions) -> Iterator[tuple[str, Any]]:
        count = positions.shape[0]
        itemsets = (frozenset(self.items(positions, index)) for index in range(count))
        yield "items", np.fromiter(itemsets, object, count)

    def _holders_in(self, data: Any) -> tuple[int, Callable[[Any], Array]]:
        return holders_by_name(self.schema, data)

    def covers(self, positions: Positions, data: Any) -> Array:
        rows, holders_of = self._holders_in(data)
        holders = cache(holders_of)
        covered = np.zeros((positions.shape[0], rows), np.bool_)
        for index in range(len(covered)):
            counts, items = np.zeros(rows, np.int32), self.items(positions, index)
            for name in items:
                counts[holders(name)] += 1
            covered[index] = counts == len(items)
        return covered.T

    def item_supports(self, form: Form) -> Array:
        return form.item_supports()

    def expected_supports(self, form: Form, positions: Positions) -> Array:
        log_shares = np.log(np.maximum(form.item_supports(), 1) / form.rows)
        return np.asarray(form.rows * np.exp(positions @ log_shares))

    def exact_expected_supports(self, form: Form, positions: Positions) -> Iterator[Ratio]:
        supports = form.item_supports()
        for index in range(positions.shape[0]):
            own = supports[items_of(positions, index)].tolist()
            yield form.rows * math.prod(own), form.rows ** len(own)

    def faces_to_compare(self, faces: Faces, support: int) -> Faces:
        return faces._replace(most=min(faces.most, _MOST_FACES, max(1, _MOST_BITS // support)))

    def chain_order(self, form: Form) -> list[Column]:
        """The order along which cosine interest is anti-monotonic."""
        order = np.argsort(form.item_supports(), kind="stable")
        return [self.schema.columns[item] for item in order]

    def tightness(self, positions: Positions) -> Array:
        return as_matrix(positions).sum(axis=0, dtype=np.int64)

    def rows_to_draw(
        self, mined: Encoded | None, data: Any, columns: Sequence[Column]
    ) -> pd.DataFrame:
        if data is not None:
            rows, holders_named = self._holders_in(data)
            holders = [holders_named(column.name) for column in columns]
        elif mined is not None:
            rows, form = self.schema.rows, form_of(mined.table)
            holders = [form.holders_of(column.sides[0].number) for column in columns]
        else:
            raise InputError(NO_TABLE)
        member = np.zeros((rows, len(columns)), np.bool_)
        for number, holding in enumerate(holders):
            member[holding, number] = True
        return pd.DataFrame(member, columns=[str(column.name) for column in columns])
