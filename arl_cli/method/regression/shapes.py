"""Which numbers get a spline, with how many knots, and whose gaps get a term: stepwise, by BIC.

    merit = deviance saved - log(rows) * terms

The deviance of each trial is foreseen from the quadratic expansion about one pilot fit, as in
Lawless and Singhal (1978).
"""

import math
from dataclasses import replace

import numpy as np

from arl_cli.arrays import Floats, Ints, effective_rows
from arl_cli.method.regression.design import Bases, Cases, count_columns
from arl_cli.method.regression.fit import damped, fit
from arl_cli.method.regression.specification import Bend
from arl_cli.model.bases.spline import Spline

KNOTS = (3, 5, 8)  # few, the most that Harrell (2015) advises as a rule, and enough for a wave
PILOT_KNOTS = 5
# By judgement: a bend that takes this share off the deviance is plain to see in a picture.
PLAIN_GAIN = 0.1
MOST_TRIED = 30  # of the columns that may or may not bend; it bounds the time
Options = dict[int, list[Spline]]  # per column, its plainest first


def choose_shapes(cases: Cases, lines: Bases, bends: dict[int, Bend], room: int) -> Bases:
    """With no more than `room` further terms. One fit and one Gram matrix serve every trial."""
    options = {
        column: forms
        for column, line in lines.items()
        if isinstance(line, Spline) and len(forms := _options(line, bends[column])) > 1
    }
    if not options or room <= 0:
        return lines
    sure = [column for column in options if bends[column] is Bend.ALWAYS]
    if len(options) > MOST_TRIED + len(sure):
        tried = [*sure, *_most_promising(cases, lines, options)]
        options = {column: options[column] for column in tried}
    # A likelihood is nearly quadratic only close to a fit that has the bends already.
    pilot, pilot_room = dict(lines), room
    for column, (line, *_) in options.items():
        may_bend = bends[column] in (Bend.ALWAYS, Bend.IF_BETTER) and pilot_room >= PILOT_KNOTS
        if may_bend and (bent := line.bent(PILOT_KNOTS)):
            pilot[column], pilot_room = bent, pilot_room - PILOT_KNOTS
    trials, chosen = _Trials(cases, pilot, options), dict.fromkeys(options, 0)
    cost = math.log(effective_rows(cases.sample.weights)) * len(cases.responses)
    for_bending = {Bend.ALWAYS: 1e9, Bend.IF_PLAIN: -trials.plain_gain}

    def merit(column: int, index: int) -> float:
        trial, option = chosen | {column: index}, options[column][index]
        if sum(options[other][trial[other]].width - lines[other].width for other in trial) > room:
            return -np.inf
        bonus = for_bending.get(bends[column], 0.0) if option.knots else 0.0
        return trials.gain(trial) - cost * option.width + bonus

    # Twice round, as a bend in one column may have stood in for another's.
    for column in [*sure, *options, *options]:
        merits = [merit(column, index) for index in range(len(options[column]))]
        chosen[column] = int(np.argmax(np.round(merits, 4)))
    return lines | {column: options[column][index] for column, index in chosen.items()}


def _options(line: Spline, bend: Bend) -> list[Spline]:
    shapes = [line] if bend is Bend.NEVER else [line, *filter(None, map(line.bent, KNOTS))]
    if line.gaps and not line.marks_gaps:
        shapes += [replace(shape, marks_gaps=True) for shape in shapes]
    return shapes


def _most_promising(cases: Cases, lines: Bases, options: Options) -> list[int]:
    """By how much of the straight fit's residuals a column's richest terms would explain."""
    x = cases.design(lines).x
    residuals = np.array([fit(*response, x).expansion.residuals for response in cases.responses])
    root, gains = np.sqrt(cases.sample.weights), {}
    for column, forms in options.items():
        orthonormal = np.linalg.qr((forms[-1].terms(cases.numbers(column)) * root).T)[0]
        gains[column] = round(float((((residuals * root) @ orthonormal) ** 2).sum()), 9)
    return sorted(gains, key=lambda column: -gains[column])[:MOST_TRIED]


class _Trials:
    """The deviance under any choice of options, foreseen from a pilot fit."""

    def __init__(self, cases: Cases, pilot: Bases, options: Options) -> None:
        self._terms, width = {}, 0
        for column, forms in options.items():
            for index, form in enumerate(forms):
                self._terms[column, index] = np.arange(width, width := width + form.width)
        # The fixed terms, then every option's, and last a place for the working response.
        fixed = {column: pilot[column] for column in pilot if column not in options}
        x, always = cases.widened(cases.design({}), fixed, width + 1).x, count_columns(fixed)

        def fill(column: int) -> None:
            values = cases.numbers(column)
            for index, form in enumerate(options[column]):
                x.T[always + self._terms[column, index]] = form.terms(values)

        cases.runner.map(fill, options)
        pilot_x = cases.design(pilot).x
        self._quadratics: list[tuple[Floats, Floats]] = []
        self.plain_gain, weights = 0.0, cases.sample.weights
        for family, outcome in cases.responses:
            fitted = fit(family, outcome, pilot_x, tolerance=1e-4)
            linear_predictor, expansion = fitted.linear_predictor, fitted.expansion
            dispersion = family.dispersion(outcome, linear_predictor, pilot_x.shape[1]) or 1.0
            scale = max(dispersion, 1e-9) * len(weights) / effective_rows(weights)
            # With the working response as one more term, each trial is least squares.
            x[:, -1] = linear_predictor
            both = expansion.information(x)
            cross = both[-1, :-1] + expansion.score(x[:, :-1])
            matrix = damped(both[:-1, :-1], np.full(len(cross), fitted.penalty.max()))
            swept = np.linalg.solve(matrix[:always, :always], matrix[:always, always:])
            schur = matrix[always:, always:] - matrix[always:, :always] @ swept
            cross = cross[always:] - cross[:always] @ swept
            self._quadratics.append((schur / scale, cross / scale))
            self.plain_gain += PLAIN_GAIN * min(family.fewest(outcome) * 2, effective_rows(weights))

    def gain(self, chosen: dict[int, int]) -> float:
        terms: Ints = np.concatenate([self._terms[option] for option in chosen.items()])
        return sum(
            float(cross[terms] @ np.linalg.solve(matrix[np.ix_(terms, terms)], cross[terms]))
            for matrix, cross in self._quadratics
        )
