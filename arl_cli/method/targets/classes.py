"""Classes, under logistic loss. With more than two, each is fitted against the rest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.method.rows import Rows
from arl_cli.method.solvers.protocol import Loss
from arl_cli.method.targets.measures import Held, Measure, area_under_curve
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.method.targets.responses import Response


@dataclass(frozen=True)
class LogisticLoss:
    y: Floats
    weights: Floats
    has_intercept = True
    can_saturate = True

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
    judged_by = ("log_loss", "auc")  # accuracy hardly moves where one class is rare
    guess = "the commonest class"
    scarcest = "The smallest class has only {} rows"

    @property
    def labels(self) -> list[int]:
        return list(range(self.count)) if self.count > 2 else [1]

    def response(self, y: Floats, label: int) -> tuple[Floats, TargetKind]:
        return (y == label).astype(np.float64), Classes()

    def strata(self, y: Floats, beside: Floats | None) -> Ints:
        return y.astype(np.intp)

    def fewest(self, y: Floats, beside: Floats | None) -> int:
        return int(np.unique(y, return_counts=True)[1].min())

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

    def _in_turn(self, y: Floats) -> Iterator[tuple[Mask, Mask]]:
        """The largest class among all rows, the next among those left, and so on."""
        codes, sizes = np.unique(y, return_counts=True)
        left = np.ones(len(y), dtype=bool)
        for code in codes[np.argsort(-sizes, kind="stable")][:-1] if self.count > 2 else [1]:
            yield y == code, left
            left = left & (y != code)

    def plain_responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        # Centred among its own rows, each indicator is uncorrelated with the others.
        return [
            Response((member - member[left].mean()) * left, sense=int(self.count == 2))
            for member, left in self._in_turn(y)
        ]

    def responses(self, y: Floats, beside: Floats | None) -> list[Response]:
        """Probits: a hidden number that is above zero for the members of a class."""
        limits, sense = np.zeros(len(y)), int(self.count == 2)
        return [
            Response(limits, 2.0 * member - 1, left, known_noise=True, sense=sense)
            for member, left in self._in_turn(y)
        ]

    def measure(self, held: Held) -> dict[str, Measure]:
        y, weights = held.y.astype(np.intp), held.weights
        chances = self.probabilities(held.scores)
        right = (chances.argmax(axis=1) == y) * 1.0
        # A class that training never saw has no chance.
        own = np.append(chances, np.zeros((len(y), 1)), axis=1)[
            np.arange(len(y)), y.clip(max=self.count)
        ]
        ranked = zip(self.labels, chances.T if self.count > 2 else held.scores.T, strict=True)
        return {
            "accuracy": Measure.mean(right, weights),
            "balanced_accuracy": Measure.average(
                [Measure.mean(right, weights * (y == code)) for code in np.unique(y)]
            ),
            "auc": Measure.average([area_under_curve(y == c, s, weights) for c, s in ranked]),
            "log_loss": Measure.mean(-np.log(np.maximum(own, np.finfo(np.float64).eps)), weights),
        }

    def probabilities(self, scores: Floats) -> Floats:
        """(rows, classes). Each class's chance against the rest, scaled to sum to one."""
        scores = scores if self.count > 2 else np.hstack([-scores, scores])
        chances = np.maximum(expit(scores), 1e-300)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))
