"""Choose a penalty by cross-validation, then refit from zero."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.draws import Purpose, assign_folds, generator, strata_of
from arl_cli.method.runner import SERIAL, Runner
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Penalty, Recipe
from arl_cli.method.solvers.logistic import Logistic, log_loss
from arl_cli.method.solvers.squared import Moments, Path, Squared, gram_pays

PATH_DEPTH = 1e-3
SQUARED_PENALTIES = 100
LOGISTIC_PENALTIES = 34  # every third of the hundred
RIDGE_RANGE = (1e5, 1e-5)  # per sum of squares, as scikit-learn counts it
# The whole-table search stops after this share of the grid, ten of a hundred, without gain.
PATIENCE = 0.1
# Errors this close are equal: rounding must not decide between two penalties.
SAME_ERROR = 1e-9

Solver = Squared | Logistic


@dataclass(frozen=True)
class Search:
    model: Path
    penalty: float
    penalties: Floats  # those that were tried
    errors: Floats  # (folds, penalties)

    @property
    def coef(self) -> Floats:
        return self.model.coefs[:, 0]

    @property
    def beats_chance(self) -> bool:
        """Whether some penalty clearly beat the first, which selects nothing."""
        best = int(self.errors.mean(axis=0).argmin())
        gains = self.errors[:, 0] - self.errors[:, best]
        return bool(gains.mean() > 2 * _standard_error(gains) + SAME_ERROR)


@dataclass
class _Fold:
    """A training part, walking down the path and scored on its held-out rows."""

    solver: Solver
    score: Callable[[Path], Floats]
    reached: Path | None = None

    def advance(self, penalties: Floats, recipe: Recipe) -> Floats:
        # Screening changes a loose solution within its tolerance, which subsets must not have.
        solve = self.solver.path
        if recipe.whole_table and isinstance(self.solver, Squared):
            solve = self.solver.screened_path
        path = solve(penalties, recipe.l1_ratio, recipe.tol, self.reached)
        self.reached = path.last()
        return self.score(path)


def draw_folds(sample: Sample, recipe: Recipe) -> Ints:
    folds = min(recipe.folds, sample.most_folds())
    strata = strata_of(sample.y, sample.classes)
    return assign_folds(strata, sample.units, folds, generator(recipe.seed, Purpose.FOLDS))


def search(sample: Sample, recipe: Recipe, runner: Runner = SERIAL) -> Search:
    """Fit one response. An L1 ratio of zero gives ridge regression."""
    runner = runner.sized_for(sample.rows * sample.features)
    whole, folds = _split(sample, draw_folds(sample, recipe), runner)
    penalties = _grid(sample, whole, recipe.l1_ratio)
    errors = _walk(folds, penalties, recipe, runner, _may_stop_early(sample, recipe))
    penalty = float(penalties[_choose(errors, recipe.penalty)])
    # From zero, not from the path: a loose cold fit spreads over correlated features, and
    # that spread is what the rescue counts. See "The recipe" in docs/method.md.
    model = whole.path(np.array([penalty]), recipe.l1_ratio, recipe.tol)
    return Search(model, penalty, penalties[: errors.shape[1]], errors)


def fit_at(sample: Sample, penalty: float, l1_ratio: float, tol: float) -> Path:
    solver = Logistic(sample) if sample.classes else Squared.of(sample, single_fit=True)
    return solver.path(np.array([penalty]), l1_ratio, tol)


def _split(sample: Sample, fold_of: Ints, runner: Runner) -> tuple[Solver, list[_Fold]]:
    held_out = [np.flatnonzero(fold_of == fold) for fold in range(fold_of.max() + 1)]
    if not sample.classes and gram_pays(sample.rows, sample.features):
        parts = runner.in_threads(partial(Moments.of, sample), held_out)
        total = reduce(add, parts)
        return Squared.from_moments(total, sample.forced), runner.in_threads(
            lambda part: _Fold(Squared.from_moments(total - part, sample.forced), part.errors),
            parts,
        )

    solver: Callable[[Sample], Solver] = Logistic if sample.classes else Squared.from_rows

    def fold(rows: Ints) -> _Fold:
        training = sample.take(np.delete(np.arange(sample.rows), rows))
        return _Fold(solver(training), partial(_errors_on, sample.take(rows)))

    return solver(sample), runner.in_threads(fold, held_out)


def _errors_on(sample: Sample, path: Path) -> Floats:
    scores = path.predict(sample.x)
    if sample.classes:
        return log_loss(sample, scores)
    return np.asarray(np.average((scores.T - sample.y) ** 2, axis=1, weights=sample.weights))


def _grid(sample: Sample, whole: Solver, l1_ratio: float) -> Floats:
    steps = LOGISTIC_PENALTIES if sample.classes else SQUARED_PENALTIES
    if l1_ratio == 0:
        return np.geomspace(*RIDGE_RANGE, steps) / sample.rows
    # The floor keeps a problem with nothing to explain from fitting its rounding error.
    top = max(whole.steepest_slope() / l1_ratio, 1e-9)
    return np.geomspace(top, top * PATH_DEPTH, steps)


def _may_stop_early(sample: Sample, recipe: Recipe) -> bool:
    # Subsets walk the whole path, or the rescue loses its gain. A squared-loss ridge gets
    # every penalty from one factorisation, so stopping would save nothing.
    return recipe.whole_table and (recipe.l1_ratio > 0 or sample.classes > 0)


def _walk(
    folds: list[_Fold], penalties: Floats, recipe: Recipe, runner: Runner, stop_early: bool
) -> Floats:
    patience = int(np.ceil(PATIENCE * len(penalties)))
    errors = np.empty((len(folds), 0))
    worse = 0
    while errors.shape[1] < len(penalties) and worse < patience:
        done = errors.shape[1]
        stretch = penalties[done : done + patience - worse] if stop_early else penalties
        advance = partial(_Fold.advance, penalties=stretch, recipe=recipe)
        errors = np.hstack([errors, runner.in_threads(advance, folds)])
        # A loose solve stands still over several penalties; such a plateau is not a loss.
        mean = errors.mean(axis=0)
        worse = len(mean) - 1 - int(np.flatnonzero(mean <= mean.min() + SAME_ERROR)[-1])
    return errors


def _choose(errors: Floats, rule: Penalty) -> int:
    mean = errors.mean(axis=0)
    allowed = mean.min() + SAME_ERROR
    if rule is Penalty.ONE_SE:
        allowed += _standard_error(errors[:, mean.argmin()])
    return int(np.argmax(mean <= allowed))


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
