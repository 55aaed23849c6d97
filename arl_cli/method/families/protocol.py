"""What every family of models offers: its likelihood, its link, and how its rows may be split.

A family has one linear predictor, or several: one for each class against the rest, or for each part
of an amount. Each is known by a label, and `response` gives the single model that it belongs to.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows
from arl_cli.method.families.absorbed import profiled
from arl_cli.method.families.likelihood import Expansion, Expectation, Likelihood, Scale
from arl_cli.method.outcome import Outcome
from arl_cli.method.scaling import UNSCALED, Scaling
from arl_cli.model.links import Link

MOST_EXPLICIT_STRATA = 100  # by judgement


class Loss(Protocol):
    """A loss on given rows, as a function of their linear predictor."""

    @property
    def can_saturate(self) -> bool:
        """Whether a loss near zero means that the coefficients are running off to infinity."""

    @property
    def has_intercept(self) -> bool:
        """False if adding a constant to the linear predictor changes nothing."""

    def __call__(self, linear_predictor: Floats) -> Floats:
        """The weighted mean, for a predictor shaped (rows,) or (rows, models)."""

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        """Per row and unit of weight: the residual, or minus the derivative, and the curvature."""

    def intercept(self) -> float:
        """The best linear predictor to give every row."""


@dataclass(frozen=True)
class Family(ABC):
    """The defaults suit one linear predictor, fitted by likelihood."""

    penalties: ClassVar[int] = 34  # how many a search tries: every third of the paper's 100
    is_squared: ClassVar[bool] = False  # whether the loss is, so that a fit takes one solve

    overdisperses: ClassVar[bool] = False  # whether no error may fall below what its spread allows

    def evidence_weights(self, outcome: Outcome) -> Floats:
        """Whether a column matters is the same question in such a sample, and needs no weights."""
        return outcome.weights if outcome.sampling is None else outcome.weights / outcome.sampling

    def whole_weights(self, outcome: Outcome) -> Floats:
        """Those under which the rows stand for the whole table."""
        return outcome.weights

    def magnitudes(self, outcome: Outcome) -> Floats | None:
        """The values whose size sways a fit, if any do."""
        return None

    def excess_variances(self, outcome: Outcome, linear_predictor: Floats) -> Floats | None:
        """Each row's, if it clearly grows faster than the likelihood's does."""
        return None

    def absorbs(self, stratum: Ints) -> bool:
        """Whether the levels of --by get no terms. A few are more use as effects of their own."""
        return bool(stratum.max() >= MOST_EXPLICIT_STRATA)

    def compares_within(self, stratum: Ints) -> bool:
        """Whether only rows of one stratum can be ranked against each other."""
        return False

    def extremes(self, outcome: Outcome) -> Floats:
        """Of one label's response: 1 for a row whose likelihood rises for ever with its linear
        predictor, -1 for one where it does so as that falls, and otherwise 0."""
        return np.zeros(len(outcome.y))

    @property
    def labels(self) -> list[int]:
        """One label per model."""
        return [1]

    def name_of(self, label: int) -> str | None:
        """The class or the part that a label's model is of."""
        return None

    def label_weights(self, outcome: Outcome) -> Floats:
        """What makes the labels' deviances comparable."""
        return np.ones(len(self.labels))

    def label_strengths(self, outcome: Outcome) -> Floats:
        """The same for their coefficients."""
        return np.ones(len(self.labels))

    @property
    def independent_share(self) -> float:
        """Of the evidence of all labels together."""
        return 1.0

    def response(self, outcome: Outcome, label: int) -> tuple["Family", Outcome]:
        """What one label's model is fitted to."""
        return self, outcome

    def multinomial_offset(self, linear_predictor: Floats, index: int) -> Floats | float:
        """What the other labels take off this one's predictor, if one model holds them all.
        `linear_predictor` is (labels, rows)."""
        return 0.0

    def against_the_rest(self, linear_predictor: Floats) -> Floats:
        """From a multinomial model's (rows, labels) to each label's own, which measures take."""
        offsets = [
            self.multinomial_offset(linear_predictor.T, index) for index in range(len(self.labels))
        ]
        return np.asarray(linear_predictor - np.array(offsets).T)

    def scaling(self, outcome: Outcome) -> Scaling:
        return UNSCALED

    def rescaled(self, linear_predictor: Floats, scaling: Scaling) -> Floats:
        """From the scale that the target was read in to that of `scaling`."""
        return scaling.apply(linear_predictor)

    def balance(self, outcome: Outcome) -> Ints:
        """Labels of which every fold gets an equal share."""
        return np.zeros(len(outcome.y), dtype=np.intp)

    def most_folds(self, outcome: Outcome) -> int:
        return len(outcome.y) if outcome.y.min() < outcome.y.max() else 0

    def fewest(self, outcome: Outcome) -> int:
        """How many there are of whatever every fold needs one of."""
        return len(outcome.y)

    def loss(self, outcome: Outcome) -> Loss:
        """This, `expectation` and `dispersion` are asked only of what `response` returns."""
        raise NotImplementedError

    def likelihood(self, outcome: Outcome) -> Likelihood:
        """Of one label's response, for the regression."""
        loss, weights = self.loss(outcome), outcome.weights
        size = weights.sum() * (1 if self.is_squared else 2)

        def plain(eta: Floats) -> Expansion:
            return Expansion(float(size * loss(eta)), *loss.derivatives(eta), weights)

        if outcome.stratum is None:
            return plain
        return profiled(plain, loss.derivatives, outcome.stratum, weights, self.is_squared)

    @property
    @abstractmethod
    def scale(self) -> Scale: ...

    def scale_of(self, label: int) -> Scale:
        return self.scale

    @abstractmethod
    def link(self, outcome: Outcome, linear_predictor: Floats) -> Link:
        """Given the training rows, and their (rows, labels) under the fit."""

    def expectation(self, outcome: Outcome, linear_predictor: Floats) -> Expectation:
        """Given a fit's linear predictor."""
        raise NotImplementedError

    def intercepts(self, outcome: Outcome) -> list[float]:
        """Per label, the linear predictor of a model without features."""
        responses = (self.response(outcome, label) for label in self.labels)
        return [family.loss(response).intercept() for family, response in responses]

    def dispersion(self, outcome: Outcome, linear_predictor: Floats, fitted: int) -> float | None:
        """A residual's variance over its curvature; None if no Wald error can be trusted."""
        raise NotImplementedError


def mean_square(residuals: Floats, weights: Floats, fitted: int) -> float | None:
    """Over the degrees of freedom left of the effective rows; None if too few are."""
    rows = effective_rows(weights)
    if rows < fitted + 2:
        return None
    return float(np.average(residuals**2, weights=weights) * rows / (rows - fitted))
