"""Maximum likelihood by Newton's method with step halving (Nelder and Wedderburn, 1972).

    b <- b + information^-1 score

Where the target is separated, the terms that run off to infinity get a weak normal prior.
"""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.compute.convergence import give_up
from arl_cli.method.families.likelihood import Expansion
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome

MOST_STEPS, MOST_HALVINGS = 100, 40
# Gains are in deviance, so this is a thousandth of a standard error, before a last step.
SETTLED = 1e-6
# A step that moves a linear predictor this far for so little gain is running off to infinity.
RUNAWAY_GAIN, RUNAWAY_MOVE = 1e-3, 0.7
# The precision of a normal prior with the scale of 2.5 that Gelman et al. (2008) give such terms.
WEAK_RIDGE = 1 / 2.5**2
DAMPING = 1e-11  # of the mean information; keeps a solve defined where terms are collinear


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    coef: Floats
    linear_predictor: Floats
    expansion: Expansion
    information: Floats
    penalty: Floats  # per term: the weak ridge where it would run off, and otherwise zero


def damping_of(information: Floats) -> float:
    return DAMPING * max(float(information.trace()) / len(information), 1e-3)


def damped(information: Floats, penalty: Floats) -> Floats:
    return information + np.diag(penalty + damping_of(information))


def rank_of(found: LikelihoodFit) -> int:
    """How many of its terms are no sum of others, with any absorbed strata."""
    information = found.information
    return round(
        float(
            np.linalg.solve(damped(information, 0 * found.penalty), information).trace()
            + np.sum(found.expansion.absorbed)
        )
    )


def fit(
    family: Family,
    outcome: Outcome,
    x: Floats,
    start: Floats | None = None,
    penalty: Floats | None = None,
    tolerance: float = SETTLED,
    finite: bool = True,
    offset: Floats | float = 0.0,
) -> LikelihoodFit:
    """The first column of `x` is the intercept. Without `finite`, no term is held back."""
    likelihood = family.likelihood(outcome)
    penalty = np.zeros(x.shape[1]) if penalty is None else penalty.copy()
    start = np.eye(1, x.shape[1])[0] * family.loss(outcome).intercept() if start is None else start
    coef, linear_predictor = start, x @ start + offset
    expansion = likelihood(linear_predictor)
    for _ in range(MOST_STEPS):
        information = expansion.information(x)
        score = expansion.score(x) - penalty * coef
        step = np.linalg.solve(damped(information, penalty), score)
        # Large counts have a large deviance, whose rounding error no step can beat.
        gain, move = float(score @ step), x @ step
        slack = 1e-11 * (abs(expansion.deviance) + information[0, 0])
        if finite and not family.is_squared and gain < RUNAWAY_GAIN:
            running = (np.abs(step) > 0.05 * np.abs(step[1:]).max(initial=0.0)) & (penalty == 0)
            running[0] = False
            if np.ptp(move) > RUNAWAY_MOVE and running.any():
                penalty[running] = WEAK_RIDGE
                coef, linear_predictor = start, x @ start + offset
                expansion = likelihood(linear_predictor)
                continue
        before = expansion.deviance + penalty @ coef**2
        for _ in range(MOST_HALVINGS):
            expansion = likelihood(linear_predictor + move)
            if expansion.deviance + penalty @ (coef + step) ** 2 <= before + slack:
                break
            step, move = step / 2, move / 2
        coef, linear_predictor = coef + step, linear_predictor + move
        if family.is_squared or gain <= tolerance + slack:
            break
    else:
        give_up(["The regression"])
    return LikelihoodFit(
        coef, linear_predictor + expansion.offsets, expansion, information, penalty
    )
