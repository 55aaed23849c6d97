"""Proximal Newton steps for any smooth loss (Friedman, Hastie and Tibshirani, 2010).

    minimise  loss(b0 + x b) + penalty * (r |b|_1 + (1 - r) |b|^2 / 2)

The gradient is always exact, so the optimum does not depend on the curvature used. That lets one
Gram matrix serve many steps and penalties, until the rows' curvatures have drifted from it.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks
from arl_cli.compute.convergence import give_up
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Accuracy
from arl_cli.method.solvers.moments import Moments
from arl_cli.method.solvers.protocol import Path
from arl_cli.method.solvers.squared import Squared, gram_pays

# SATURATED and LEAST_CURVATURE are from Friedman et al. (2010).
# The others trade time only, by judgement.
MOST_STEPS, SLOW = 200, 4
MOST_HALVINGS = 20
# A path stops once all but this share of the deviance is explained.
SATURATED = 1e-3
LEAST_CURVATURE = 1e-5  # keeps the working response finite
MOST_DRIFT = 0.3  # of the curvatures, as a share of their sum
# A loose solve takes its Gram matrix from a sample of the rows, if every feature varies there.
TIGHT, LEAST_SAMPLE, SAMPLE_PER_FEATURE, LEAST_VARIANCE = 1e-6, 2000, 12, 0.02
# A Gram matrix takes in the features this close to entering, to last for a few penalties.
AHEAD = 0.6


@dataclass(frozen=True)
class _Point:
    coef: Floats
    intercept: float
    linear_predictor: Floats
    loss: float


@dataclass(frozen=True)
class _Quadratic:
    """The loss near some earlier point, on a working set of features."""

    features: Ints
    covered: Mask
    curvature: Floats
    problem: Squared


class Reweighted:
    def __init__(self, rows: Sample) -> None:
        self._rows, self._loss = rows, rows.loss()
        self._share = rows.weights / rows.weights.sum()
        self._free = ~rows.forced
        self._null = self._point(np.zeros(rows.features), self._loss.intercept())
        self._quadratic: _Quadratic | None = None
        self._samples = True

    def largest_gradient(self) -> float:
        """The smallest L1 penalty at which no feature is selected."""
        point = self._null
        if self._rows.forced.any():
            point = self._solve(1e6, 1.0, Accuracy(1e-6), point)
        residuals, _ = self._loss.derivatives(point.linear_predictor)
        return float(np.abs((self._share * residuals) @ self._rows.x)[self._free].max(initial=0.0))

    def path(
        self, penalties: Floats, l1_ratio: float, accuracy: Accuracy, start: Path | None = None
    ) -> Path:
        """Solve for each of the falling penalties in turn, from `start` or else from zero."""
        point = (
            self._null if start is None else self._point(start.coefs[:, -1], start.intercepts[-1])
        )
        points = []
        for penalty in penalties.tolist():
            if not self._is_saturated(point.loss):
                point = self._solve(penalty, l1_ratio, accuracy, point)
            points.append(point)
        coefs = np.column_stack([point.coef for point in points])
        return Path(coefs, np.array([point.intercept for point in points]))

    screened_path = path

    def _is_saturated(self, loss: float) -> bool:
        return loss <= max(SATURATED * self._null.loss * self._loss.can_saturate, 2e-6)

    def _point(self, coef: Floats, intercept: float) -> _Point:
        used, x = np.flatnonzero(coef), self._rows.x
        few = len(used) < len(coef) / 8
        linear_predictor = (x[:, used] @ coef[used] if few else x @ coef) + intercept
        return _Point(coef, intercept, linear_predictor, float(self._loss(linear_predictor)))

    def _solve(self, penalty: float, l1_ratio: float, accuracy: Accuracy, point: _Point) -> _Point:
        def objective(candidate: _Point) -> float:
            coef = candidate.coef[self._free]
            size = l1_ratio * np.abs(coef).sum() + (1 - l1_ratio) * (coef @ coef) / 2
            return float(candidate.loss + penalty * size)

        value = objective(point)
        for turn in range(MOST_STEPS):
            step = self._newton_step(point, penalty, l1_ratio, accuracy)
            for _ in range(MOST_HALVINGS):
                gain = value - objective(step)
                if gain >= -1e-14:
                    break
                step = self._point(
                    (step.coef + point.coef) / 2, (step.intercept + point.intercept) / 2
                )
                self._quadratic, self._samples = None, False
            else:
                # No step gains, which is as it should be at the optimum.
                if self._kkt_violation(point, penalty, l1_ratio) ** 2 <= max(accuracy.tol, TIGHT):
                    return point
                break
            # A loss with profiled parts curves less than its rows say, so its steps fall short.
            while turn >= SLOW and not self._loss.has_intercept:
                coef = 2 * step.coef - point.coef
                further = self._point(coef * (coef * step.coef > 0), step.intercept)
                if not value - objective(further) > gain:
                    break
                step, gain = further, value - objective(further)
            point, value = step, value - gain
            if gain <= accuracy.tol * value or self._is_saturated(value):
                return point
        if not accuracy.capped:
            give_up(["The penalised likelihood fit"])
        return point

    def _kkt_violation(self, point: _Point, penalty: float, l1_ratio: float) -> float:
        score = (self._share * self._loss.derivatives(point.linear_predictor)[0]) @ self._rows.x
        l1, l2 = penalty * l1_ratio * self._free, penalty * (1 - l1_ratio) * self._free
        score -= l2 * point.coef + l1 * np.sign(point.coef)
        return float((np.abs(score) - l1 * (point.coef == 0)).max(initial=0.0))

    def _newton_step(
        self, point: _Point, penalty: float, l1_ratio: float, accuracy: Accuracy
    ) -> _Point:
        rows, share = self._rows, self._share
        residuals, curvature = self._loss.derivatives(point.linear_predictor)
        curvature = np.maximum(curvature, LEAST_CURVATURE)
        weighted = share * residuals
        score = weighted @ rows.x
        # A zero coefficient whose slope is within the penalty would stay zero, so it sits out.
        moving, steepness = rows.forced | (point.coef != 0), np.abs(score)
        needed = moving | (steepness > penalty * l1_ratio)
        known = self._quadratic
        if gram_pays(rows.rows, int(needed.sum())) and (l1_ratio or needed.sum() <= rows.rows):
            if known is None or not self._still_serves(known, needed, curvature, accuracy):
                ahead = moving | (steepness > AHEAD * penalty * l1_ratio)
                covered = ahead if gram_pays(rows.rows, int(ahead.sum())) else needed
                known = self._quadratic = self._measure(covered, curvature, accuracy)
            features, total = known.features, float(share @ known.curvature)
            noise = float(weighted @ (residuals / known.curvature))
            problem = _working_problem(
                known, point, score / total, weighted.sum() / total, noise / total
            )
        else:
            features, weights = np.flatnonzero(needed), share * curvature
            taken, total = rows.take(features=None if needed.all() else features), weights.sum()
            working = point.linear_predictor + residuals / curvature
            problem = Squared.from_rows(taken.with_outcome(y=working, weights=weights))
        start = Path(point.coef[features, None], np.zeros(1))
        solved = problem.path(np.array([penalty / total]), l1_ratio, accuracy, start)
        coef = np.zeros(rows.features)
        coef[features] = solved.coefs[:, 0]
        return self._point(coef, float(solved.intercepts[0]) * self._loss.has_intercept)

    def _still_serves(
        self, known: _Quadratic, needed: Mask, curvature: Floats, accuracy: Accuracy
    ) -> bool:
        drift = self._share @ np.abs(curvature - known.curvature) / (self._share @ curvature)
        # A tight solve takes more steps, and each gains more from a true curvature.
        allowed = MOST_DRIFT if accuracy.tol > TIGHT else MOST_DRIFT / 5
        return bool(drift < allowed and known.covered[needed].all())

    def _measure(self, covered: Mask, curvature: Floats, accuracy: Accuracy) -> _Quadratic:
        features, rows = np.flatnonzero(covered), self._rows
        wanted = max(LEAST_SAMPLE, SAMPLE_PER_FEATURE * len(features))
        stride = max(1, rows.rows // wanted) if self._samples and accuracy.tol > TIGHT else 1
        x, root = rows.x[::stride], np.sqrt(self._share * curvature)[::stride]
        sums, products = np.zeros(len(features) + 1), np.zeros((len(features) + 1,) * 2)
        for chunk in chunks(len(x), min(len(features), 512)):
            z = x[chunk].T[features]
            z *= root[chunk]
            sums[:-1] += z @ root[chunk]
            products[:-1, :-1] += z @ z.T
        total = max(float(root @ root), 1e-300)
        if (
            stride > 1
            and (products.diagonal() / total - (sums / total) ** 2 < LEAST_VARIANCE)[:-1].any()
        ):
            self._samples = False
            return self._measure(covered, curvature, accuracy)
        problem = Squared.from_moments(Moments(total, sums, products), rows.forced[features])
        return _Quadratic(features, covered, curvature, problem)


def _working_problem(
    known: _Quadratic, point: _Point, score: Floats, mean_residual: float, noise: float
) -> Squared:
    """Least squares on the working response, the linear predictor plus the scaled residuals.
    The first part comes from the Gram matrix and the rest from the score, so no row is visited."""
    problem, coef = known.problem, point.coef[known.features]
    means = problem.means[:-1]
    from_predictor, from_residuals = (
        problem.covariance_times(coef),
        score[known.features] - mean_residual * means,
    )
    variance = float(coef @ (from_predictor + 2 * from_residuals)) + noise - mean_residual**2
    return problem.with_response(
        point.intercept + float(means @ coef) + mean_residual,
        from_predictor + from_residuals,
        variance,
    )
