"""Accept-Reject Lasso as a scikit-learn selector, over the same code as `arl select`."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from arl_cli.analysis.result import SelectReport
from arl_cli.analysis.select import analyse_selection
from arl_cli.arrays import Floats, Mask
from arl_cli.compute.runner import Runner, count_jobs, solver_conditions
from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode, require_features
from arl_cli.dataset.roles import Roles, Task, resolve_roles
from arl_cli.errors import InputError, UsageError
from arl_cli.formats.options import ReadOptions
from arl_cli.method.settings import BaselineName, Grouping, Penalty, Rule, Settings
from arl_cli.names import name_order
from arl_cli.stored import fill_defaults, flatten, rebuild
from arl_cli.table.column import Column, Kind, Table, number_label

Choice = TypeVar("Choice", bound=StrEnum)
ColumnKey = str | int
ColumnKeys = ColumnKey | Sequence[ColumnKey] | None


class ARLSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Select the columns of a numeric matrix or frame, as `arl select` would.

    The parameters are the command's options with underscores, and mean the same. Columns are
    given by name or by position. `random_state` is `--seed`, and `n_jobs` is `--jobs`, though
    None means one thread, as elsewhere in scikit-learn. `cv` is the number of folds in the
    penalty search, or a splitter whose test sets partition the rows. NaN means missing.

    Attributes
    ----------
    support_ : mask of the selected columns
    rescued_ : mask of the columns that only the rescue selected
    coef_ : each column's standardised coefficient in a ridge refit, zero if not selected
    probabilities_ : the probability that each column matters; NaN where there is none
    findings_ : columns, or sets of look-alikes, of which at least one very likely matters
    report_ : the groups, sets, notes and warnings, under the keys of `arl select --json`
    """

    def __init__(
        self,
        *,
        task: str = Roles.task.value,
        log_target: bool = False,
        drop: ColumnKeys = None,
        use: ColumnKeys = None,
        keep: ColumnKeys = None,
        categorical: ColumnKeys = None,
        weights: ColumnKey | None = None,
        fold_by: ColumnKey | None = None,
        baseline: str = Settings.baseline.value,
        penalty: str | None = None,
        tol: float | None = None,
        rule: str = Settings.rule.value,
        corr: float = Settings.corr,
        silhouette: float = Settings.silhouette,
        subsets: int | None = None,
        min_subset: int = Settings.min_subset,
        co_occurrence: int = Settings.co_occurrence,
        grouping: str = Settings.grouping.value,
        touched_only: bool = False,
        tune: bool = False,
        by: ColumnKey | None = None,
        findings: bool = Settings.findings,
        fdr: float = Settings.fdr,
        top: int | None = None,
        cv: Any = Settings.folds,
        random_state: int | np.random.RandomState | None = Settings.seed,
        n_jobs: int | None = None,
    ) -> None:
        self.task = task
        self.log_target = log_target
        self.drop = drop
        self.use = use
        self.keep = keep
        self.categorical = categorical
        self.weights = weights
        self.fold_by = fold_by
        self.baseline = baseline
        self.penalty = penalty
        self.tol = tol
        self.rule = rule
        self.corr = corr
        self.silhouette = silhouette
        self.subsets = subsets
        self.min_subset = min_subset
        self.co_occurrence = co_occurrence
        self.grouping = grouping
        self.touched_only = touched_only
        self.tune = tune
        self.by = by
        self.findings = findings
        self.fdr = fdr
        self.top = top
        self.cv = cv
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """`sample_weight` and `groups` are `weights` and `fold_by`, given as arrays."""
        x, y = validate_data(
            self, X, y, dtype=np.float64, order="F", ensure_all_finite="allow-nan",
            ensure_min_samples=2,
        )  # fmt: skip
        names = list(getattr(self, "feature_names_in_", [f"x{at}" for at in range(x.shape[1])]))
        settings = self._settings()
        if not isinstance(self.cv, Integral):
            groups = _fold_labels(check_cv(self.cv).split(x, y, groups), len(y))
            settings = replace(settings, folds=int(groups.max()) + 1)
        table, roles = self._table(x, names, target=y, weights=sample_weight, fold_by=groups)

        with solver_conditions():
            dataset = assemble(table, roles, least_rows=2)
            require_features(dataset)
            runner = Runner(count_jobs(self.n_jobs or 1))
            features = encode(dataset, runner=runner)
            self.report_ = analyse_selection(features, settings, runner).report

        # Features come largest first, so reversing lets the largest speak for its column.
        leading = {feature.column: feature for feature in reversed(self.report_.features)}
        unrescued = {f.column for f in self.report_.features if f.name not in self.report_.rescued}
        self.support_ = np.isin(names, self.report_.selected)
        self.rescued_ = np.isin(names, list(leading.keys() - unrescued))
        self.coef_ = np.array([leading[n].coefficient if n in leading else 0.0 for n in names])
        self.probabilities_ = np.array([self.report_.probabilities.get(n, np.nan) for n in names])
        self.findings_ = self.report_.findings
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "report_" in state:
            state["report_"] = flatten(state["report_"])
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A selector from an earlier release lacks the parameters that came later.
        super().__setstate__(vars(ARLSelector()) | state)
        if isinstance(state.get("report_"), dict):
            self.report_ = rebuild(SelectReport, state["report_"])
        elif "report_" in state:  # 0.1.0 pickled the objects themselves
            fill_defaults(self.report_)
            self.probabilities_, self.findings_ = np.full(len(self.support_), np.nan), []

    def _settings(self) -> Settings:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        return Settings(
            baseline=_choice(BaselineName, "baseline", self.baseline),
            penalty=None if self.penalty is None else _choice(Penalty, "penalty", self.penalty),
            tol=self.tol,
            rule=_choice(Rule, "rule", self.rule),
            corr=self.corr,
            silhouette=self.silhouette,
            subsets=self.subsets,
            min_subset=self.min_subset,
            co_occurrence=self.co_occurrence,
            grouping=_choice(Grouping, "grouping", self.grouping),
            touched_only=self.touched_only,
            tune=self.tune,
            findings=self.findings,
            fdr=self.fdr,
            top=self.top,
            seed=int(seed),
            folds=int(self.cv) if isinstance(self.cv, Integral) else Settings.folds,
        )

    def _table(self, x: Floats, names: list[str], **arrays: Any) -> tuple[Table, Roles]:
        """The matrix as a table, with the target, weights and groups as further columns."""

        def named(keys: ColumnKeys) -> tuple[str, ...]:
            listed = np.atleast_1d(np.array([] if keys is None else keys, dtype=object))
            if any(not isinstance(k, str) and not -len(names) <= k < len(names) for k in listed):
                raise UsageError(f"{keys} is out of range: X has {len(names)} columns.")
            return tuple(key if isinstance(key, str) else names[key] for key in listed)

        roles = Roles(
            task=_choice(Task, "task", self.task),
            log_target=self.log_target,
            drop=named(self.drop),
            use=named(self.use),
            keep=named(self.keep),
            categorical=named(self.categorical),
            weights=next(iter(named(self.weights)), None),
            fold_by=next(iter(named(self.fold_by)), None),
            by=next(iter(named(self.by)), None),
        )
        roles = resolve_roles(roles, names)
        columns = [
            _column(name, values, as_levels=name in roles.categorical)
            for name, values in zip(names, x.T, strict=True)
        ]
        for role, values in arrays.items():
            if values is None:
                continue
            if getattr(roles, role) is not None:
                raise UsageError(f"{role} names a column, and is given to fit too. Use only one.")
            if np.asarray(values).shape != (len(x),):
                raise InputError(f"The {role} must hold one value for each of the {len(x)} rows.")
            name = f"<{role}>"
            while name in names:
                name += "'"
            columns.append(_column(name, np.asarray(values), as_levels=role == "fold_by"))
            roles = Roles(**{**vars(roles), role: name})
        return Table(columns, len(x), "matrix", ReadOptions(), []), roles

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _choice(kind: type[Choice], parameter: str, value: str) -> Choice:
    if value not in list(kind):
        raise UsageError(f"{parameter} must be one of {', '.join(kind)}, not {value!r}.")
    return kind(value)


