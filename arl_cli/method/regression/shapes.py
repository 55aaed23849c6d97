"""Which numbers get a spline, with how many knots, and whose gaps get a term: as BIC prefers."""

import math
from dataclasses import replace
from enum import Enum

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows
from arl_cli.method.regression.design import Cases, Codings
from arl_cli.method.regression.fit import damped, fit
from arl_cli.method.terms.curve import Curve

KNOTS = (3, 5, 8)  # few, the most that Harrell (2015) advises as a rule, and enough for a wave
PILOT_KNOTS = 5
# By judgement: a bend that takes this share off the deviance is plain to see in a picture.
PLAIN_GAIN = 0.1
MOST_TRIED = 30  # of the columns that may or may not bend; it bounds the time


class Bend(Enum):
    NEVER = "never"
    IF_PLAIN = "if it is plain"
    IF_BETTER = "if BIC prefers it"
    ALWAYS = "always"


def choose_shapes(cases: Cases, lines: Codings, bends: dict[int, Bend], room: int) -> Codings:
    """With no more than `room` further terms. One fit and one Gram matrix serve every trial."""
    curves = {place: own for place, own in lines.items() if isinstance(own, Curve)}
    options = {
        place: _options(curve, bends.get(place, Bend.NEVER)) for place, curve in curves.items()
    }
    options = {place: own for place, own in options.items() if len(own) > 1}
    if not options or room <= 0:
        return lines
    sure = [place for place in options if bends.get(place) is Bend.ALWAYS]
    if len(options) > MOST_TRIED + len(sure):
        tried = [*sure, *_most_promising(cases, lines, options)]
        options = {place: options[place] for place in tried}
    # A likelihood is nearly quadratic only close to a fit that has the bends already.
    pilot, left = dict(lines), room
    for place in (place for place in options if bends.get(place) in (Bend.ALWAYS, Bend.IF_BETTER)):
        if (bent := curves[place].bent(PILOT_KNOTS)) and left >= PILOT_KNOTS:
            pilot[place], left = bent, left - PILOT_KNOTS
    trials = _Trials(cases, pilot, options)
    chosen = dict.fromkeys(options, 0)
    cost = math.log(effective_rows(cases.sample.weights)) * len(cases.responses)
    # Twice round, as a bend in one column may have stood in for another's.
    for place in [*sure, *options, *options]:
        used = sum(options[p][at].width - lines[p].width for p, at in chosen.items() if p != place)
        bend, merits = bends.get(place), []
        for at, option in enumerate(options[place]):
            merit = trials.gain(chosen | {place: at}) - cost * option.width
            if option.knots:
                merit += {Bend.ALWAYS: 1e9, Bend.IF_PLAIN: -trials.plain_gain}.get(
                    bend or Bend.NEVER, 0.0
                )
            merits.append(merit if used + option.width - lines[place].width <= room else -np.inf)
        chosen[place] = int(np.argmax(np.round(merits, 4)))
    return lines | {place: options[place][at] for place, at in chosen.items()}


def _options(line: Curve, bend: Bend) -> list[Curve]:
    bent = [line.bent(knots) for knots in KNOTS if bend is not Bend.NEVER]
    shapes = [line, *(own for own in bent if own)]
    undecided = line.gaps and not line.marks_gaps
    return shapes + [replace(own, marks_gaps=True) for own in shapes if undecided]


def _most_promising(cases: Cases, lines: Codings, options: dict[int, list[Curve]]) -> list[int]:
    """By how much of the straight fit's residuals a column's richest terms would explain."""
    x = cases.design(lines).x
    residuals = np.array([fit(*own, x).expansion.residuals for own in cases.responses])
    root, gains = np.sqrt(cases.sample.weights), {}
    for place, own in options.items():
        basis = np.linalg.qr((own[-1].at(cases.values(place)) * root).T)[0]
        gains[place] = round(float((((residuals * root) @ basis) ** 2).sum()), 9)
    return sorted(gains, key=lambda place: -gains[place])[:MOST_TRIED]


class _Trials:
    """The deviance under any choice of options, foreseen from a pilot fit."""

    def __init__(self, cases: Cases, pilot: Codings, options: dict[int, list[Curve]]) -> None:
        fixed = cases.design({at: own for at, own in pilot.items() if at not in options}).x
        pieces, self._terms, width = [fixed.T], {}, 0
        for place, own in options.items():
            values = cases.values(place)
            for at, option in enumerate(own):
                pieces.append(option.at(values))
                self._terms[place, at] = np.arange(width, width := width + option.width)
        x, pilot_x, always = np.vstack(pieces).T, cases.design(pilot).x, fixed.shape[1]
        self._quadratics: list[tuple[Floats, Floats]] = []
        self.plain_gain, weights = 0.0, cases.sample.weights
        for family, outcome in cases.responses:
            own_fit = fit(family, outcome, pilot_x, tolerance=1e-4)
            dispersion = (
                family.dispersion(outcome, own_fit.linear_predictor, pilot_x.shape[1]) or 1.0
            )
            scale = max(dispersion, 1e-9) * len(weights) / effective_rows(weights)
            # With the working response as one more term, each trial is least squares.
            both = own_fit.expansion.information(np.column_stack([x, own_fit.linear_predictor]))
            cross = both[-1, :-1] + own_fit.expansion.score(x)
            matrix = damped(both[:-1, :-1], np.full(len(cross), own_fit.penalty.max()))
            swept = np.linalg.solve(matrix[:always, :always], matrix[:always, always:])
            left = matrix[always:, always:] - matrix[always:, :always] @ swept
            self._quadratics.append(
                (left / scale, (cross[always:] - cross[:always] @ swept) / scale)
            )
            self.plain_gain += PLAIN_GAIN * min(family.fewest(outcome) * 2, effective_rows(weights))

    def gain(self, chosen: dict[int, int]) -> float:
        own: Ints = np.concatenate([self._terms[pair] for pair in chosen.items()])
        return sum(
            float(cross[own] @ np.linalg.solve(matrix[np.ix_(own, own)], cross[own]))
            for matrix, cross in self._quadratics
        )
