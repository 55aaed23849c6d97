"""Aliased columns: those that other columns of the model fix, so that no effect can be told.

A column is aliased if least squares on the others leaves nothing of its terms. The least probable
such column leaves the model, and the search repeats.
"""

import numpy as np

from arl_cli.arrays import Floats, gram
from arl_cli.method.regression.design import Bases, Cases, Design
from arl_cli.method.regression.fit import fit
from arl_cli.method.regression.score_test import ScoreTest

ALIASED = 1e-7  # the share of a term's variance that the others leave
TAKES_PART = 1e-3  # a coefficient between terms of like size


def without_aliased(
    cases: Cases, lines: Bases, required: int
) -> tuple[Bases, dict[int, list[int]]]:
    """The columns that stay, and for each that leaves, those that fix it. The first never leave."""
    design = cases.design(lines)
    products = gram(design.x, cases.sample.weights / cases.sample.weights.sum())
    staying, aliased = list(lines), {}
    while _is_singular(products, design, staying):
        free = [column for column in staying[required:] if lines[column].width]
        fixed = ((column, _fixers(products, design, column, staying)) for column in reversed(free))
        if (found := next((pair for pair in fixed if pair[1]), None)) is None:
            found = _over_a_kept_column(products, design, staying, required)
        if found is None:
            break
        column, fixers = found
        if (
            len(fixers) == 1
            and fixers[0] in free
            and not _says_more(cases, lines, staying, fixers[0])
        ):
            column, fixers = fixers[0], [column]
        aliased[column] = fixers
        staying.remove(column)
    return {column: lines[column] for column in staying}, aliased


def _is_singular(products: Floats, design: Design, columns: list[int]) -> bool:
    terms = design.terms_of(columns)
    block = products[np.ix_(terms, terms)]
    sizes = np.sqrt(np.maximum(block.diagonal(), 1e-300))
    return bool(np.linalg.eigvalsh(block / np.outer(sizes, sizes))[0] < ALIASED)


def _fixers(products: Floats, design: Design, column: int, columns: list[int]) -> list[int]:
    """The columns that fix all of this one's terms, or none."""
    others = [other for other in columns if other != column]
    rest, terms = design.terms_of(others), design.terms[column]
    cross = products[np.ix_(rest, terms)]
    coef = np.zeros((len(products), len(terms)))
    coef[rest] = np.linalg.solve(products[np.ix_(rest, rest)] + 1e-12 * np.eye(len(rest)), cross)
    sizes = products.diagonal()[terms]
    if (sizes - (coef[rest] * cross).sum(axis=0) > ALIASED * sizes).any():
        return []
    return [other for other in others if (np.abs(coef[design.terms[other]]) > TAKES_PART).any()]


def _over_a_kept_column(
    products: Floats, design: Design, columns: list[int], required: int
) -> tuple[int, list[int]] | None:
    """Levels that fix a kept column must leave, however much more they say."""
    for kept in columns[:required]:
        fixers = _fixers(products, design, kept, columns) if len(design.terms[kept]) else []
        if free := [column for column in fixers if column in columns[required:]]:
            return free[-1], [kept]
    return None


def _says_more(cases: Cases, lines: Bases, columns: list[int], levels: int) -> bool:
    """Whether a column's levels say more than the one column that they fix, by the AIC."""
    x = cases.design({column: lines[column] for column in columns if column != levels}).x
    terms = lines[levels].terms(cases.values(levels))
    tests = (ScoreTest.of_fit(fit(*response, x).expansion, x) for response in cases.responses)
    return sum(gain - 2 * rank for gain, rank in (test.gain(terms) for test in tests)) >= -1e-6
