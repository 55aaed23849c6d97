"""Fixed effects by the profile likelihood, as in Berge's (2018) fixest.

Each stratum has an intercept, which is set to its best value given the other coefficients. By the
theorem of Frisch, Waugh and Lovell, the information is then that of the terms less their weighted
mean in each stratum. So the cost grows with the rows, and not with the strata.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, by_columns, sums_by, totals, value_codes
from arl_cli.method.families.likelihood import Expansion, Likelihood

MOST_STEPS, LONGEST_STEP, SETTLED = 40, 2.0, 1e-9
Derivatives = Callable[[Floats], tuple[Floats, Floats]]


def less_their_means(x: Floats, strata: Ints, weights: Floats) -> Floats:
    means = (
        sums_by(strata, x * weights[:, None]) / np.maximum(totals(strata, weights), 1e-300)[:, None]
    )
    return np.asarray(x - means[strata])


def best_intercepts(
    derivatives: Derivatives,
    linear_predictor: Floats,
    strata: Ints,
    weights: Floats,
    is_squared: bool = False,
) -> Floats:
    """Per row, by Newton's method. That of a stratum with one outcome only runs far off."""
    intercepts = -totals(strata, linear_predictor) / np.bincount(strata)
    for _ in range(1 if is_squared else MOST_STEPS):
        residuals, curvature = derivatives(linear_predictor + intercepts[strata])
        score, information = (totals(strata, weights * part) for part in (residuals, curvature))
        step = score / np.maximum(information, 1e-300)
        is_settled = score * step <= SETTLED * totals(strata, weights)
        intercepts += step if is_squared else step.clip(-LONGEST_STEP, LONGEST_STEP)
        if is_settled.all():
            break
    return np.asarray(intercepts[strata])


@dataclass(frozen=True, eq=False)
class AbsorbedExpansion(Expansion):
    strata: Ints
    intercepts: Floats

    def within(self, x: Floats) -> Floats:
        return by_columns(
            lambda chunk: less_their_means(chunk, self.strata, self.weights * self.curvature), x
        )

    def centred(self, x: Floats) -> Floats:
        return self.within(x)

    def score(self, x: Floats) -> Floats:
        return super().score(self.within(x))

    def information(self, x: Floats) -> Floats:
        return super().information(self.within(x))

    def score_variance(self, x: Floats, information: Floats) -> Floats:
        return super().score_variance(self.within(x), information)

    def score_contributions(self, x: Floats) -> Floats:
        return super().score_contributions(self.within(x))

    def score_outer_product(self, x: Floats) -> Floats:
        return super().score_outer_product(self.within(x))

    @property
    def offsets(self) -> Floats:
        return self.intercepts

    @property
    def absorbed(self) -> Floats:
        information = self.weights * self.curvature
        return np.asarray(
            information / np.maximum(totals(self.strata, information), 1e-300)[self.strata]
        )


def profiled(
    plain: Likelihood, derivatives: Derivatives, stratum: Floats, weights: Floats, is_squared: bool
) -> Likelihood:
    strata = value_codes(stratum)

    def expand(linear_predictor: Floats) -> Expansion:
        intercepts = best_intercepts(derivatives, linear_predictor, strata, weights, is_squared)
        return AbsorbedExpansion(
            **vars(plain(linear_predictor + intercepts)), strata=strata, intercepts=intercepts
        )

    return expand
