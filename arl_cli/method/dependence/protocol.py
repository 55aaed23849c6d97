"""What every way in which rows are related offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import sparse

from arl_cli.arrays import Floats, Ints, Mask, sums_by, totals, value_codes
from arl_cli.errors import InputError
from arl_cli.options import flag_of
from arl_cli.table.column import Column
from arl_cli.wording import count, quoted

SplitMasks = tuple[Mask, Mask]  # training and test rows


@dataclass(frozen=True, eq=False)
class Layer:
    """Combinations of the rows whose noise is independent."""

    transform: Callable[[Floats], Floats]  # of an array shaped (rows, any)
    transposed: Callable[[Floats], Floats]  # the same matrix, from its rows back to the table's
    weights: Floats  # the user's, per row of the result
    origin: Ints  # per row of the result, one of the rows that it came from
    means_removed: int = 0
    precision: Floats | float = 1.0  # how exact each row is, apart from its weight
    loading: Floats | None = None  # what it makes of a constant, if not the same

    def split(self, labels: Ints, target: Floats) -> tuple["Layer", "Layer"]:
        """The mean under each label, and the deviations from it."""
        loading = np.ones(len(labels)) if self.loading is None else self.loading
        shares = self.weights * loading / totals(labels, self.weights * loading**2)[labels]
        averaging = sparse.csr_array((shares, (labels, np.arange(len(labels)))))

        def means(values: Floats) -> Floats:
            return np.asarray(averaging @ self.transform(values))

        def deviations(values: Floats) -> Floats:
            values = self.transform(values)
            return np.asarray(values - loading[:, None] * (averaging @ values)[labels])

        def from_means(values: Floats) -> Floats:
            return self.transposed(averaging.T @ values)

        def from_deviations(values: Floats) -> Floats:
            sums = sums_by(labels, loading[:, None] * values)
            return self.transposed(values - averaging.T @ sums)

        # The mean of few rows is noisier than that of many, unless the units differ most.
        sizes = np.bincount(labels)
        within = (deviations(target) ** 2).mean(axis=1).sum() / max(1, len(labels) - len(sizes))
        noise = within / totals(labels, loading**2)
        variance = noise + max(means(target).var() - noise.mean(), 0.0)
        precision = variance.mean() / variance if variance.all() else 1.0
        first = self.origin[np.unique(labels, return_index=True)[1]]
        return (
            Layer(
                means, from_means, totals(labels, self.weights) / sizes, first, precision=precision
            ),
            Layer(deviations, from_deviations, self.weights, self.origin, len(sizes)),
        )


@dataclass(frozen=True, eq=False)
class Relation(ABC):
    labels: Ints  # per row

    role: ClassVar[str]  # the field of `Roles` that names its columns
    binds: ClassVar[bool] = False  # whether the rows of one label stay in one fold

    @classmethod
    @abstractmethod
    def read(cls, columns: list[Column], warnings: list[str]) -> Self: ...

    def whiten(self, layer: Layer, target: Floats, units: Ints) -> list[Layer]:
        """Take a layer apart. The next relation goes on with the first piece."""
        return [layer]

    def error_clusters(self, residuals: Floats) -> Ints:
        """Labels under which a regression's errors may be correlated, from 0 up."""
        return value_codes(self.labels)

    def take(self, rows: Ints) -> Self:
        return replace(self, labels=self.labels[rows])

    def folds(self, clusters: Ints | None, folds: int) -> Ints | None:
        """Each row's fold in a search, or None if shuffled folds will do."""
        return None

    def splits(
        self, clusters: Ints | None, folds: int, holdout: float | None, repeats: int, seed: int
    ) -> list[SplitMasks] | None:
        """The same for `evaluate`."""
        return None

    @classmethod
    def _complete(cls, column: Column, gaps: int) -> None:
        if gaps:
            raise InputError(
                f"{flag_of(cls.role)} {quoted(column.name)} is missing in {count(gaps, 'row')}. "
                "Fill those cells, or remove the rows."
            )

    @classmethod
    def _of_values(cls, column: Column) -> Self:
        if not (labels := value_codes(column.values)).any():
            raise InputError(
                f"{flag_of(cls.role)} {quoted(column.name)} has one value only. "
                "Name a column with several."
            )
        return cls(labels)
