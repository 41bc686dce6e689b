"""What a table offers under a way of joining, to help choose thresholds."""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from sofia.api.options import TableOptions
from sofia.api.stages import (
    TABLE_OPTIONS,
)
from sofia.common.arguments import check_names
from sofia.common.choices import Join
from sofia.encoding.encode import EncodingRequest, encode
from sofia.encoding.schema import Encoded
from sofia.errors import DataWarning
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.miners.forms import form_of
from sofia.output.text import printable, summary_lines

GAMMAS = (0.01, 0.05, 0.1, 0.3, 0.5, 0.8)
BINS = (20, 10, 5)


@dataclass(frozen=True)
class Profile:
    """`columns`: values and levels of each. `joinings`: the best Δ under several joins.

    `cores`: the largest support of a pattern with at least each Δ; a Δ that is not listed has
    the support of the next one up.
    """

    summary: list[str]
    notes: list[str]
    columns: pd.DataFrame
    joinings: pd.DataFrame
    cores: pd.DataFrame

    def tables(self) -> str:
        from tabulate import tabulate

        sections = {
            "Levels per column": self.columns,
            "Best Δ by way of joining": self.joinings,
            "Largest support at each Δ": self.cores,
        }
        texts = []
        for title, frame in sections.items():
            cells = frame.map(printable).to_numpy().tolist()
            align = ["right" if kind.kind in "iu" else "left" for kind in frame.dtypes]
            table = tabulate(cells, list(frame), disable_numparse=True, colalign=align)
            texts.append(f"\n{title}\n{table}")
        return "\n".join(texts)

    def __repr__(self) -> str:
        return "\n".join([*self.summary, *map(printable, self.notes), self.tables()])


def _cores(encoded: Encoded) -> Batch:
    return form_of(encoded.table).cores(1, RunMonitor())


def profile(data: Any, **options: Unpack[TableOptions]) -> Profile:
    """Show the levels of each column, the best Δ for several joinings, and the support at each Δ.

    Args:
        data: A table, as in `mine`.
        **options: Those of `mine` on the table and its joining.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> sofia.profile(table, join="none").cores.to_dict("list")
        {'delta': [1, 2, 3], 'support': [6, 5, 3]}
    """
    check_names(options, TABLE_OPTIONS)
    asked = EncodingRequest(**options)
    encoded = encode(data, asked)
    plain = replace(asked, join=None, gamma=None, bins=None, quantiles=None, steps=None, edges=None)
    join: Join = "gaps" if asked.join == "gaps" else "published"
    ways: dict[str, EncodingRequest] = {"none": replace(plain, join="none"), "even": plain}
    ways |= {f"{join}, γ = {gamma}": replace(plain, join=join, gamma=gamma) for gamma in GAMMAS}
    ways |= {f"{bins} bins": replace(plain, bins=bins) for bins in BINS}
    joinings, levels = [], {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # They were given once above.
        for name, way in ways.items():
            other = encode(data, way)
            levels[name], cores = [c.levels for c in other.schema.columns], _cores(other)
            joinings.append((name, sum(levels[name]), cores.delta[-1], cores.support[-1]))
    columns = [
        (column.name, column.scale.kind, values, column.levels)
        for column, values in zip(encoded.schema.columns, levels["none"], strict=True)
    ]
    cores = _cores(encoded)
    return Profile(
        summary_lines(encoded.schema),
        list(encoded.schema.notes),
        pd.DataFrame(columns, columns=["column", "type", "values", "levels"]),
        pd.DataFrame(joinings, columns=["joining", "levels", "best_delta", "support"]),
        pd.DataFrame({"delta": cores.delta, "support": cores.support}),
    )
