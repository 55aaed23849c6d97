"""`--rule model` as a scikit-learn regressor and classifier."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import polars as pl
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_regressor
from sklearn.utils import assert_all_finite
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from arl_cli.arrays import Floats, totals
from arl_cli.errors import InputError, UsageError
from arl_cli.estimator import ARLSelector, ColumnKey, ColumnKeys
from arl_cli.frames import holds_only, is_frame, read_vector
from arl_cli.method.settings import Rule, Settings
from arl_cli.table.roles import Task


class _Predictor(BaseEstimator):  # type: ignore[misc]
    """The parameters mean what they do for `ARLSelector`."""

    def _fit(self, X: Any, y: Any, sample_weight: Any, groups: Any, **changes: Any) -> Self:
        x = self._validated(X, reset=True)
        if not is_frame(X) and groups is None and self.get_params()["weights"] is None:
            X, y, sample_weight = _copies_as_weights(
                x.toarray() if issparse(x) else x, y, sample_weight
            )
            if not is_regressor(self) and np.asarray(sample_weight).shape == (len(X),):
                X, y, sample_weight = _split_lone_rows(X, y, sample_weight)
        selector = ARLSelector(rule=Rule.MODEL.value, **self.get_params() | changes)
        self.selector_ = selector.fit(X, y, sample_weight, groups)
        if (model := selector.model_) is None:
            raise InputError("The rows are too few for the columns of keep and by. Keep fewer.")
        self.model_ = model
        return self

    def _validated(self, X: Any, reset: bool) -> Any:
        mixed = is_frame(X) and not holds_only(X, booleans=False)
        return validate_data(
            self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan",
            skip_check_array=mixed, accept_sparse=["csc", "csr"],
        )  # fmt: skip

    def _predictions(self, X: Any) -> pl.DataFrame:
        check_is_fitted(self, "model_")
        return self.model_.predict(self._validated(X, reset=False))

    def _target(self, y: Any) -> Any:
        if y is None:
            raise InputError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        labels = column_or_1d(y, warn=True)
        if labels.dtype.kind == "f":
            assert_all_finite(labels, allow_nan=is_regressor(self), input_name="y")
        return labels

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags


def _copies_as_weights(x: Floats, y: Any, weights: Any) -> tuple[Floats, Any, Any]:
    """To scikit-learn a repeated row is a weight, where the command would count it once. Rows that
    could be equal by chance, for want of a column with many values, are left as they are."""
    if len(x) != len(labels := np.asarray(y)) or np.shape(np.asarray(weights)) not in (
        (),
        (len(x),),
    ):
        return x, y, weights
    rows = np.column_stack(
        [np.nan_to_num(x, nan=np.inf), np.unique(labels, return_inverse=True)[1]]
    )
    _, first, copy_of = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(x) or all(len(np.unique(column)) < len(first) for column in x.T):
        return x, y, weights
    each = np.broadcast_to(
        np.asarray(1.0 if weights is None else weights, dtype=np.float64), len(x)
    )
    return x[first], labels[first], totals(copy_of.ravel(), each)


def _split_lone_rows(x: Floats, y: Any, weights: Any) -> tuple[Floats, Any, Any]:
    """Folds need two rows of each class, which one row of weight two or more stands for."""
    labels, each = np.asarray(y), np.asarray(weights, dtype=np.float64)
    if each.shape != labels.shape or len(labels) != len(x):
        return x, y, weights  # to be refused, with the reason
    if each.shape != labels.shape:
        return x, y, weights  # to be refused, with the reason
    codes = np.unique(labels, return_inverse=True)[1]
    parts = 1 + ((totals(codes, each > 0)[codes] == 1) & (each >= 2))
    if parts.max() == 1:
        return x, y, weights
    return x.repeat(parts, axis=0), labels.repeat(parts), (each / parts).repeat(parts)


class ARLRegressor(RegressorMixin, _Predictor):  # type: ignore[misc]
    """A short, readable model of a number, of counts or of amounts.

    Attributes
    ----------
    model_ : the model, whose `predict` also gives 95% intervals
    selector_ : the fitted `ARLSelector`, with the findings and the effects
    """

    def __init__(
        self,
        *,
        task: str = Task.REGRESSION.value,
        log_target: bool = False,
        exposure: ColumnKey | None = None,
        drop: ColumnKeys = None,
        use: ColumnKeys = None,
        keep: ColumnKeys = None,
        categorical: ColumnKeys = None,
        ordered: str | Sequence[str] | Sequence[Sequence[object]] | None = None,
        weights: ColumnKey | None = None,
        fold_by: ColumnKey | None = None,
        by: ColumnKey | None = None,
        order_by: ColumnKey | None = None,
        place: ColumnKeys = None,
        hidden_sites: bool = False,
        missing: str = Settings.missing.value,
        interactions: bool = Settings.interactions,
        fdr: float = Settings.fdr,
        random_state: int | np.random.RandomState | None = Settings.seed,
        n_jobs: int | None = None,
    ) -> None:
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        if self.task not in (Task.REGRESSION, Task.COUNTS, Task.AMOUNTS):
            raise UsageError(f"task must be regression, counts or amounts, not {self.task!r}.")
        task = Task.COUNTS.value if self.exposure is not None else self.task
        return self._fit(X, self._target(y).astype(np.float64), sample_weight, groups, task=task)

    def predict(self, X: Any) -> Floats:
        return self._predictions(X)["predicted"].to_numpy(writable=True)


class ARLClassifier(ClassifierMixin, _Predictor):  # type: ignore[misc]
    """A short, readable model of classes.

    Attributes
    ----------
    classes_ : the classes, in the order of `predict_proba`
    model_ : the model
    selector_ : the fitted `ARLSelector`, with the findings and the effects
    """

    def __init__(
        self,
        *,
        task: str = Task.CLASSIFICATION.value,
        drop: ColumnKeys = None,
        use: ColumnKeys = None,
        keep: ColumnKeys = None,
        categorical: ColumnKeys = None,
        ordered: str | Sequence[str] | Sequence[Sequence[object]] | None = None,
        weights: ColumnKey | None = None,
        fold_by: ColumnKey | None = None,
        by: ColumnKey | None = None,
        order_by: ColumnKey | None = None,
        place: ColumnKeys = None,
        hidden_sites: bool = False,
        missing: str = Settings.missing.value,
        interactions: bool = Settings.interactions,
        fdr: float = Settings.fdr,
        random_state: int | np.random.RandomState | None = Settings.seed,
        n_jobs: int | None = None,
    ) -> None:
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        if self.task not in (Task.CLASSIFICATION, Task.ORDERED):
            raise UsageError(f"task must be classification or ordered, not {self.task!r}.")
        check_classification_targets(labels := self._target(y))
        self.classes_ = np.unique(labels)
        weights = np.asarray(1.0 if sample_weight is None else sample_weight)
        if len(np.unique(labels[weights > 0] if weights.shape == labels.shape else labels)) == 1:
            raise InputError("y has only one class among the rows that count. Give two or more.")
        # The target goes as it came, so that effects name its classes and heed their order.
        target = y if np.ndim(labels) == len(getattr(y, "shape", ())) else labels
        self._fit(X, target, sample_weight, groups)
        column, first = read_vector("y", target), np.unique(labels, return_index=True)[1]
        self._spellings = [column.label(value) for value in column.values[first].tolist()]
        return self

    def predict_proba(self, X: Any) -> Floats:
        """A class whose rows all had no weight has no chance."""
        found, never = self._predictions(X), pl.lit(0.0)
        chances = (
            pl.nth(found.columns.index(f"p_{name}")) if f"p_{name}" in found.columns else never
            for name in self._spellings
        )
        return found.select(
            chance.alias(str(index)) for index, chance in enumerate(chances)
        ).to_numpy(writable=True)

    def predict(self, X: Any) -> Any:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
