"""Stable patterns and subgroups as features for scikit-learn."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "sofia.sklearn needs scikit-learn 1.6 or later. Install Sofia with its `sklearn` extra."
    ) from error


from sofia.api.mining import mine
from sofia.api.subgroups import subgroups
from sofia.common import migrations
from sofia.common.arrays import Array
from sofia.common.choices import Categorical, Direction, Join, Method, Missing
from sofia.encoding.frames import in_pandas
from sofia.encoding.joining import Edges, Steps
from sofia.encoding.schema import Schema
from sofia.errors import InputError
from sofia.mining.request import DEFAULT_LIMIT, BoundOption, MeasureOption
from sofia.patterns.rules import rules_of
from sofia.result.pattern_set import store_of
from sofia.result.subgroup_set import findings_of

__all__ = ["StablePatterns", "Subgroups"]

_TOP = 20


def _by_name(per_column: Any, X: Any, table: pd.DataFrame) -> Any:
    """A number is a column's label if the table had such a label, and else its position."""
    if not isinstance(per_column, dict):
        return per_column
    names = dict(enumerate(table.columns))
    if isinstance(X, pd.DataFrame):
        names |= dict(zip(X.columns, table.columns, strict=True))
    return {names.get(key, key): value for key, value in per_column.items()}


class _RuleFeatures(TransformerMixin, BaseEstimator):
    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(migrations.transformer_state(state))

    @abstractmethod
    def _takes(self) -> tuple[bool, bool]:
        """Whether an array may have missing cells, and whether text."""

    @abstractmethod
    def _rules(self) -> tuple[Schema, Array]: ...

    def _table(self, X: Any, fitting: bool) -> pd.DataFrame:
        with suppress(InputError):  # scikit-learn may still make an array of it.
            X = in_pandas(X)
        if isinstance(X, pd.DataFrame):  # Its columns keep their own types.
            validate_data(self, X, reset=fitting, skip_check_array=True)
        else:
            gaps, text = self._takes()
            finite, kind = "allow-nan" if gaps else True, None if text else "numeric"
            X = pd.DataFrame(
                validate_data(self, X, reset=fitting, ensure_all_finite=finite, dtype=kind)
            )
        numbered = [f"x{number}" for number in range(self.n_features_in_)]
        return X.set_axis(getattr(self, "feature_names_in_", numbered), axis=1)

    def _options(self, X: Any, table: pd.DataFrame) -> dict[str, Any]:
        options = self.get_params(deep=False)
        return options | {name: _by_name(options[name], X, table) for name in ("steps", "edges")}

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The rules. `input_features` renames the columns of an array in them."""
        check_is_fitted(self)
        schema, positions = self._rules()
        if input_features is not None:
            given = list(input_features)
            if given != list(getattr(self, "feature_names_in_", given)):
                raise InputError("input_features is not equal to feature_names_in_.")
            if len(given) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to number of features "
                    f"({self.n_features_in_}), got {len(given)}."
                )
            if not hasattr(self, "feature_names_in_"):
                names = {f"x{number}": name for number, name in enumerate(given)}
                columns = tuple(replace(one, name=names[one.name]) for one in schema.columns)
                schema = replace(schema, columns=columns)
        return np.array(rules_of(schema, positions), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._takes()[0]
        return tags


@dataclass(kw_only=True, eq=False, repr=False)
class StablePatterns(_RuleFeatures):
    """One feature per pattern: 1.0 where the pattern covers the row, and else 0.0.

    The parameters are those of `sofia.mine`, but `top` is 20 by default, so that the number of
    features is bounded. With `diverse`, which bounds it too, that default does not apply.
    After `fit`, `patterns_` holds the rules and their figures, and nothing else of the table.
    """

    top: int | None = _TOP
    min_delta: int | None = None
    min_support: int | float | None = None
    measure: MeasureOption = "delta"
    threshold: float | None = None
    alpha: float | None = None
    diverse: int | None = None
    max_overlap: float = 0.5
    join: Join | None = None
    gamma: float | None = None
    bins: int | None = None
    quantiles: int | None = None
    steps: Steps | None = None
    edges: Edges | None = None
    missing: Missing = "keep"
    categorical: Categorical = "drop"
    method: Method | None = None
    limit: int | None = DEFAULT_LIMIT
    time_limit: float | None = None
    n_jobs: int | None = None
    bound: BoundOption | None = None

    def fit(self, X: Any, y: Any = None) -> Self:
        table = self._table(X, fitting=True)
        options = self._options(X, table)
        if self.diverse is None:
            options["max_overlap"] = None
        elif self.top == _TOP:
            options["top"] = None
        self.patterns_ = mine(table, **options)._only_rules()
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        return self.patterns_.covers(self._table(X, fitting=False)).astype(np.float64)

    def _takes(self) -> tuple[bool, bool]:
        return self.missing != "error", self.categorical == "keep"

    def _rules(self) -> tuple[Schema, Array]:
        store = store_of(self.patterns_)
        return store.schema, store.batch.positions


@dataclass(kw_only=True, eq=False, repr=False)
class Subgroups(_RuleFeatures):
    """One feature per subgroup of `y`: 1.0 where the row meets the rule, and else 0.0.

    The parameters are those of `sofia.subgroups`. If nothing is significant there is no feature,
    which `significance=None` avoids. After `fit`, `subgroups_` holds the rules and their figures,
    and nothing else of the table.
    """

    value: Any = None
    direction: Direction = "high"
    depth: int = 3
    top: int = 5
    size_weight: float = 0.5
    min_support: int | float | None = None
    min_delta: int | None = None
    cover: bool = True
    significance: float | None = 0.05
    missing_conditions: bool = False
    join: Join | None = None
    bins: int | None = None
    quantiles: int | None = None
    steps: Steps | None = None
    edges: Edges | None = None
    time_limit: float | None = None
    n_jobs: int | None = None
    assume_independent: bool = False

    def fit(self, X: Any, y: Any) -> Self:
        if y is None:
            raise InputError("Subgroups requires y to be passed, but the target y is None.")
        table = self._table(X, fitting=True)
        if len(table) < 2:
            raise InputError(f"Subgroups cannot be found in {len(table)} sample. Give more rows.")
        if isinstance(y, pd.Series) and len(y) == len(table):
            target = y.set_axis(table.index)  # By position, as everywhere in scikit-learn.
        else:  # Without `object`, NumPy would make the text "nan" of a gap among words.
            target = np.asarray(y, object if isinstance(y, list | tuple) else None)
        self.subgroups_ = subgroups(table, target, **self._options(X, table))._only_rules()
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        return self.subgroups_.covers(self._table(X, fitting=False)).astype(np.float64)

    def _takes(self) -> tuple[bool, bool]:
        return True, False

    def _rules(self) -> tuple[Schema, Array]:
        findings = findings_of(self.subgroups_)
        return findings.schema, findings.positions

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
