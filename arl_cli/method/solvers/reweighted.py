"""Any smooth loss with a penalty, as reweighted least squares over the squared-loss solver.

    minimise  loss(b0 + x b) + penalty * (r |b|_1 + (1 - r) |b|^2 / 2)

The tolerance applies to each inner solve.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.method.rows import Rows
from arl_cli.method.solvers.protocol import Loss, Path
from arl_cli.method.solvers.squared import Squared

MOST_STEPS = 50
MOST_HALVINGS = 12
# A path stops once all but this share of the deviance is explained.
SATURATED = 1e-3
# A floor on p(1 - p) keeps the working response finite; the optimum does not depend on it.
LEAST_CURVATURE = 1e-5


@dataclass(frozen=True)
class Reweighted:
    sample: Rows
    loss: Loss

    @cached_property
    def _share(self) -> Floats:
        return np.asarray(self.sample.weights / self.sample.weights.sum())

    @cached_property
    def _intercept_only(self) -> Path:
        return Path(np.zeros((self.sample.features, 1)), np.array([self.loss.intercept()]))

    @cached_property
    def _null_loss(self) -> float:
        return float(self.loss(self._scores(self._intercept_only)))

    def steepest_slope(self) -> float:
        """The smallest L1 penalty at which no feature is selected."""
        model = self._intercept_only
        if self.sample.forced.any():
            model = self._solve(1e6, 1.0, 1e-6, model)
        return float(self._slopes(self._scores(model))[~self.sample.forced].max(initial=0.0))

    def path(
        self, penalties: Floats, l1_ratio: float, tol: float, start: Path | None = None
    ) -> Path:
        """Solve for each of the falling penalties in turn, from `start` or else from zero."""
        model = self._intercept_only if start is None else start.last()
        one_class = self.sample.y.min() == self.sample.y.max()
        models = []
        for penalty in penalties:
            loss = self.loss(self._scores(model))
            if not one_class and loss > SATURATED * self._null_loss:
                model = self._solve(penalty, l1_ratio, tol, model)
            models.append(model)
        return Path(
            np.hstack([model.coefs for model in models]),
            np.concatenate([model.intercepts for model in models]),
        )

    screened_path = path

    def _scores(self, model: Path) -> Floats:
        return model.predict(self.sample.x)[:, 0]

    def _slopes(self, scores: Floats) -> Floats:
        return np.asarray(np.abs((self._share * self.loss.derivatives(scores)[0]) @ self.sample.x))

    def _solve(self, penalty: float, l1_ratio: float, tol: float, model: Path) -> Path:
        def objective(candidate: Path, scores: Floats) -> float:
            coef = candidate.coefs[~self.sample.forced, 0]
            size = l1_ratio * np.abs(coef).sum() + (1 - l1_ratio) * (coef @ coef) / 2
            return float(self.loss(scores) + penalty * size)

        scores = self._scores(model)
        value = objective(model, scores)
        for _ in range(MOST_STEPS):
            step = self._newton_step(model, scores, penalty, l1_ratio, tol)
            for _ in range(MOST_HALVINGS):
                step_scores = self._scores(step)
                gain = value - objective(step, step_scores)
                if gain >= -1e-12:
                    break
                step = Path(
                    (step.coefs + model.coefs) / 2, (step.intercepts + model.intercepts) / 2
                )
            else:
                break
            model, scores, value = step, step_scores, value - gain
            if gain <= tol * value or value <= SATURATED * self._null_loss:
                break
        return model

    def _newton_step(
        self, model: Path, scores: Floats, penalty: float, l1_ratio: float, tol: float
    ) -> Path:
        # A zero coefficient whose slope is within the penalty would stay zero, so it sits out.
        moving = self.sample.forced | (model.coefs[:, 0] != 0)
        working = np.flatnonzero(moving | (self._slopes(scores) > penalty * l1_ratio))
        residuals, curvature = self.loss.derivatives(scores)
        curvature = np.maximum(curvature, LEAST_CURVATURE)
        weights = self._share * curvature
        quadratic = replace(
            self.sample.take(features=working if len(working) < len(moving) else None),
            y=scores + residuals / curvature,
            weights=weights,
        )
        solved = Squared.of(quadratic, single_fit=True).path(
            np.array([penalty / weights.sum()]),
            l1_ratio,
            tol,
            Path(model.coefs[working], model.intercepts),
        )
        coefs = np.zeros_like(model.coefs)
        coefs[working] = solved.coefs
        return Path(coefs, solved.intercepts)
