"""Accept-Reject Lasso as a scikit-learn selector, over the same code as `arl select`."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from enum import StrEnum
from numbers import Integral
from typing import Any, Self, get_args, get_type_hints

import numpy as np
from scipy.sparse import issparse
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from arl_cli.analysis.effects import Effect
from arl_cli.analysis.findings import Finding
from arl_cli.analysis.interactions import Interaction
from arl_cli.analysis.result import SelectReport
from arl_cli.analysis.select import analyse_selection
from arl_cli.arrays import Mask, value_codes
from arl_cli.compat import fill_defaults
from arl_cli.compute import spawn
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.runner import Runner, count_jobs
from arl_cli.dataset.assemble import Dataset, assemble
from arl_cli.dataset.features import encode, require_features
from arl_cli.errors import InputError, UsageError
from arl_cli.formats.limits import BYTES_PER_CELL, usable_memory
from arl_cli.formats.options import ReadOptions
from arl_cli.frame_model import Model, raise_warnings
from arl_cli.frames import (
    holds_only,
    in_library,
    is_frame,
    read_frame,
    read_matrix,
    split_outcome,
    take_columns,
    with_arrays,
)
from arl_cli.method.settings import Settings
from arl_cli.options import options_of
from arl_cli.stored import flatten, rebuild
from arl_cli.table.order import with_given_orders
from arl_cli.table.roles import LIST_ROLES, SINGLE_ROLES, Roles, resolve_roles

ColumnKey = str | int
ColumnKeys = ColumnKey | Sequence[ColumnKey] | None

# With fewer, the findings are done before another interpreter has started; by judgement.
LEAST_COLUMNS_APART = 100


class ARLSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Select the columns of a dense or sparse matrix, or of a frame, as `arl select` would.

    The parameters are the command's options with underscores, and mean the same. Columns are
    given by name or by position. `random_state` is `--seed`, and `n_jobs` is `--jobs`, though
    None means one thread, as elsewhere in scikit-learn. `cv` is the number of folds in the
    penalty search, or a splitter whose test sets partition the rows. NaN means missing.
    For survival, `y` is a structured array of the event and the time, as in scikit-survival.

    Attributes
    ----------
    support_ : mask of the selected columns
    rescued_ : mask of the columns that only the rescue selected
    coef_ : each column's standardised coefficient in a ridge refit, zero if not selected
    probabilities_ : the probability that each column matters; NaN where there is none
    findings_ : columns, or sets of look-alikes, of which at least one very likely matters
    effects_ : how much the target differs between two values of each column, with 95% intervals
    interactions_ : columns that matter together, with the probability of that and its sizes
    model_ : the model behind the effects, whose `predict` gives the columns of `arl predict`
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
        order_by: ColumnKey | None = None,
        place: ColumnKeys = None,
        hidden_sites: bool = False,
        exposure: ColumnKey | None = None,
        event: ColumnKey | None = None,
        event_value: str | float | None = None,
        entry: ColumnKey | None = None,
        ordered: str | Sequence[str] | Sequence[Sequence[object]] | None = None,
        findings: bool = Settings.findings,
        interactions: bool = Settings.interactions,
        fdr: float = Settings.fdr,
        missing: str = Settings.missing.value,
        compare: str | Sequence[str] | None = None,
        top: int | None = None,
        refit: str = Settings.refit.value,
        cv: Any = Settings.folds,
        random_state: int | np.random.RandomState | None = Settings.seed,
        n_jobs: int | None = None,
    ) -> None:
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """`sample_weight` and `groups` are `weights` and `fold_by`, given as arrays."""
        mixed = is_frame(X) and not holds_only(X, booleans=False)
        if y is None:
            raise InputError("ARLSelector requires y to be passed, but the target y is None.")
        x = validate_data(
            self, X, dtype=np.float64, order="F", ensure_all_finite="allow-nan",
            ensure_min_samples=2, skip_check_array=mixed, accept_sparse=["csc", "csr"],
        )  # fmt: skip
        if issparse(x):
            x = _dense(x)
        rows, settings = x.shape[0], self._settings().for_selecting()
        names = self._names()
        roles = self._roles(names)
        table = (read_frame if mixed else read_matrix)(x, names, roles)
        if sample_weight is not None and np.ndim(np.asarray(sample_weight)) == 0:
            sample_weight = np.full(rows, sample_weight)
        arrays = {**split_outcome(y), "weights": sample_weight, "fold_by": groups}
        table, roles = with_arrays(table, roles, arrays)
        orders = ReadOptions(ordered=_orders(self.ordered)).ordered
        columns = with_given_orders(table.columns, orders, roles.quantities, table.warnings)
        table = replace(table, columns=columns, reading=replace(table.reading, ordered=orders))

        jobs = count_jobs(self.n_jobs or 1)
        apart = settings.findings and jobs > 1 and x.shape[1] >= LEAST_COLUMNS_APART
        other = spawn.interpreter(1 + settings.selects_apart) if apart else nullcontext()
        with solver_conditions(), other as start:
            dataset = assemble(table, roles, 2, settings.missing)
            require_features(dataset)
            if not isinstance(self.cv, Integral):
                dataset, settings = _with_splitter(dataset, settings, self.cv, x, groups)
            runner = Runner(jobs, start=start)
            features = encode(dataset, runner=runner)
            self.report_ = analyse_selection(features, settings, runner).report

        # Features come largest first, so reversing lets the largest speak for its column.
        leading = {feature.column: feature for feature in reversed(self.report_.features)}
        unrescued = {f.column for f in self.report_.features if f.name not in self.report_.rescued}
        self.support_ = np.isin(names, self.report_.selected)
        self.rescued_ = np.isin(names, list(leading.keys() - unrescued))
        self.coef_ = np.array([leading[n].coefficient if n in leading else 0.0 for n in names])
        self.probabilities_ = np.array([self.report_.probabilities.get(n, np.nan) for n in names])
        raise_warnings(self.report_.overview.warnings)
        return self

    @property
    def model_(self) -> Model | None:
        """None without findings, and for a selector that an earlier release fitted."""
        return None if self.report_.model is None else Model(self.report_.model, self._names())

    def _names(self) -> list[str]:
        numbered = [f"x{index}" for index in range(self.n_features_in_)]
        return list(getattr(self, "feature_names_in_", numbered))

    @property
    def findings_(self) -> list[Finding]:
        return self.report_.findings

    @property
    def effects_(self) -> list[Effect]:
        return self.report_.effects

    @property
    def interactions_(self) -> list[Interaction]:
        return self.report_.interactions

    def transform(self, X: Any) -> Any:
        """The selected columns, unchanged. A frame with text or dates stays a frame."""
        if not is_frame(X) or holds_only(X, booleans=True):
            return super().transform(X)
        indices = self.get_support(indices=True)
        taken = take_columns(validate_data(self, X, reset=False, skip_check_array=True), indices)
        # Left to scikit-learn, a frame would change its library by way of one array of objects.
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform")
        return in_library(taken, wanted or get_config()["transform_output"])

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
            self.probabilities_ = np.full(len(self.support_), np.nan)

    def _settings(self) -> Settings:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        folds = int(self.cv) if isinstance(self.cv, Integral) else Settings.folds
        compare = (self.compare,) if isinstance(self.compare, str) else tuple(self.compare or ())
        given = self._given(Settings, without=["seed", "compare"])
        return Settings(**given, compare=compare, seed=int(seed), folds=folds)

    def _given(self, settings: Any, without: Sequence[str]) -> dict[str, Any]:
        """The parameters that are options of a settings class, with words as their choices."""
        given = {name: getattr(self, name) for name in options_of(settings) if name not in without}
        for name, value in given.items():
            hint = get_type_hints(settings)[name]
            kind, *others = get_args(hint) or [hint]
            if issubclass(kind, StrEnum) and not (others and value is None):
                if value not in list(kind):
                    raise UsageError(f"{name} must be one of {', '.join(kind)}, not {value!r}.")
                given[name] = kind(value)
        return given

    def _roles(self, names: list[str]) -> Roles:
        lists = {role: _named(role, getattr(self, role, None), names) for role in LIST_ROLES}
        singles = {
            role: next(iter(_named(role, getattr(self, role, None), names)), None)
            for role in SINGLE_ROLES
        }
        given: dict[str, Any] = self._given(Roles, without=[*lists, *singles]) | lists | singles
        if self.event_value is not None:
            given["event_value"] = str(self.event_value)
        return resolve_roles(Roles(**given), names)

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _dense(x: Any) -> Any:
    rows, columns = x.shape
    most = int(min(ReadOptions.max_cells, usable_memory() / BYTES_PER_CELL))
    if rows * columns > most:
        raise InputError(
            f"A sparse X is fitted as a dense one, and {rows:,} rows by {columns:,} columns are "
            f"past the limit of {most:,} cells. Give fewer rows, or fewer columns, as a "
            "vectoriser's min_df or max_features would."
        )
    return x.toarray(order="F")


def _orders(given: Any) -> tuple[str, ...]:
    """One order or several, each as a list of levels or as --ordered spells it."""
    items = [] if given is None else [given] if isinstance(given, str) else list(given)
    if all(np.ndim(item) == 0 for item in items) and not all("," in str(item) for item in items):
        items = [items]
    return tuple(item if isinstance(item, str) else ",".join(map(str, item)) for item in items)


def _named(role: str, keys: ColumnKeys, names: list[str]) -> tuple[str, ...]:
    """Columns given by name, by position or by a mask."""
    listed = np.atleast_1d(np.array([] if keys is None else keys, dtype=object)).tolist()
    if any(isinstance(key, bool | np.bool_) for key in listed):
        if len(listed) != len(names) or not all(isinstance(k, bool | np.bool_) for k in listed):
            raise UsageError(
                f"A mask for {role} needs one boolean for each of the {len(names)} columns."
            )
        return tuple(name for name, wanted in zip(names, listed, strict=True) if wanted)
    for key in listed:
        if not isinstance(key, str | int | np.integer):
            raise UsageError(f"{role} takes names, positions or a mask, not {key!r}.")
        if not isinstance(key, str) and not -len(names) <= key < len(names):
            raise UsageError(f"{keys} is out of range: X has {len(names)} columns.")
    return tuple(key if isinstance(key, str) else names[key] for key in listed)


def _with_splitter(
    dataset: Dataset, settings: Settings, cv: Any, x: Any, groups: Any = None
) -> tuple[Dataset, Settings]:
    roles, table = dataset.roles, dataset.table
    # A splitter stratifies by the event, and gets the units however they were given.
    target = table.column(str(roles.event or roles.target))
    if groups is None and roles.fold_by is not None:
        groups = value_codes(table.column(roles.fold_by).values)
    if roles.event:
        target = replace(target, values=value_codes(target.values).astype(np.float64))
    labels, times_tested = np.zeros((2, dataset.table.rows), dtype=np.intp)
    for fold, (_, test) in enumerate(check_cv(cv).split(x, np.nan_to_num(target.values), groups)):
        labels[test] = fold
        times_tested[test] += 1
    if (times_tested != 1).any():
        raise UsageError("cv must test every row exactly once, as KFold and GroupKFold do.")
    dependence = replace(dataset.dependence, clusters=labels[dataset.used])
    return replace(dataset, dependence=dependence), replace(settings, folds=int(labels.max()) + 1)
