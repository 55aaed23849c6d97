"""The profile likelihood of the proportional odds model (McCullagh, 1980).

    P(y = k) = expit(eta - cut_k) - expit(eta - cut_{k+1})

The cuts are profiled out by Newton's method, as Cox's model profiles out its baseline hazard. So a
model is one linear predictor for each row, and every solver and standard error serves as it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import expit, log_expit, logit

from arl_cli.arrays import Floats, Ints, by_columns, gram, sums_by, totals
from arl_cli.method.families.likelihood import Expansion, TiedExpansion

MOST_STEPS, MOST_HALVINGS = 60, 30
SETTLED = 1e-14  # of the mean loss
NEAR = 0.3  # linear predictors that moved less than this start from the last cuts
FAR = 1e4  # the outermost cuts; any linear predictor lies well within
LOGISTIC_VARIANCE = np.pi**2 / 3


class OrdinalLoss:
    """Minus the mean log likelihood, at the best cuts for the linear predictors."""

    has_intercept = False
    can_saturate = True

    def __init__(self, y: Floats, weights: Floats) -> None:
        self.weights, self._share = weights, weights / weights.sum()
        self.present = np.unique(y[weights > 0])
        self.codes: Ints = np.searchsorted(self.present, y).clip(max=len(self.present) - 1)
        self._shares = totals(self.codes, self._share)
        self._last: tuple[Floats, Floats] | None = None

    def cuts(self, linear_predictor: Floats) -> Floats:
        """Between the classes that are present, and `FAR` beyond them on both sides."""
        if (last := self._last) is None or last[0] is not linear_predictor:
            last = self._last = linear_predictor, self._solve(linear_predictor)
        return last[1]

    def _solve(self, linear_predictor: Floats) -> Floats:
        centre = self._share @ linear_predictor
        widening = np.sqrt(1 + self._share @ (linear_predictor - centre) ** 2 / LOGISTIC_VARIANCE)
        below = np.cumsum(self._shares)[:-1].clip(1e-15, 1 - 1e-15)
        inner = widening * logit(below) + 1e-12 * np.arange(len(below))
        if self._last is not None and (moved := linear_predictor - self._last[0]).std() < NEAR:
            inner = self._last[1][1:-1] + self._share @ moved - centre
        far = FAR + np.abs(linear_predictor - centre).max() + np.abs(inner).max(initial=0.0)
        cuts = centre + np.concatenate([[-far], inner, [far]])
        for _ in range(MOST_STEPS if len(inner) else 0):
            by_cuts = CutDerivatives(self.codes, cuts, linear_predictor)
            score = by_cuts.by_cut(
                self._share * by_cuts.upper_gradient, self._share * by_cuts.lower_gradient
            )
            step = np.pad(solve_banded((1, 1), by_cuts.bands(self._share), score), 1)
            gain = score @ step[1:-1]
            # A short step needs no check, and the loss is the dearer part.
            is_short = np.abs(step).max() < min(0.5, np.diff(cuts).min() / 4)
            before = 0.0 if is_short else self._mean_loss(cuts, linear_predictor)
            for _ in range(0 if is_short else MOST_HALVINGS):
                if (np.diff(cuts + step) > 0).all() and self._mean_loss(
                    cuts + step, linear_predictor
                ) <= before:
                    break
                step /= 2
            if (np.diff(cuts + step) > 0).all():
                cuts = cuts + step
            if gain**2 < SETTLED:  # Newton's method squares what is left
                break
        return np.asarray(cuts)

    def _mean_loss(self, cuts: Floats, linear_predictor: Floats) -> float:
        return float(
            self._share @ row_losses(cuts[self.codes], cuts[self.codes + 1], linear_predictor)
        )

    def __call__(self, linear_predictor: Floats) -> Floats:
        if linear_predictor.ndim == 2:
            return np.array([self(column) for column in linear_predictor.T])
        return np.asarray(self._mean_loss(self.cuts(linear_predictor), linear_predictor))

    def derivatives(self, linear_predictor: Floats) -> tuple[Floats, Floats]:
        by_cuts = CutDerivatives(self.codes, self.cuts(linear_predictor), linear_predictor)
        return (
            -by_cuts.upper_gradient - by_cuts.lower_gradient,
            by_cuts.upper_curvature + by_cuts.lower_curvature,
        )

    def intercept(self) -> float:
        return 0.0

    def expand(self, linear_predictor: Floats) -> Expansion:
        deviance, by_cuts = (
            2 * self.weights.sum() * self(linear_predictor),
            CutDerivatives(self.codes, self.cuts(linear_predictor), linear_predictor),
        )
        return _Profile(float(deviance), *self.derivatives(linear_predictor), self.weights, by_cuts)


def row_losses(lows: Floats, highs: Floats, linear_predictor: Floats) -> Floats:
    """Minus the log of each row's chance to lie between its two cuts, as a product of three."""
    gaps = np.log(np.maximum(-np.expm1(lows - highs), 1e-300))
    return np.asarray(
        -log_expit(highs - linear_predictor) - log_expit(linear_predictor - lows) - gaps
    )


