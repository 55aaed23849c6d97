"""The likelihood of ordered classes: the log-odds of lying above cut k are the score less cut k.

The cuts are profiled out, as Cox's model does with its baseline hazard. So a model is one score
per row, and every solver and error serves as it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import expit, log_expit, logit

from arl_cli.arrays import Floats, Ints, by_columns, gram, sums_by, totals
from arl_cli.method.targets.likelihood import Expansion, TiedExpansion

MOST_STEPS, MOST_HALVINGS = 60, 30
SETTLED = 1e-14  # of the mean loss
NEAR = 0.3  # scores that moved less than this start from the last cuts
FAR = 1e4  # the outermost cuts; any score lies well within
LOGISTIC_VARIANCE = np.pi**2 / 3


class OrdinalLoss:
    """Minus the mean log likelihood, at the best cuts for the scores."""

    has_intercept = False
    can_saturate = True

    def __init__(self, y: Floats, weights: Floats) -> None:
        self.weights, self._share = weights, weights / weights.sum()
        self.present = np.unique(y[weights > 0])
        self.codes: Ints = np.searchsorted(self.present, y).clip(max=len(self.present) - 1)
        self._shares = totals(self.codes, self._share)
        self._last: tuple[Floats, Floats] | None = None

    def cuts(self, scores: Floats) -> Floats:
        """Between the classes that are present, and `FAR` beyond them on both sides."""
        if (last := self._last) is None or last[0] is not scores:
            last = self._last = scores, self._solve(scores)
        return last[1]

    def _solve(self, scores: Floats) -> Floats:
        centre = self._share @ scores
        widening = np.sqrt(1 + self._share @ (scores - centre) ** 2 / LOGISTIC_VARIANCE)
        below = np.cumsum(self._shares)[:-1].clip(1e-15, 1 - 1e-15)
        inner = widening * logit(below) + 1e-12 * np.arange(len(below))
        if self._last is not None and (moved := scores - self._last[0]).std() < NEAR:
            inner = self._last[1][1:-1] + self._share @ moved - centre
        far = FAR + np.abs(scores - centre).max() + np.abs(inner).max(initial=0.0)
        cuts = centre + np.concatenate([[-far], inner, [far]])
        for _ in range(MOST_STEPS if len(inner) else 0):
            near = Sides(self.codes, cuts, scores)
            slopes = near.by_cut(self._share * near.up, self._share * near.down)
            step = np.pad(solve_banded((1, 1), near.bands(self._share), slopes), 1)
            gain = slopes @ step[1:-1]
            # A short step needs no check, and the loss is the dearer part.
            is_short = np.abs(step).max() < min(0.5, np.diff(cuts).min() / 4)
            before = 0.0 if is_short else self._at(cuts, scores)
            for _ in range(0 if is_short else MOST_HALVINGS):
                if (np.diff(cuts + step) > 0).all() and self._at(cuts + step, scores) <= before:
                    break
                step /= 2
            if (np.diff(cuts + step) > 0).all():
                cuts = cuts + step
            if gain**2 < SETTLED:  # Newton's method squares what is left
                break
        return np.asarray(cuts)

    def _at(self, cuts: Floats, scores: Floats) -> float:
        return float(self._share @ row_losses(cuts[self.codes], cuts[self.codes + 1], scores))

    def __call__(self, scores: Floats) -> Floats:
        if scores.ndim == 2:
            return np.array([self(own) for own in scores.T])
        return np.asarray(self._at(self.cuts(scores), scores))

    def derivatives(self, scores: Floats) -> tuple[Floats, Floats]:
        near = Sides(self.codes, self.cuts(scores), scores)
        return -near.up - near.down, near.upper + near.lower

    def intercept(self) -> float:
        return 0.0

    def expand(self, scores: Floats) -> Expansion:
        deviance, near = (
            2 * self.weights.sum() * self(scores),
            Sides(self.codes, self.cuts(scores), scores),
        )
        return _Profile(float(deviance), *self.derivatives(scores), self.weights, near)


def row_losses(lows: Floats, highs: Floats, scores: Floats) -> Floats:
    """Minus the log of each row's chance to lie between its two cuts, as a product of three."""
    gaps = np.log(np.maximum(-np.expm1(lows - highs), 1e-300))
    return np.asarray(-log_expit(highs - scores) - log_expit(scores - lows) - gaps)


class Sides:
    """The derivatives of each row's log likelihood by the cuts above it and below it."""

    def __init__(self, codes: Ints, cuts: Floats, scores: Floats) -> None:
        self.codes, self.classes = codes, len(cuts) - 1
        above, below = expit(scores - cuts[codes + 1]), expit(cuts[codes] - scores)
        squeeze = 1 / np.expm1(np.minimum(np.diff(cuts), 700))
        self.up, self.down = above + squeeze[codes], -below - squeeze[codes]
        self.upper, self.lower = above * (1 - above), below * (1 - below)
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
        own = self.by_cut(weights * self.upper, weights * self.lower) + ties[:-1] + ties[1:]
        return np.array([-ties[:-1], own + 1e-12 * weights.sum(), -ties[1:]])

    def cross(self, x: Floats, weights: Floats) -> Floats:
        """(cuts, terms): minus the information between the cuts and the coefficients."""
        upper, lower = (weights * self.upper)[:, None], (weights * self.lower)[:, None]
        return by_columns(lambda own: self.by_cut(own * upper, own * lower), x)


@dataclass(frozen=True, eq=False)
class _Profile(TiedExpansion):
    sides: Sides

    def _shifts(self, x: Floats) -> Floats:
        """(cuts, terms): how the best cuts move with each coefficient."""
        cross = self.sides.cross(x, self.weights)
        bands = self.sides.bands(self.weights)
        return np.asarray(solve_banded((1, 1), bands, cross)) if len(cross) else cross

    def _moved(self, x: Floats, of_upper: Floats, of_lower: Floats) -> Floats:
        shifts, codes = np.pad(self._shifts(x), ((1, 1), (0, 0))), self.sides.codes
        return np.asarray(of_upper[:, None] * shifts[codes + 1] + of_lower[:, None] * shifts[codes])

    def slopes(self, x: Floats) -> Floats:
        return np.asarray(super().slopes(x) - x[0] * (self.weights @ self.residuals))

    def information(self, x: Floats) -> Floats:
        return self._under(x, self.weights)

    def slope_variance(self, x: Floats, information: Floats) -> Floats:
        return self._under(x, self.weights**2)

    def _under(self, x: Floats, weights: Floats) -> Floats:
        """With the cuts following. A constant moves them alone, so taking it out keeps digits."""
        x = x - x[0]
        shifts, bands = self._shifts(x), self.sides.bands(weights)
        pushed = bands[1][:, None] * shifts
        pushed[1:] += bands[0, 1:, None] * shifts[:-1]
        pushed[:-1] += bands[2, :-1, None] * shifts[1:]
        both = shifts.T @ (pushed / 2 - self.sides.cross(x, weights))
        return np.asarray(gram(x, weights * self.curvature) + both + both.T)

    def pulls(self, x: Floats) -> Floats:
        x = x - x[0]
        own = x * self.residuals[:, None] + self._moved(x, self.sides.up, self.sides.down)
        return np.asarray(self.weights[:, None] * own)

    def centred(self, x: Floats) -> Floats:
        moved = self._moved(x, self.sides.upper, self.sides.lower)
        return x - moved / np.maximum(self.curvature, 1e-300)[:, None]
