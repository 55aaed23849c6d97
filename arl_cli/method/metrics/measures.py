"""A measure of predictions, with its influence function (Hampel, 1974).

The influence of a row is the derivative of the measure by that row's weight. The sum of the squared
influences is the measure's variance, by the delta method.
"""

import math
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Mask, totals, value_codes
from arl_cli.method.outcome import Outcome

HIGHER_IS_BETTER = frozenset({"accuracy", "balanced_accuracy", "auc", "r2", "d2", "concordance"})
RANKINGS = {"auc": 0.5, "concordance": 0.5}  # with what a guess gets
# A root or a ratio over fewer test rows than this is biased, or not defined at all.
LEAST_TEST_ROWS = 10


@dataclass(frozen=True)
class Prediction:
    linear_predictor: Floats  # (rows, labels)
    cuts: Floats | None = None  # of ordered classes: (rows, classes + 1), as training put them

    @classmethod
    def with_cuts(cls, linear_predictor: Floats, cuts: Floats | None) -> "Prediction":
        """The same ones for every row."""
        return cls(
            linear_predictor, cuts if cuts is None else np.tile(cuts, (len(linear_predictor), 1))
        )

    @classmethod
    def joined(cls, pieces: list["Prediction"]) -> "Prediction":
        cuts = [piece.cuts for piece in pieces if piece.cuts is not None]
        linear_predictor = np.concatenate([piece.linear_predictor for piece in pieces])
        return cls(linear_predictor, np.concatenate(cuts) if cuts else None)


@dataclass(frozen=True)
class HeldOut:
    """Rows that a model has not seen, with its predictions."""

    outcome: Outcome
    predicted: Prediction
    guess: Prediction  # that of a model without features
    unit: Floats  # per row, what `y` was divided by
    origin: Floats | float = 0.0  # and what was taken off it before

    @property
    def rows(self) -> int:
        return len(self.unit)

    def take(self, rows: Mask) -> "HeldOut":
        predicted, guess = (
            Prediction(one.linear_predictor[rows], None if one.cuts is None else one.cuts[rows])
            for one in (self.predicted, self.guess)
        )
        origin = np.broadcast_to(self.origin, self.rows)[rows]
        return HeldOut(self.outcome.take(rows), predicted, guess, self.unit[rows], origin)

    @classmethod
    def joined(cls, pieces: list["HeldOut"]) -> "HeldOut":
        return cls(
            Outcome.joined([piece.outcome for piece in pieces]),
            Prediction.joined([piece.predicted for piece in pieces]),
            Prediction.joined([piece.guess for piece in pieces]),
            np.concatenate([piece.unit for piece in pieces]),
            np.concatenate([np.broadcast_to(piece.origin, piece.rows) for piece in pieces]),
        )


@dataclass(frozen=True)
class Measure:
    value: float  # NaN where the rows do not define it
    influence: Floats  # per row, by the delta method; it sums to zero

    @classmethod
    def mean(cls, values: Floats, weights: Floats) -> "Measure":
        value = float(np.average(values, weights=weights))
        return cls(value, weights / weights.sum() * (values - value))

    def root(self) -> "Measure":
        value = self.value**0.5
        return Measure(value, self.influence * (0.5 / max(value, 1e-300)))

    def scaled(self, factor: float, shift: float = 0.0) -> "Measure":
        return Measure(shift + factor * self.value, factor * self.influence)

    def over(self, other: "Measure") -> "Measure":
        if not other.value > 0:
            return Measure.undefined(len(self.influence))
        ratio = self.value / other.value
        return Measure(ratio, (self.influence - ratio * other.influence) / other.value)

    @classmethod
    def undefined(cls, rows: int) -> "Measure":
        return cls(math.nan, np.zeros(rows))

    @classmethod
    def average(cls, measures: list["Measure"]) -> "Measure":
        """Of those that are defined."""
        known = [measure for measure in measures if not math.isnan(measure.value)] or measures
        influence = np.mean([measure.influence for measure in known], axis=0)
        return cls(float(np.mean([measure.value for measure in known])), influence)

    @classmethod
    def of_pairs(cls, agreeing: Floats, compared: Floats) -> "Measure":
        """A share of pairs, from the weight of each row's pairs: those in order, and all."""
        if not compared.any():
            return cls.undefined(len(compared))
        value = float(agreeing.sum() / compared.sum())
        return cls(value, 2 * (agreeing - value * compared) / compared.sum())


def area_under_curve(member: Mask, predicted: Floats, weights: Floats) -> Measure:
    """The chance that a member scores above a row that is none. A tie counts as half."""
    rank = value_codes(predicted)
    inside, outside = totals(rank, weights * member), totals(rank, weights * ~member)
    beaten = np.cumsum(outside) - outside / 2
    beating = inside.sum() - np.cumsum(inside) + inside / 2
    agreeing = np.where(member, beaten[rank], beating[rank])
    compared = np.where(member, outside.sum(), inside.sum())
    return Measure.of_pairs(weights * agreeing, weights * compared)