def _column(name: str, values: Any, as_levels: bool) -> Column:
    if values.dtype == object:
        values = np.array(values.tolist())
    if values.dtype.kind not in "iuf":
        spelled, codes = np.unique(values.astype(str), return_inverse=True)
        levels = sorted(spelled.tolist(), key=name_order)
        place = {level: at for at, level in enumerate(levels)}
        recoded = np.array([place[level] for level in spelled], dtype=np.float64)[codes]
        return Column(name, Kind.CATEGORICAL, recoded, tuple(levels))
    if np.isinf(values).any():
        raise InputError(f"The values of {name} include infinity. Make them finite.")
    if not as_levels:
        return Column(name, Kind.NUMERIC, values.astype(np.float64, copy=False))
    distinct = np.unique(values[~np.isnan(values)])
    places = np.where(np.isnan(values), np.nan, np.searchsorted(distinct, values))
    return Column(name, Kind.CATEGORICAL, places, tuple(map(number_label, distinct)))


def _fold_labels(splits: Any, rows: int) -> Any:
    labels, times_tested = np.zeros(rows, dtype=np.intp), np.zeros(rows)
    for fold, (_, test) in enumerate(splits):
        labels[test] = fold
        times_tested[test] += 1
    if (times_tested != 1).any():
        raise UsageError("cv must test every row exactly once, as KFold and GroupKFold do.")
    return labels
