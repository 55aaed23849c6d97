"""Classes, under logistic loss. With more than two, each is fitted against the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from arl_cli.arrays import Floats, Ints
from arl_cli.method.rows import Rows
from arl_cli.method.solvers.protocol import Loss
from arl_cli.method.targets.measures import Held, Measure
from arl_cli.method.targets.protocol import TargetKind


@dataclass(frozen=True)
class LogisticLoss:
    y: Floats
    weights: Floats

    def __call__(self, scores: Floats) -> Floats:
        against = (scores.T * (1 - 2 * self.y)).T
        losses = np.maximum(against, 0) + np.log1p(np.exp(-np.abs(against)))
        return np.asarray(self.weights @ losses / self.weights.sum())

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        rate = expit(scores)
        return self.y - rate, rate * (1 - rate)

    def intercept(self) -> float:
        return float(logit(np.clip(self.weights / self.weights.sum() @ self.y, 1e-6, 1 - 1e-6)))


def log_loss(rows: Rows, scores: Floats) -> Floats:
    return LogisticLoss(rows.y, rows.weights)(scores)


@dataclass(frozen=True)
class Classes(TargetKind):
    count: int = 2

    metric = "accuracy"
    judged_by = ("accuracy",)
    guess = "the commonest class"

    @property
    def labels(self) -> list[int]:
        return list(range(self.count)) if self.count > 2 else [1]

    def response(self, y: Floats, label: int) -> tuple[Floats, TargetKind]:
        return (y == label).astype(np.float64), Classes()

    def strata(self, y: Floats, beside: Floats | None) -> Ints:
        return y.astype(np.intp)

    def most_folds(self, rows: Rows) -> int:
        positives = int(rows.y.sum())
        return min(positives, rows.rows - positives)

    def contrasts(self, y: Floats, beside: Floats | None, weights: Floats) -> Floats:
        """A row per class, which makes it the correlation ratio."""
        members = (y == np.unique(y)[:, None]) * (weights / weights.sum())
        return np.asarray(members / np.sqrt(members.sum(axis=1, keepdims=True)))

    def loss(self, y: Floats, beside: Floats | None, weights: Floats) -> Loss:
        return LogisticLoss(y, weights)

    def dispersion(self, rows: Rows, scores: Floats, fitted: int) -> float | None:
        separated = ((scores > 0) == (rows.y == 1)).all()
        return None if separated else 1.0

    def measure(self, held: Held) -> dict[str, Measure]:
        predicted = held.scores.argmax(axis=1) if self.count > 2 else held.scores[:, 0] > 0
        return {"accuracy": Measure.mean((predicted == held.y) * 1.0, held.weights)}
