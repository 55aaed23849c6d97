"""The target as a latent normal number, for data augmentation (Albert and Chib, 1993).

    y* = x'b + noise

A class says on which side of zero y* lies, an ordered class between which two limits, and a
censored time that it lies above one. Given y*, the model is a normal linear one, so one sampler
serves every family.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from arl_cli.arrays import Floats, Ints, ranks_of, totals, value_codes
from arl_cli.method.families.cox import Cox
from arl_cli.method.families.hurdle import SIZE, Hurdle
from arl_cli.method.families.logistic import Logistic
from arl_cli.method.families.ordinal import Ordinal
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.responses.bounds import censored_sides, tobit_response
from arl_cli.method.responses.plain import classes_in_turn, martingale_residuals, plain_responses
from arl_cli.method.responses.response import Response

FRAILTY_SHAPES = np.array([0.5, 4.0])  # of units that differ much, and little; by judgement


def latent_responses(family: Family, outcome: Outcome) -> list[Response]:
    """For independent rows."""
    match family:
        case Logistic():
            return _probits(family, outcome.y)
        case Ordinal():
            return _ordered_probit(value_codes(outcome.y))
        case Cox():
            return [_censored_normal_scores(outcome)]
        case Hurdle():
            present = outcome.y > 0
            responses = _probits(Logistic(), present.astype(np.float64))
            if (sizes := plain_responses(family, outcome)[SIZE]).values.any():
                responses.append(replace(sizes, rows=present))
            return responses
    if (sides := censored_sides(family, outcome.y)) is not None:
        return [tobit_response(outcome.y, sides)]
    return plain_responses(family, outcome)


def _probits(family: Logistic, y: Floats) -> list[Response]:
    limits, sense = np.zeros(len(y)), int(family.count == 2)
    return [
        Response(limits, 2.0 * member - 1, left, known_noise=True, sense=sense)
        for member, left in classes_in_turn(family, y)
    ]


def _ordered_probit(codes: Ints) -> list[Response]:
    """The limits are the normal scores of the classes' cumulative shares."""
    if codes.max() <= 1:
        return _probits(Logistic(), codes.astype(np.float64))
    edges = ndtri(np.append(0, np.cumsum(np.bincount(codes))) / len(codes))
    limits, side = edges[np.maximum(codes, 1)], np.where(codes == 0, -1.0, 1.0)
    return [Response(limits, side, reach=np.diff(edges)[codes])]


def _censored_normal_scores(outcome: Outcome) -> Response:
    """Each time as the normal score of its Kaplan-Meier estimate, so that, as in Cox's model, only
    the order of the times matters. Each stratum has its own estimate."""
    events, times, fixed = outcome.events, outcome.y, None
    if outcome.entry is not None:
        # Counted in hazard since entry, a late row is like any other. That hazard is only roughly
        # right for each row, so the time of entry is allowed for.
        times = (events - martingale_residuals(outcome)).round(12)
        fixed = np.vander(ranks_of(outcome.entry), 4)[:, :-1]
    normal_scores = np.empty(len(times))
    strata = np.zeros(len(times)) if outcome.stratum is None else outcome.stratum
    for rows in (strata == stratum for stratum in np.unique(strata)):
        normal_scores[rows] = _normal_scores(times[rows], events[rows])
    return Response(normal_scores, side=1 - events, fixed=fixed, sense=-1)


def _normal_scores(times: Floats, events: Floats) -> Floats:
    moment = value_codes(times)
    at_risk = np.cumsum(np.bincount(moment)[::-1])[::-1]
    surviving = np.cumprod(1 - totals(moment, events) / (at_risk + 0.5))
    midway = (surviving + np.append(1.0, surviving[:-1])) / 2
    survival = np.where(events == 1, midway[moment], surviving[moment])
    return np.asarray(-ndtri(np.minimum(survival, 1 - 0.01 / len(survival))))


def event_history(outcome: Outcome, units: Ints) -> Floats | None:
    """(rows, any): the terms given which start-stop rows are independent. None for other rows.

    Where events recur, they are a unit's events so far over those expected, as for a gamma frailty
    (Aalen et al., 2004).
    """
    if outcome.entry is None:
        return None
    order, events = np.lexsort((outcome.y, units)), outcome.events
    follows = np.diff(units[order]) == 0
    if (outcome.entry[order][1:] < outcome.y[order][:-1])[follows].any():
        return None
    if totals(units, events).max() <= 1:
        return np.empty((len(units), 0))
    seen_and_expected = np.column_stack([events, events - martingale_residuals(outcome)])[order]
    before = np.cumsum(seen_and_expected, axis=0) - seen_and_expected
    past = np.empty_like(before)
    past[order] = before - before[np.searchsorted(units[order], units[order])]
    return np.asarray(np.log((past[:, :1] + FRAILTY_SHAPES) / (past[:, 1:] + FRAILTY_SHAPES)))
