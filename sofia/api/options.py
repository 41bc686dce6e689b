"""The types of the public functions' options. `sofia.mine` documents what each means."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Protocol, TypedDict

from sofia.common.choices import Categorical, ChainName, Join, MeasureName, Method, Missing
from sofia.theory.projected import ProjectedPattern

MeasureOption = MeasureName | Callable[[ProjectedPattern], float]
# Not any sequence, since a misspelt name is one.
ChainOption = ChainName | list[Any] | tuple[Any, ...]
ColumnNames = Hashable | Iterable[Hashable]
Steps = Mapping[Any, Any]
Edges = Mapping[Any, Sequence[Any]]
Progress = Callable[[int], object]


class Executor(Protocol):
    """A `concurrent.futures` executor, or a Dask client."""

    def submit(self, *args: Any, **kwargs: Any) -> Any: ...


class ColumnOptions(TypedDict, total=False):
    columns: ColumnNames
    drop: ColumnNames
    target: Hashable


class TableOptions(ColumnOptions, total=False):
    join: Join | None
    gamma: float
    bins: int | None
    quantiles: int | None
    steps: Steps | None
    edges: Edges | None
    missing: Missing
    categorical: Categorical


class ThresholdOptions(TypedDict, total=False):
    min_delta: int | None
    min_support: int | float | None
    measure: MeasureOption
    threshold: float | None
    alpha: float | None


class EffortOptions(TypedDict, total=False):
    time_limit: float | None
    n_jobs: int | None
    executor: Executor | None
    progress: Progress | None


class SearchOptions(ThresholdOptions, EffortOptions, total=False):
    top: int | None
    diverse: int | None
    max_overlap: float | None
    method: Method | None
    chain: ChainOption | None
    live_limit: int | None
    memory_limit: int


class BasketOptions(TypedDict, total=False):
    basket: Hashable
    item: Hashable


class ItemsetOptions(ColumnOptions, BasketOptions, SearchOptions, total=False):
    """Of `mine_itemsets`."""


class MiningOptions(TableOptions, SearchOptions, total=False):
    """All that `mine` searches by."""

    limit: int | None


class StreamOptions(MiningOptions, BasketOptions, total=False):
    """Of `count` and `iter_patterns`."""


class ChainOptions(TableOptions, ThresholdOptions, total=False):
    """Of `projection_chain`."""


class TraceOptions(ChainOptions, total=False):
    chain: ChainOption | None
    live_limit: int | None
    time_limit: float | None


class BaselineOptions(TableOptions, EffortOptions, total=False):
    """Of the functions in `baselines`."""


def names_of(options: type) -> tuple[str, ...]:
    return tuple(options.__annotations__)


def check_names(given: Iterable[str], allowed: Collection[str]) -> None:
    """What Python does for spelt-out arguments, with a hint."""
    for name in given:
        if name not in allowed:
            close = get_close_matches(name, allowed, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Known are {', '.join(allowed)}."
            raise TypeError(f"Unexpected argument {name!r}. {hint}")
