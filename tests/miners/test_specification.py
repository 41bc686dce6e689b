"""After every step of any chain, the compiled Sofia holds what Algorithm 1 does."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sofia.api.instruments import EncodedTable
from sofia.engine.bits import unpack
from sofia.engine.row_levels import row_levels
from sofia.miners.sofia import kernel, live_set
from sofia.miners.sofia.fixed_threshold import NO_COSINE
from sofia.theory import theta_sofia
from tests import naive
from tests.helpers import frame_of, tables


class ProjectedChain:
    """The first steps of a chain, from the definitions. A pattern is (projection, extent)."""

    def __init__(self, levels, sides):
        self.tables = []
        for step in range(len(sides) + 1):
            limits = np.bincount(np.array(sides[:step], int), minlength=levels.shape[1])
            top = levels.max(initial=0)
            cells = np.minimum(levels, limits).tolist()
            self.tables.append([tuple((level, top) for level in row) for row in cells])
        self.deltas = [naive.deltas(table) for table in self.tables]

    def __len__(self):
        return len(self.tables)

    def first_patterns(self):
        return [(0, rows) for rows in self.deltas[0]]

    def preimages(self, i, pattern):
        simpler = self.tables[i - 1]
        images = {
            rows: naive.extent(simpler, naive.intent(simpler, rows)) for rows in self.deltas[i]
        }
        return [(i, rows) for rows, image in images.items() if image == pattern[1]]

    def delta(self, pattern):
        return self.deltas[pattern[0]][pattern[1]]


@given(tables(max_rows=6, max_columns=2), st.integers(1, 3), st.data())
def test_the_kernel_follows_algorithm_1(cells, theta, data):
    encoded = EncodedTable(frame_of(cells), join="none")
    table = encoded.table
    if table.rows < theta or not table.sides:
        return
    levels = np.column_stack([row_levels(table, side) for side in range(table.sides)])
    sides = data.draw(st.permutations(encoded.chain("by_column").tolist()))
    live = live_set.copied(table, kernel.find_patterns(table), np.arange(1), 200)
    thresholds = kernel.ChainThresholds(theta, 1, *NO_COSINE)
    for step in range(1, len(sides) + 1):
        kernel.follow_chain(table, live, np.array(sides[:step]), thresholds, 200, 10**9)
        held = [
            (unpack(live.extents[index]).tolist(), live.delta[index])
            for index in live_set.occupied(live)
        ]
        chain = ProjectedChain(levels, sides[:step])
        specified = [(sorted(p[1]), chain.delta(p)) for p in theta_sofia(chain, chain.delta, theta)]
        assert sorted(held) == sorted(specified)
