"""The types of the public functions' `**options`, for type checkers and editors.

`sofia.mine` documents what each option means. A test holds these to the fields of the requests.
"""

from collections.abc import Hashable
from typing import TypedDict

from sofia.common.choices import Categorical, Join, Method, Missing
from sofia.encoding.encode import ColumnNames
from sofia.encoding.joining import Edges, Steps
from sofia.execution.resources import Executor, Progress
from sofia.mining.request import BoundOption, ChainOption, MeasureOption
from sofia.patterns.robustness import Threshold


class ColumnOptions(TypedDict, total=False):
    columns: ColumnNames
    drop: ColumnNames
    target: Hashable


class TableOptions(ColumnOptions, total=False):
    join: Join | None
    gamma: float | None
    bins: int | None
    quantiles: int | None
    steps: Steps | None
    edges: Edges | None
    missing: Missing
    categorical: Categorical


class BasketOptions(TypedDict, total=False):
    basket: Hashable
    item: Hashable


class MeasureOptions(TypedDict, total=False):
    measure: MeasureOption
    threshold: Threshold | None
    alpha: float | None


class ThresholdOptions(MeasureOptions, total=False):
    min_delta: int | None
    min_support: int | float | None


class ResourceOptions(TypedDict, total=False):
    time_limit: float | None
    n_jobs: int | None
    executor: Executor | None
    progress: Progress | bool | None


class SearchOptions(ThresholdOptions, ResourceOptions, total=False):
    bound: BoundOption | None
    top: int | None
    diverse: int | None
    max_overlap: float | None
    method: Method | None
    chain: ChainOption | None
    live_limit: int | None
    memory_limit: int


class ItemsetOptions(ColumnOptions, BasketOptions, SearchOptions, total=False):
    """The options of `mine_itemsets`."""


class StreamOptions(TableOptions, BasketOptions, SearchOptions, total=False):
    """The options of `count` and `iter_patterns`."""

    limit: int | None


class ChainOptions(TableOptions, ThresholdOptions, total=False):
    """The options of `projection_chain`."""


class TraceOptions(ChainOptions, total=False):
    """The options of `trace`."""

    chain: ChainOption | None
    live_limit: int | None
    time_limit: float | None


class ShuffleOptions(TableOptions, BasketOptions, total=False):
    """The options of `shuffle_test`."""


class CloseOptions(TableOptions, BasketOptions, total=False):
    """The options of `close`."""


class ContextOptions(TableOptions, total=False):
    """The options of `context`."""

    memory_limit: int


class BaselineOptions(TableOptions, ResourceOptions, total=False):
    """The options of the functions in `baselines`."""


def names_in(options: type) -> tuple[str, ...]:
    return tuple(options.__annotations__)
