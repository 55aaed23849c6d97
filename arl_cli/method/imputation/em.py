"""Fit each signal's normal model by the EM algorithm (Dempster, Laird and Rubin, 1977).

The E step fills every gap with its conditional mean, and notes its conditional variance. The M step
takes the moments of a signal and its neighbours over the rows where that signal is known:

    covariance = covariance of the filled values + diag(mean conditional variance + ridge)

Leaving out the rows where it is unknown makes a few rounds enough. Conditional covariances between
two gaps of one row are neglected.
"""

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask, chunks, effective_rows
from arl_cli.compute.runner import Runner
from arl_cli.method.imputation.neighbours import most_correlated, unit_length
from arl_cli.model.imputation import IS_SKIPPED, VALUE, Imputer, LocalModels, Signals

# By judgement, and checked by benchmarks/missing.py. Each model has this many neighbours at most,
# from its correlations and then from those of its residual.
MOST_NEIGHBOURS, MOST_FURTHER, ROWS_PER_NEIGHBOUR = 14, 6, 10
LEAST_RIDGE, RIDGE_ROWS = 0.001, 6  # the ridge is as strong as this many rows
STRETCH_STEPS, MOST_STRETCH = 8, 3.0
ROUNDS_BEFORE, ROUNDS_AFTER = 1, 2  # the search for further neighbours


def fit_imputer(
    signals: Signals, z: Floats, wanted: Mask, weights: Floats, runner: Runner
) -> Imputer:
    """`z` is the signals' matrix. A `wanted` one gets a model, if it has a neighbour."""
    rows, unit = effective_rows(weights), unit_length(z[:-1], weights)
    most = min(MOST_NEIGHBOURS, int(rows / ROWS_PER_NEIGHBOUR))
    targets = np.flatnonzero(wanted & (signals.code != IS_SKIPPED))
    members = targets[:, None]

    def barred(asking: Ints, other: Ints) -> Mask:
        is_member = (members[asking] == other[:, None]).any(axis=1)
        return np.asarray(is_member | (signals.column[members[asking, 0]] == signals.column[other]))

    if most:
        members = np.hstack(
            [members, most_correlated(unit[targets], unit, barred, most, rows, runner)]
        )
    members = _packed(members[(members[:, 1:] >= 0).any(axis=1)])
    state = _Expectations(z, weights, runner)
    models = state.fit(members, ROUNDS_BEFORE)
    further = min(MOST_FURTHER, int(rows / ROWS_PER_NEIGHBOUR) - most)
    if further > 0 and len(members):
        residuals = unit_length(z[members[:, 0]] - state.fitted(models), weights)
        others = most_correlated(residuals, unit, barred, further, rows, runner)
        members = _packed(np.hstack([members, others]))
    models = state.fit(members, ROUNDS_AFTER)
    return Imputer(signals, models, _stretches(signals, models, state, z, weights))


def _packed(members: Ints) -> Ints:
    """With the padding last, and no more of it than the largest model needs."""
    members = np.take_along_axis(members, np.argsort(members < 0, axis=1, kind="stable"), axis=1)
    return members[:, : (members >= 0).sum(axis=1).max(initial=1)]


class _Expectations:
    """The signals with their gaps at the latest conditional means."""

    def __init__(self, z: Floats, weights: Floats, runner: Runner) -> None:
        self._z, self._weights, self._runner = z, weights, runner
        self._unknown = np.isnan(z)
        self._values = np.where(self._unknown, 0.0, z).astype(np.float32)
        self._variances = self._unknown.astype(np.float32)

    def fit(self, members: Ints, rounds: int) -> LocalModels:
        models = self._maximise(members)
        model, row = np.nonzero(self._unknown[members[:, 0]])
        for _ in range(rounds):
            self._expect(models, model, row)
            models = self._maximise(members)
        return models

    def _expect(self, models: LocalModels, model: Ints, row: Ints) -> None:
        def fill(chunk: slice) -> None:
            cells = models.members[model[chunk], 0], row[chunk]
            moments = models.conditional(self._z, model[chunk], row[chunk])
            self._values[cells], self._variances[cells] = moments

        self._runner.map(fill, chunks(len(row), 64))

    def fitted(self, models: LocalModels) -> Floats:
        """(models, rows): each signal as its filled neighbours predict it."""
        slopes = -models.precision[:, 0, 1:] / models.precision[:, 0, :1]
        intercepts = models.mean[:, 0] - (slopes * models.mean[:, 1:]).sum(axis=1)
        fitted: Floats = intercepts[:, None].repeat(self._z.shape[1], axis=1)
        for slope, neighbour in zip(slopes.T, models.members.T[1:], strict=True):
            fitted += slope[:, None] * self._values[neighbour]
        return fitted

    def _maximise(self, members: Ints) -> LocalModels:
        size = members.shape[1]
        mean, precision = np.empty(members.shape), np.empty((*members.shape, size))

        def moments(chunk: slice) -> None:
            shares = ~self._unknown[members[chunk, 0]] * self._weights
            shares /= shares.sum(axis=1, keepdims=True)
            ridge = LEAST_RIDGE + RIDGE_ROWS * (shares**2).sum(axis=1, keepdims=True)
            values, column = self._values[members[chunk]], shares[:, :, None].astype(np.float32)
            mean[chunk] = (values @ column)[..., 0]
            spare = (self._variances[members[chunk]] @ column)[..., 0] + ridge
            spare[:, 0] = LEAST_RIDGE
            values -= mean[chunk, :, None].astype(np.float32)
            values *= np.sqrt(column[:, None, :, 0])
            covariance = (values @ values.transpose(0, 2, 1)).astype(np.float64)
            covariance[:, range(size), range(size)] += spare
            precision[chunk] = np.linalg.inv(covariance)

        self._runner.map(moments, chunks(len(members), 4 * size * self._z.shape[1]))
        return LocalModels(members, mean, precision)


def _stretches(
    signals: Signals, models: LocalModels, state: _Expectations, z: Floats, weights: Floats
) -> Floats:
    """Clipping a share flattens it, and its neighbours would then know more than it does. So it is
    stretched until the clipped share goes as far with its prediction as the unclipped one did."""
    stretch = np.ones(len(models.members))
    shares = np.flatnonzero(signals.code[models.members[:, 0]] != VALUE)
    for run in (shares[chunk] for chunk in chunks(len(shares), z.shape[1])):
        some, usual = signals.take(models.members[run, 0]), models.mean[run, :1]
        away = state.fitted(models.take(run)) - usual
        low, high = (((end - some.centre) / some.spread)[:, None] - usual for end in (0, 1))
        weighted = away * weights * ~np.isnan(z[models.members[run, 0]])
        wanted = (weighted * away).sum(axis=1)
        for _ in range(STRETCH_STEPS):
            reached = (weighted * np.clip(stretch[run, None] * away, low, high)).sum(axis=1)
            stretch[run] = np.clip(
                stretch[run] * wanted / np.maximum(reached, 1e-300), 1, MOST_STRETCH
            )
    return stretch
