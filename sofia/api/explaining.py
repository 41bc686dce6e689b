"""`explain`: the search for subgroups, composed for an analyst's first question."""

from typing import Any

from sofia.api.subgroups import discover
from sofia.discovery.design import Design
from sofia.discovery.preparation.preparing import RuleTableRequest
from sofia.discovery.request import Question
from sofia.encoding.encode import ColumnNames, EncodingRequest
from sofia.execution.resources import Progress, Resources
from sofia.result.subgroup_set import SubgroupSet


def explain(
    data: Any,
    target: Any,
    *,
    value: Any = None,
    columns: ColumnNames = None,
    drop: ColumnNames = None,
    group: Any = None,
    counts: Any = None,
    weights: Any = None,
    per: Any = None,
    calendar: bool = False,
    assume_independent: bool = False,
    holdout: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    n_jobs: int | None = -1,
    progress: Progress | bool | None = None,
) -> SubgroupSet:
    """Say where a target is high and where it is low, in up to three rules each.

    Every rule is significant, has round thresholds, and has its figures over all rows that meet it.
    With more than two classes, each gets its own rules for where it is high.
    If the table suggests that the rules may mislead, a note that starts with "Caution" says why.

    Args:
        data: A table, as raw as it comes. Row numbers and leaks are left out, with a note.
        target: A column's name, or an array with a value per row.
        value: As in `subgroups`.
        columns: Use just these columns, even if they look like leaks.
        drop: Leave these columns out.
        group: A column whose values name subjects. The test and `holdout` then take subjects as
            the independent units, and not rows.
        counts: A column that says how many cases each row stands for. Supports then count cases.
            It cannot be combined with `weights`, `per`, `holdout` or `min_delta`.
        weights: A column of sampling weights. Means and rates are weighted, and rows that weigh 0
            are left out.
        per: A column such as years insured, if the target is a count per unit of it. A rule's
            `mean` is then its sum of the target divided by its sum of this column.
        calendar: Whether rules may use the hour, weekday and month of each column of dates, by
            that column's own clock.
        assume_independent: True tests each row as one independent case. By default, the tests
            allow for subjects, counts and time series that the table shows, and a note says so.
        holdout: A share of the rows to keep out of the search, and to judge the rules on.
        seed: Draws those rows, and the shuffles of the test.
        time_limit: The most seconds. Without it, the answer is the same on every machine.
        n_jobs: The number of threads; by default one per core.
        progress: As in `subgroups`.

    Examples:
        >>> table = pd.DataFrame({"age": range(20, 80), "ill": [False] * 40 + [True] * 20})
        >>> sofia.explain(table, "ill", columns=["age"])[0].rule
        'age ≥ 60'
    """
    threads = -1 if n_jobs is None else n_jobs
    resources = Resources(time_limit=time_limit, n_jobs=threads, progress=progress)
    table = RuleTableRequest(
        EncodingRequest(join="round", columns=columns, drop=drop),
        as_classes=value is not None,
        holdout=holdout,
        seed=seed,
        missing_conditions=True,
        raw=True,
        design=Design(group, counts, weights, per),
        calendar=bool(calendar),
        assume_independent=bool(assume_independent),
    )
    return discover(data, target, table.checked(), Question(resources, value).checked())
