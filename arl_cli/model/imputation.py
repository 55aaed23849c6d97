"""Regression imputation (Buck, 1960): a gap gets its conditional mean, given the row's other cells.

If y = x'b + noise, then E[y | observed] = E[x | observed]'b. So this fill keeps both the
coefficients and their zeros, which the median does not. The target is never used.

Each column is a few standardised *signals*: a number's value, or an indicator of a level or a tag.
A signal has a normal model of itself and its neighbours, with mean m and precision P. If the
signals M of a row are unknown and O are known, then

    E[x_M] = m_M - (P_MM)^-1 P_MO (x_O - m_O)

So any pattern of gaps is filled in one step, and a neighbour may be absent from a file altogether.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from arl_cli.arrays import Floats, Ints, chunks
from arl_cli.lazy import cached_property
from arl_cli.model.values import LevelValues, NumberValues, TagValues, Values, ValuesOf, applicable

# A signal's code is that of a level or a tag, or one of these.
VALUE, IS_SKIPPED = -1, -2


@dataclass(frozen=True, eq=False)
class Signals:
    """Those of one column stand together."""

    column: Ints
    code: Ints
    low: Floats  # values are clipped to the training rows' range, less any outliers
    high: Floats
    centre: Floats
    spread: Floats

    def take(self, signals: Ints) -> "Signals":
        return Signals(*(array[signals] for array in vars(self).values()))

    def matrix(self, values: ValuesOf, rows: Ints) -> Floats:
        """(signals + 1, rows), with NaN for what is unknown. The last is zero, and pads models."""
        z = np.zeros((len(self.column) + 1, len(rows)))
        pairs = zip(self.column.tolist(), self.code.tolist(), strict=True)
        for signal, (column, code) in enumerate(pairs):
            z[signal] = raw_signal(values(column), code, rows)
        real = z[:-1]
        np.clip(real, self.low[:, None], self.high[:, None], out=real)
        real -= self.centre[:, None]
        real /= self.spread[:, None]
        return z


def raw_signal(values: Values, code: int, rows: Ints) -> Floats:
    if code == IS_SKIPPED:
        return (~applicable(values)[rows]).astype(np.float64)
    if isinstance(values, NumberValues):
        return values.observed.take(rows)
    if isinstance(values, LevelValues):
        codes = values.codes.take(rows)
        present, unknown = codes == code, codes < 0
    else:
        present, unknown = values.present[code].take(rows), values.gaps.take(rows)
    if values.skipped is not None:
        unknown = unknown | values.skipped.take(rows)
    return np.where(unknown, np.nan, present)


@dataclass(frozen=True, eq=False)
class LocalModels:
    """One for each signal that can be predicted."""

    members: Ints  # (models, size): the signal, and then its neighbours; -1 pads
    mean: Floats  # (models, size)
    precision: Floats  # (models, size, size)

    def take(self, models: Ints | slice) -> "LocalModels":
        return LocalModels(self.members[models], self.mean[models], self.precision[models])

    def conditional(self, z: Floats, model: Ints, row: Ints) -> tuple[Floats, Floats]:
        """For some cells, the mean and the variance of their signal, given its known neighbours."""
        mean, variance, size = np.empty(len(row)), np.empty(len(row)), self.members.shape[1]
        by_line = self.precision.reshape(-1, size)
        for chunk in chunks(len(row), 64 * size):
            models = model[chunk]
            away = z.take(self.members[models] * z.shape[1] + row[chunk, None]) - self.mean[models]
            unknown = np.isnan(away)
            unknown[:, 0] = True
            away[unknown] = 0.0
            counts = np.count_nonzero(unknown, axis=1)
            # Cells with as many unknowns are solved together.
            for count in np.flatnonzero(np.bincount(counts)).tolist():
                cells = np.flatnonzero(counts == count)
                which = np.nonzero(unknown[cells])[1].reshape(-1, count)
                lines = models[cells, None] * size + which
                sides = np.zeros((len(cells), count, 2))
                sides[..., 0] = np.einsum("cij,cj->ci", by_line[lines], away[cells])
                sides[:, 0, 1] = 1.0
                block = by_line.take(lines[:, :, None] * size + which[:, None, :])
                solved = np.linalg.solve(block, sides)[:, 0]
                mean[chunk][cells], variance[chunk][cells] = -solved[:, 0], solved[:, 1]
        return mean + self.mean[model, 0], variance


@dataclass(frozen=True, eq=False)
class Imputer:
    signals: Signals
    models: LocalModels
    # Per model. A share is clipped to lie from 0 to 1, and stretched to make up for that.
    stretch: Floats

    @cached_property
    def predicted_columns(self) -> set[int]:
        return set(self.signals.column[self.models.members[:, 0]].tolist())

    def only(self, columns: Collection[int]) -> "Imputer":
        """With just what it takes to fill these columns."""
        wanted = np.isin(self.signals.column, list(columns))
        kept = np.flatnonzero(wanted[self.models.members[:, 0]])
        models = self.models.take(kept)
        wanted[models.members[models.members >= 0]] = True
        renumbered = np.append(np.cumsum(wanted) - 1, -1)[models.members]
        signals = self.signals.take(np.flatnonzero(wanted))
        return Imputer(signals, replace(models, members=renumbered), self.stretch[kept])

    def fill(
        self, values: ValuesOf, columns: Iterable[int], each: Callable[..., Iterable[Any]] = map
    ) -> dict[int, Values]:
        """These columns, with their gaps imputed. `each` may share the rows among threads."""
        gaps = {column: mask for column in columns if (mask := values(column).fillable).any()}
        imputer = self.only(gaps)
        signals, targets = imputer.signals, imputer.models.members[:, 0]
        masks = np.array([gaps[column] for column in signals.column[targets].tolist()])
        predicted: dict[int, Floats] = {}
        if len(targets):
            model, row = np.nonzero(masks)
            cells = np.empty(len(row))

            def fill_rows(rows: slice) -> None:
                inside = np.flatnonzero((row >= rows.start) & (row < rows.stop))
                z = signals.matrix(values, np.arange(rows.start, rows.stop))
                means = imputer.models.conditional(z, model[inside], row[inside] - rows.start)[0]
                cells[inside] = imputer.in_units(means, model[inside])

            list(each(fill_rows, chunks(masks.shape[1], len(signals.column))))
            by_model = np.split(cells, np.cumsum(masks.sum(axis=1))[:-1])
            predicted = dict(zip(targets.tolist(), by_model, strict=True))
        of_column: dict[int, list[int]] = {}
        for signal in np.flatnonzero(signals.code != IS_SKIPPED).tolist():
            of_column.setdefault(signals.column.item(signal), []).append(signal)
        return {
            column: _with_imputed(values(column), signals, of_column[column], predicted)
            for column in gaps
            if column in of_column
        }

    def in_units(self, means: Floats, model: Ints) -> Floats:
        signals, usual = (
            self.signals.take(self.models.members[model, 0]),
            self.models.mean[model, 0],
        )
        stretched = usual + self.stretch[model] * (means - usual)
        filled: Floats = signals.centre + signals.spread * stretched
        return filled.clip(signals.low, signals.high)


def _with_imputed(
    values: Values, signals: Signals, of_column: list[int], predicted: dict[int, Floats]
) -> Values:
    """With nothing to predict it from, a number stays at its median, and a share at its mean."""
    if isinstance(values, NumberValues):
        return replace(values, imputed=predicted.get(of_column[0]))
    gaps, codes = int(values.fillable.sum()), signals.code[of_column].tolist()
    shares = np.array([predicted.get(one, np.full(gaps, signals.centre[one])) for one in of_column])
    if isinstance(values, TagValues):
        imputed = np.zeros((len(values.present), gaps))
        imputed[codes] = shares
        return replace(values, imputed=imputed)
    shares *= signals.centre[of_column].sum() / np.maximum(shares.sum(axis=0), 1e-9)
    return replace(values, imputed=shares, imputed_codes=tuple(codes))