class CutDerivatives:
    """The derivatives of each row's log likelihood by the cuts above it and below it."""

    def __init__(self, codes: Ints, cuts: Floats, linear_predictor: Floats) -> None:
        self.codes, self.classes = codes, len(cuts) - 1
        above, below = (
            expit(linear_predictor - cuts[codes + 1]),
            expit(cuts[codes] - linear_predictor),
        )
        squeeze = 1 / np.expm1(np.minimum(np.diff(cuts), 700))
        self.upper_gradient, self.lower_gradient = above + squeeze[codes], -below - squeeze[codes]
        self.upper_curvature, self.lower_curvature = above * (1 - above), below * (1 - below)
        self._tie = squeeze * (1 + squeeze)

    def by_cut(self, of_upper: Floats, of_lower: Floats) -> Floats:
        add = totals if of_upper.ndim == 1 else sums_by
        return (
            add(self.codes, of_upper, self.classes)[:-1]
            + add(self.codes, of_lower, self.classes)[1:]
        )

    def bands(self, weights: Floats) -> Floats:
        """The cuts' information, which ties only neighbours."""
        ties = self._tie * totals(self.codes, weights, self.classes)
        diagonal = (
            self.by_cut(weights * self.upper_curvature, weights * self.lower_curvature)
            + ties[:-1]
            + ties[1:]
        )
        return np.array([-ties[:-1], diagonal + 1e-12 * weights.sum(), -ties[1:]])

    def cross(self, x: Floats, weights: Floats) -> Floats:
        """(cuts, terms): minus the information between the cuts and the coefficients."""
        upper_curvature, lower_curvature = (
            (weights * self.upper_curvature)[:, None],
            (weights * self.lower_curvature)[:, None],
        )
        return by_columns(
            lambda chunk: self.by_cut(chunk * upper_curvature, chunk * lower_curvature), x
        )


@dataclass(frozen=True, eq=False)
class _Profile(TiedExpansion):
    by_cuts: CutDerivatives

    def _shifts(self, x: Floats) -> Floats:
        """(cuts, terms): how the best cuts move with each coefficient."""
        cross = self.by_cuts.cross(x, self.weights)
        bands = self.by_cuts.bands(self.weights)
        return np.asarray(solve_banded((1, 1), bands, cross)) if len(cross) else cross

    def _moved(self, x: Floats, of_upper: Floats, of_lower: Floats) -> Floats:
        shifts, codes = np.pad(self._shifts(x), ((1, 1), (0, 0))), self.by_cuts.codes
        return np.asarray(of_upper[:, None] * shifts[codes + 1] + of_lower[:, None] * shifts[codes])

    def score(self, x: Floats) -> Floats:
        return np.asarray(super().score(x) - x[0] * (self.weights @ self.residuals))

    def information(self, x: Floats) -> Floats:
        return self._profile_information(x, self.weights)

    def score_variance(self, x: Floats, information: Floats) -> Floats:
        return self._profile_information(x, self.weights**2)

    def _profile_information(self, x: Floats, weights: Floats) -> Floats:
        """With the cuts following. A constant moves them alone, so taking it out keeps digits."""
        x = x - x[0]
        shifts, bands = self._shifts(x), self.by_cuts.bands(weights)
        pushed = bands[1][:, None] * shifts
        pushed[1:] += bands[0, 1:, None] * shifts[:-1]
        pushed[:-1] += bands[2, :-1, None] * shifts[1:]
        both = shifts.T @ (pushed / 2 - self.by_cuts.cross(x, weights))
        return np.asarray(gram(x, weights * self.curvature) + both + both.T)

    def score_contributions(self, x: Floats) -> Floats:
        x = x - x[0]
        contributions = x * self.residuals[:, None] + self._moved(
            x, self.by_cuts.upper_gradient, self.by_cuts.lower_gradient
        )
        return np.asarray(self.weights[:, None] * contributions)

    def centred(self, x: Floats) -> Floats:
        moved = self._moved(x, self.by_cuts.upper_curvature, self.by_cuts.lower_curvature)
        return x - moved / np.maximum(self.curvature, 1e-300)[:, None]
