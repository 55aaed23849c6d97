"""The terms that may be multiplied: a number's rank, value, step and U, or a level's indicator."""

import numpy as np

from arl_cli.arrays import Ints, Singles, chunks, totals
from arl_cli.method.bayes.candidates import Candidates
from arl_cli.method.terms.protocol import SHAPES, Shape
from arl_cli.model.limits import LEAST_ROWS

Product = tuple[int, ...]  # factors of different columns, rising
MIDDLE_WEIGHT = 0.15  # beside the line's 0.3; by judgement


class Factors:
    """They go by number. The candidates' own come first, and are not copied."""

    def __init__(self, terms: Candidates, fixed: Candidates, width: int) -> None:
        """The columns of `fixed` are numbered on from `width`."""
        self.width, self.rows = width, terms.z.shape[1]
        self._terms, self._z = np.flatnonzero(terms.factor), terms.z
        more = np.flatnonzero(fixed.factor)
        self._more = fixed.z[more]
        column = np.append(terms.column[self._terms], fixed.column[more] + width)
        weight = np.append(terms.factor[self._terms], fixed.factor[more])
        heaviest = np.zeros(column.max(initial=0) + 1)
        np.maximum.at(heaviest, column, weight)
        screened = weight == heaviest[column]

        is_line = np.append(terms.shape[self._terms], fixed.shape[more]) == SHAPES.index(
            Shape.LINEAR
        )
        having, middles = self._middles(np.flatnonzero(is_line & screened))
        self._more = np.vstack([self._more, middles])
        self.column: Ints = np.append(column, column[having])
        self.middles = np.arange(len(column), len(self.column))
        self.screened = np.flatnonzero(np.append(screened, np.ones(len(having), dtype=bool)))
        weight = np.append(weight, np.full(len(having), MIDDLE_WEIGHT))
        self.weight = weight / totals(self.column, weight)[self.column]

    def _middles(self, lines: Ints) -> tuple[Ints, Singles]:
        """A number of few values has only its line, but may act through being neither end."""
        having, middles = [lines[:0]], [self._more[:0]]
        for chunk in chunks(len(lines), self.rows):
            z = self.values(lines[chunk])
            inside = (z > z.min(axis=1, keepdims=True)) & (z < z.max(axis=1, keepdims=True))
            enough = inside.sum(axis=1) >= LEAST_ROWS
            having.append(lines[chunk][enough])
            middles.append(standardised(inside[enough].astype(np.float32)))
        return np.concatenate(having), np.vstack(middles)

    def values(self, factors: Ints) -> Singles:
        """(factors, rows)"""
        is_term = factors < len(self._terms)
        if is_term.all():
            return self._z[self._terms[factors]]
        z = np.empty((len(factors), self.rows), dtype=np.float32)
        z[is_term], z[~is_term] = (
            self._z[self._terms[factors[is_term]]],
            self._more[factors[~is_term] - len(self._terms)],
        )
        return z

    def multiply(self, products: list[Product]) -> Singles:
        z = np.ones((len(products), self.rows), dtype=np.float32)
        for row, product in zip(z, products, strict=True):
            for factor in product:
                is_term = factor < len(self._terms)
                row *= (
                    self._z[self._terms[factor]]
                    if is_term
                    else self._more[factor - len(self._terms)]
                )
        return z

    def of(self, columns: Ints | list[int]) -> Ints:
        return np.flatnonzero(np.isin(self.column, columns))

    def columns_of(self, product: Product) -> tuple[int, ...]:
        return tuple(sorted(self.column.item(factor) for factor in product))

    def variants(self, product: Product) -> list[Product]:
        """With one factor exchanged for another of its column."""
        return [
            tuple(sorted({*product, other} - {factor}))
            for factor in product
            for other in np.flatnonzero(self.column == self.column[factor]).tolist()
            if other != factor
        ]


def standardised(z: Singles) -> Singles:
    """In place."""
    z -= z.mean(axis=1, keepdims=True)
    z /= np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z) / z.shape[1]), 1e-12)[:, None]
    return z
