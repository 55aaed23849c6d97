"""The target as plain numbers, which can be averaged over units and differenced in time."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from arl_cli.arrays import Floats, Mask, ranks_of
from arl_cli.method.families.cox import Cox, CoxLoss
from arl_cli.method.families.gaussian import Gaussian
from arl_cli.method.families.hurdle import LEAST_AMOUNTS, Hurdle
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.families.poisson import Poisson
from arl_cli.method.families.protocol import Family
from arl_cli.method.families.risk_sets import on_one_clock
from arl_cli.method.outcome import Outcome
from arl_cli.method.responses.response import Response
from arl_cli.method.robust import winsorise
from arl_cli.method.scaling import Scaling


def plain_responses(family: Family, outcome: Outcome) -> list[Response]:
    match family:
        case Logistic():
            # Centred among its rows, each indicator is uncorrelated with the others.
            return [
                Response((member - member[left].mean()) * left, sense=int(family.count == 2))
                for member, left in classes_in_turn(family, outcome.y)
            ]
        case Poisson():
            return [Response(np.log1p(outcome.y), huberised=True, fixed=_exposure_terms(outcome))]
        case Cox():
            return [Response(martingale_residuals(outcome))]
        case Ordinal():
            # Each class is the normal score of its middle row.
            return [Response(ndtri((ranks_of(outcome.y) + 1) / 2))]
        case Hurdle():
            return _whether_and_size(outcome)
    return [Response(outcome.y, huberised=True)]


def classes_in_turn(family: Logistic, y: Floats) -> Iterator[tuple[Mask, Mask]]:
    """Continuation ratios: the largest class among all rows, the next among those left, and so on.
    Classes in an order go from one end instead. Each comes as its members and the rows that take
    part."""
    codes, sizes = np.unique(y, return_counts=True)
    left = np.ones(len(y), dtype=bool)
    in_turn = [code for code in family.order if code in codes] or codes[
        np.argsort(-sizes, kind="stable")
    ]
    for code in in_turn[:-1] if family.count > 2 else [1]:
        yield y == code, left
        left = left & (y != code)


def martingale_residuals(outcome: Outcome) -> Floats:
    """Each row's events less those that a model without features expects, unweighted."""
    ones = np.ones(len(outcome.y))
    times, entries = on_one_clock(outcome.y, outcome.entry, outcome.stratum)
    return CoxLoss(times, outcome.events, ones, entries).derivatives(0 * ones)[0]


def _exposure_terms(outcome: Outcome) -> Floats | None:
    if (offset := outcome.offset) is None or not np.ptp(offset):
        return None
    standardised = (offset - offset.mean()) / offset.std()
    return np.column_stack([standardised, standardised**2])


def _whether_and_size(outcome: Outcome) -> list[Response]:
    """Centred among its rows, the size is uncorrelated with the indicator."""
    present, sizes = outcome.y > 0, np.zeros(len(outcome.y))
    if present.sum() >= LEAST_AMOUNTS:
        logs = winsorise(np.log(outcome.y[present]))
        sizes[present] = Scaling.of(logs[:, None], outcome.weights[present]).apply(logs)
    return [Response(present - np.average(present, weights=outcome.weights)), Response(sizes)]


def target_directions(family: Family, outcome: Outcome) -> Floats:
    """Rows C such that |C z| is a standardised feature's correlation with the target."""
    share = outcome.weights / outcome.weights.sum()
    match family:
        case Gaussian():
            return np.asarray((share * outcome.y)[None, :])
        case Logistic():  # a row for each class makes it the correlation ratio
            members = (outcome.y == np.unique(outcome.y)[:, None]) * share
            return np.asarray(members / np.sqrt(members.sum(axis=1, keepdims=True)))
        case Hurdle():
            parts = np.array([response.values for response in _whether_and_size(outcome)])
            return np.asarray(
                share * parts / np.sqrt(np.maximum(parts**2 @ share, 1e-300))[:, None]
            )
    loss = family.loss(outcome)
    residuals, _ = loss.derivatives(np.full(len(share), loss.intercept()))
    return np.asarray(share * residuals / max(np.sqrt(share @ residuals**2), 1e-300))[None, :]
