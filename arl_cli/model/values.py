"""A column's values in some rows, as its schema types them. This is where a gap is filled.

A blank cell is a gap, unless the column does not apply to its row, which is then `skipped`. Where
`model/imputation.py` has predicted the gaps, `imputed` holds one prediction for each, in order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import starmap

import numpy as np
from numpy.typing import NDArray

from arl_cli.arrays import Floats, Ints, Mask

Codes = NDArray[np.int32]
GAP_CODE, UNSEEN_CODE = -1, -2  # a gap comes first, so that a lone indicator always points one way


@dataclass(frozen=True, slots=True)
class Median:
    """The two middle values, which differ only where the weight splits evenly between them."""

    low: float
    high: float

    @property
    def midpoint(self) -> float:
        return self.low / 2 + self.high / 2

    @classmethod
    def of_each(cls, values: Floats, weights: Floats) -> list["Median"]:
        """For (columns, rows). Whole-number weights give the median of rows that are repeated."""
        known = np.count_nonzero(~np.isnan(values), axis=1)
        if weights.min() == weights.max():
            ordered, middle = np.sort(values), np.column_stack([known - 1, known]) // 2
        else:
            order = np.argsort(values)  # gaps come last
            ordered = np.take_along_axis(values, order, axis=1)
            running = np.cumsum(weights[order] * ~np.isnan(ordered), axis=1)
            halves = (running[:, -1:] * half for half in (0.5 - 1e-12, 0.5 + 1e-12))
            middle = np.column_stack([(running < half).sum(axis=1) for half in halves])
        ends = np.take_along_axis(ordered, middle, axis=1)
        return list(starmap(cls, np.nan_to_num(ends).tolist()))


@dataclass(frozen=True, eq=False, slots=True)
class NumberValues:
    """Numbers, seconds, or the ranks of ordered levels."""

    observed: Floats  # NaN for a gap, and for a skipped row
    median: Median  # of the training rows
    skipped: Mask | None = None
    imputed: Floats | None = None
    off_scale: Mask | None = None  # gaps in the ranks that the file spells, such as Don't know
    step: float | None = None  # the least value, if other columns do not apply at it

    @property
    def known(self) -> Mask:
        return ~np.isnan(self.observed)

    @property
    def gaps(self) -> Mask:
        return _unless(np.isnan(self.observed), self.skipped)

    @property
    def fillable(self) -> Mask:
        return _unless(self.gaps, self.off_scale)

    def filled(self, with_a_value_that_occurs: bool = False) -> Floats:
        """The regression asks for a value that occurs, as its contrasts quote such values."""
        if not (unknown := np.isnan(self.observed)).any():
            return self.observed
        fill = self.median.low if with_a_value_that_occurs else self.median.midpoint
        values = np.where(unknown, fill, self.observed)
        if self.imputed is not None:
            values[self.fillable] = self.imputed
        return values

    def take(self, rows: Ints) -> "NumberValues":
        return NumberValues(
            self.observed.take(rows),
            self.median,
            _of_rows(self.skipped, rows),
            _imputed_in(self, rows),
            _of_rows(self.off_scale, rows),
            self.step,
        )


@dataclass(frozen=True, eq=False, slots=True)
class LevelValues:
    """A gap is a level of its own. Once it is imputed, it also has a share in each common level."""

    codes: Codes  # indices of the schema's levels, or `GAP_CODE`, or `UNSEEN_CODE`
    pooled: tuple[int, ...] = ()  # the codes that are too rare for a term each
    skipped: Mask | None = None
    imputed: Floats | None = None  # (imputed_codes, gaps)
    imputed_codes: tuple[int, ...] = ()

    @property
    def fillable(self) -> Mask:
        return _unless(self.codes == GAP_CODE, self.skipped)

    def shares(self, codes: Sequence[int]) -> Floats:
        """(codes, gaps): the predicted share of each of these levels."""
        assert self.imputed is not None
        return np.asarray(np.equal.outer(codes, self.imputed_codes) @ self.imputed)

    def take(self, rows: Ints) -> "LevelValues":
        skipped, imputed = _of_rows(self.skipped, rows), _imputed_in(self, rows)
        return LevelValues(self.codes.take(rows), self.pooled, skipped, imputed, self.imputed_codes)


@dataclass(frozen=True, eq=False, slots=True)
class TagValues:
    present: Mask  # (the schema's tags, rows)
    gaps: Mask  # none, where an empty cell means that no tag applies
    skipped: Mask | None = None
    imputed: Floats | None = None  # (tags, gaps)

    @property
    def fillable(self) -> Mask:
        return _unless(self.gaps, self.skipped)

    def filled(self) -> Floats:
        """(tags, rows). A gap that is not imputed has no tag."""
        shares = self.present.astype(np.float64)
        if self.imputed is not None:
            shares[:, self.fillable] = self.imputed
        return shares

    def take(self, rows: Ints) -> "TagValues":
        skipped, imputed = _of_rows(self.skipped, rows), _imputed_in(self, rows)
        return TagValues(self.present.take(rows, axis=1), self.gaps.take(rows), skipped, imputed)


Values = NumberValues | LevelValues | TagValues
ValuesOf = Callable[[int], Values]  # of a predictor, by its index


def applicable(values: Values) -> Mask:
    """The rows that the column applies to."""
    return _unless(np.ones(len(values.fillable), dtype=bool), values.skipped)


def _unless(rows: Mask, others: Mask | None) -> Mask:
    return rows if others is None else rows & ~others


def _of_rows(mask: Mask | None, rows: Ints) -> Mask | None:
    return None if mask is None else mask.take(rows)


def _imputed_in(values: Values, rows: Ints) -> Floats | None:
    if values.imputed is None:
        return None
    gaps = values.fillable
    position = np.empty(len(gaps), dtype=np.intp)
    position[gaps] = np.arange(values.imputed.shape[-1])
    return values.imputed.take(position.take(np.compress(gaps.take(rows), rows)), axis=-1)
