"""The penalty by K-fold cross-validation along a path (Friedman, Hastie and Tibshirani, 2010).

It is the one with the least held-out loss or, under `1se`, the largest within a standard error of
that. All the rows are then fitted at it.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.compute.runner import SERIAL, Runner
from arl_cli.method.draws import Purpose, generator
from arl_cli.method.sample import Sample, gather
from arl_cli.method.settings import EXACT, WHOLE_TOL, Accuracy, Penalty, Recipe
from arl_cli.method.solvers.choice import fold_solvers, solver_for
from arl_cli.method.solvers.protocol import Fold, Path, Solver

# The depth and the ridge's range are the paper's. The others save time, by judgement.
PATH_DEPTH = 1e-3
RIDGE_RANGE = (1e5, 1e-5)  # per sum of squares, as scikit-learn counts it
# A search may stop after this share of the grid, ten of a hundred, without gain.
PATIENCE = 0.1
STRIDE = 8
SHARP_BELOW = 0.15
# Errors this close are equal: rounding must not decide between two penalties.
SAME_ERROR = 1e-9


@dataclass(frozen=True)
class Search:
    model: Path
    penalty: float
    penalties: Floats  # those that were tried
    errors: Floats  # (folds, penalties)
    held_out: Floats | None = None  # if `scored`, each row's score from the other folds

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
class _Walker:
    """A fold on its way down the path."""

    fold: Fold
    reached: Path | None = None
    passed: list[tuple[Ints, Path]] = field(default_factory=list)  # features, and their model

    def advance(self, penalties: Floats, recipe: Recipe) -> Floats:
        # Screening and finishing exactly both change a loose solution, which subsets must keep.
        solver = self.fold.solver
        if recipe.whole_table:
            path = solver.screened_path(
                penalties, recipe.l1_ratio, Accuracy(recipe.tol), self.reached
            )
        else:
            path = solver.path(penalties, recipe.l1_ratio, recipe.accuracy, self.reached)
        self.reached = path.last()
        if recipe.scored:
            used = np.flatnonzero(path.coefs.any(axis=1))
            coefs = path.coefs[used]
            self.passed += [
                (used, Path(coefs[:, step, None], path.intercepts[step : step + 1]))
                for step in range(len(penalties))
            ]
        return self.fold.errors(path)

    def predict(self, x: Floats, step: int) -> Floats:
        used, model = self.passed[step]
        coef = np.zeros(x.shape[1])
        coef[used] = model.coefs[:, 0]
        return np.asarray(x @ coef + model.intercepts[0])


def draw_folds(sample: Sample, recipe: Recipe) -> Ints:
    folds = min(recipe.folds, sample.most_folds())
    return sample.draw_folds(folds, generator(recipe.seed, Purpose.FOLDS))


def search(
    sample: Sample, recipe: Recipe, runner: Runner = SERIAL, features: Ints | None = None
) -> Search:
    """Fit one response. An L1 ratio of zero gives ridge regression.

    Naming some `features` is like taking them from the sample, but can spare their copy.
    """
    runner = runner.sized_for(
        sample.rows * (sample.features if features is None else len(features))
    )
    fold_of = draw_folds(sample, recipe)
    held_out = [np.flatnonzero(fold_of == fold) for fold in np.unique(fold_of)]
    whole, folds = fold_solvers(sample, held_out, runner, features)
    walkers = [_Walker(fold) for fold in folds]
    penalties = _grid(sample, whole, recipe.l1_ratio)
    errors = _walk(walkers, penalties, recipe, runner, _may_stop_early(sample, recipe))
    step = _choose(errors, recipe.penalty)
    penalty = float(penalties[step])
    if recipe.whole_table and recipe.l1_ratio > 0:
        # Down the path in a few strides, so that no step meets every feature at once.
        strides = penalties[step::-STRIDE][::-1]
        near = whole.screened_path(strides, recipe.l1_ratio, Accuracy(min(recipe.tol, WHOLE_TOL)))
        model = whole.screened_path(strides[-1:], recipe.l1_ratio, EXACT, near)
    else:
        # From zero, not from the path: a loose cold fit spreads over correlated features, and
        # that spread is what the rescue counts. See "The recipe" in docs/methods/lasso.md.
        model = whole.path(np.array([penalty]), recipe.l1_ratio, recipe.accuracy)
    predicted = None
    if recipe.scored:
        predicted, x = np.empty(sample.rows), gather(sample.x, features=features)
        for rows, walker in zip(held_out, walkers, strict=True):
            predicted[rows] = walker.predict(x, step)[rows]
    return Search(model, penalty, penalties[: errors.shape[1]], errors, predicted)


def fit_at(sample: Sample, penalty: float, l1_ratio: float, accuracy: Accuracy) -> Path:
    solver = solver_for(sample, single_fit=True)
    return solver.path(np.array([penalty]), l1_ratio, accuracy)


def _grid(sample: Sample, whole: Solver, l1_ratio: float) -> Floats:
    steps = sample.family.penalties
    if l1_ratio == 0:
        return np.geomspace(*RIDGE_RANGE, steps) / sample.rows
    # The floor keeps a problem with nothing to explain from fitting its rounding error.
    top = max(whole.largest_gradient() / l1_ratio, 1e-9)
    return np.geomspace(top, top * PATH_DEPTH, steps)


def _may_stop_early(sample: Sample, recipe: Recipe) -> bool:
    # Under squared loss, subsets walk the whole path or the rescue loses its gain, and a ridge
    # gets every penalty from one factorisation, so that stopping would save nothing.
    return not sample.family.is_squared or (recipe.whole_table and recipe.l1_ratio > 0)


def _walk(
    folds: list[_Walker], penalties: Floats, recipe: Recipe, runner: Runner, stop_early: bool
) -> Floats:
    patience = int(np.ceil(PATIENCE * len(penalties)))
    errors = np.empty((len(folds), 0))
    worse = 0
    while errors.shape[1] < len(penalties) and worse < patience:
        done = errors.shape[1]
        stretch = penalties[done : done + patience - worse] if stop_early else penalties
        advance = partial(_Walker.advance, penalties=stretch, recipe=_sharpened(recipe, errors))
        errors = np.hstack([errors, runner.map(advance, folds)])
        # A loose solve stands still over several penalties; such a plateau is not a loss.
        mean = errors.mean(axis=0)
        worse = len(mean) - 1 - int(np.flatnonzero(mean <= mean.min() + SAME_ERROR)[-1])
    return errors


def _sharpened(recipe: Recipe, errors: Floats) -> Recipe:
    """The tolerance is a share of the target's variance. Where little of that is left, as on
    spectra, it would hide the very differences that choose the penalty."""
    if not recipe.whole_table or not recipe.capped or not errors.size:
        return recipe
    mean = errors.mean(axis=0)
    left = mean.min() / max(mean[0], 1e-300)
    if left >= SHARP_BELOW:
        return recipe
    return replace(recipe, tol=recipe.tol * max(left / SHARP_BELOW, 1e-2) ** 2)


def _choose(errors: Floats, rule: Penalty) -> int:
    mean = errors.mean(axis=0)
    allowed = mean.min() + SAME_ERROR
    if rule is Penalty.ONE_SE:
        allowed += _standard_error(errors[:, mean.argmin()])
    return int(np.argmax(mean <= allowed))


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
