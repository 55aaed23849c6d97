"""Sandwich standard errors: cov(b) = I^-1 M I^-1, with I the information and M the meat.

M sums the outer products of the score contributions of rows (HC3; MacKinnon and White, 1985) or of
clusters (CR3; Bell and McCaffrey, 2002). Each is first inflated to what it would be had its rows
been left out of the fit. On large tables a count of degrees of freedom does that (HC1, CR1).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import stdtrit

from arl_cli.arrays import (
    Floats,
    Ints,
    Mask,
    by_columns,
    effective_rows,
    gram,
    sums_by,
    value_codes,
)
from arl_cli.lazy import cached_property
from arl_cli.method.correlation import linked
from arl_cli.method.dependence import INDEPENDENT, Dependence
from arl_cli.method.dependence.field import Field
from arl_cli.method.families.protocol import Family
from arl_cli.method.outcome import Outcome
from arl_cli.method.regression.fields import ResidualField
from arl_cli.method.regression.fit import LikelihoodFit, damped, damping_of, rank_of

# Past these sizes, by judgement, leverage changes an error by under a few percent, and a count of
# the degrees of freedom stands in for it.
SMALL_TABLE, ROWS_PER_TERM, FEW_CLUSTERS = 10_000, 50, 200
# On fewer rows, events or clusters a sandwich can be far too small by luck. By judgement.
FEW = 20
FEW_CARRYING = 0.25  # of the rows
MOST_LEVERAGE = 0.999


@dataclass(frozen=True, eq=False)
class Meat:
    """The covariance of the score."""

    matrix: Floats
    df: float

    def among(self, terms: Ints) -> "Meat":
        return Meat(self.matrix[np.ix_(terms, terms)], self.df)


@dataclass(frozen=True, eq=False)
class Errors:
    robust: list[Meat]  # one per way in which rows are related; the widest interval counts
    assumed: Meat  # if the likelihood were right, up to its dispersion
    floored: bool  # whether no interval may be narrower than `assumed` makes it

    @classmethod
    def of(
        cls,
        family: Family,
        outcome: Outcome,
        fit: LikelihoodFit,
        x: Floats,
        dependence: Dependence = INDEPENDENT,
        absorbed: int = 0,
        information: Floats | None = None,
    ) -> Self:
        """`x` may go on past the fit's own terms, with `information` on all. `absorbed` terms
        are levels that do not count against the degrees of freedom of many clusters."""
        expansion, weights, terms = fit.expansion, outcome.weights, len(fit.coef)
        information = fit.information if information is None else information
        df = max(effective_rows(weights) - terms - float(np.sum(expansion.absorbed)), 1.0)
        if weights.min() < weights.max():
            # A weight says how much a row counts, not that it stands for that many rows.
            information = expansion.score_variance(x, information)
        dispersion = family.dispersion(outcome, fit.linear_predictor, rank_of(fit))
        prior = np.diag(np.pad(fit.penalty, (0, x.shape[1] - terms)))
        assumed = (information + prior) * (1.0 if dispersion is None else dispersion)
        relations = dependence.relations
        clusterings = [
            relation.error_clusters(weights * expansion.residuals) for relation in relations
        ]
        clusterings = [labels for labels in clusterings if labels.any()]
        if (sets := expansion.sets) is not None:
            clusterings = [value_codes(linked(labels, sets)) for labels in clusterings]
            clusterings = [labels for labels in clusterings if labels.any()] or [sets]
        robust = [_clustered(fit, x, labels, absorbed) for labels in clusterings]
        fewest = min([family.fewest(outcome), *(meat.df + 1 for meat in robust)])
        # Clusters miss what a field shares across their borders, and its model may miss the rest.
        for field in (relation for relation in relations if isinstance(relation, Field)):
            found = ResidualField.of(field, expansion, x[:, :terms])
            matrix = found.score_variance(by_columns(expansion.centred, x), _independent(fit, x))
            robust.append(Meat(matrix, df))
        robust = robust or [Meat(_independent(fit, x), df)]
        # A few large counts carry most of the evidence, and their own residuals are too noisy a
        # guide.
        if (variances := family.excess_variances(outcome, fit.linear_predictor)) is not None:
            carrying = effective_rows(weights**2 * variances)
            if carrying < FEW_CARRYING * len(x):
                robust.append(
                    Meat(gram(expansion.within(x), weights**2 * variances) * (df + terms) / df, df)
                )
        if dependence.sites:  # random effects vary by themselves, whatever the rows' scores
            robust = [Meat(meat.matrix + prior * (dispersion or 1.0), meat.df) for meat in robust]
        return cls(robust, Meat(assumed, df), family.overdisperses or fewest < FEW)

    def among(self, terms: Ints) -> "Errors":
        robust = [meat.among(terms) for meat in self.robust]
        return replace(self, robust=robust, assumed=self.assumed.among(terms))


def _roots(fit: LikelihoodFit, x: Floats) -> Floats:
    """Rows whose squares sum to the information."""
    expansion = fit.expansion
    sizes = np.sqrt(expansion.weights * expansion.curvature)[:, None]
    return by_columns(lambda chunk: expansion.centred(chunk) * sizes, x)


def _independent(fit: LikelihoodFit, x: Floats) -> Floats:
    """HC3, or on a large table HC1."""
    rows, terms = len(x), len(fit.coef)
    if rows > max(SMALL_TABLE, ROWS_PER_TERM * terms):
        return fit.expansion.score_outer_product(x) * (
            rows / max(rows - terms - float(np.sum(fit.expansion.absorbed)), 1)
        )
    roots = _roots(fit, x[:, :terms])
    inverse = np.linalg.inv(damped(fit.information, fit.penalty))
    leverage = np.einsum("ij,ij->i", roots @ inverse, roots) + fit.expansion.absorbed
    score_contributions = by_columns(fit.expansion.score_contributions, x)
    return gram(score_contributions, (1 - np.minimum(leverage, MOST_LEVERAGE)) ** -2.0)


def _clustered(fit: LikelihoodFit, x: Floats, labels: Ints, absorbed: int) -> Meat:
    """CR3, the jackknife over clusters by one Newton step each; or with many clusters CR1."""
    sums = by_columns(lambda chunk: sums_by(labels, fit.expansion.score_contributions(chunk)), x)
    clusters, terms, rows = len(sums), len(fit.coef), len(x)
    if clusters > FEW_CLUSTERS:
        factor = clusters / (clusters - 1) * (rows - 1) / max(rows - terms + absorbed, 1)
        return Meat(sums.T @ sums * factor, clusters - 1)
    information = damped(fit.information, fit.penalty)
    inverse, roots = np.linalg.inv(information), _roots(fit, x)
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    # The margin keeps a level that lies inside one cluster from making the solve singular.
    whole = 1 + 1e-6
    for cluster_score, cluster_rows in zip(sums, members, strict=True):
        root = roots[cluster_rows, :terms]
        if len(cluster_rows) < terms:
            spread = root @ inverse
            moved = np.linalg.solve(
                whole * np.eye(len(cluster_rows)) - spread @ root.T, spread @ cluster_score[:terms]
            )
        else:
            moved = root @ np.linalg.solve(
                whole * information - root.T @ root, cluster_score[:terms]
            )
        cluster_score += moved @ roots[cluster_rows]
    return Meat(sums.T @ sums * ((clusters - 1) / clusters), clusters - 1)


@dataclass(frozen=True)
class Contrasts:
    """Sums of coefficients. All but the first field are NaN where the data cannot tell one."""

    value: Floats
    variance: Floats
    critical: Floats  # the multiple of a standard error that gives a 95% interval
    assumed: Floats  # the variance if the likelihood were right


@dataclass(frozen=True, eq=False)
class Estimates:
    coef: Floats
    information: Floats
    penalty: Floats
    errors: Errors

    @classmethod
    def of(cls, fit: LikelihoodFit, errors: Errors) -> Self:
        return cls(fit.coef, fit.information, fit.penalty, errors)

    @cached_property
    def _inverse(self) -> Floats:
        return np.asarray(np.linalg.inv(damped(self.information, self.penalty)), dtype=np.float64)

    def contrast(self, weights: Floats, scarce: Mask | bool = False) -> Contrasts:
        """`weights` is (terms, contrasts). A `scarce` one rests on few rows or clusters."""
        bread, errors = self._inverse @ weights, self.errors
        # Where a term copies others, it is the damping that holds its coefficient.
        held = damping_of(self.information) * (bread**2).sum(axis=0)
        known = held <= 0.01 * (bread * weights).sum(axis=0)
        meats = [*errors.robust, errors.assumed]
        variances = np.array([((meat.matrix @ bread) * bread).sum(axis=0) for meat in meats])
        variances = np.where(known, np.maximum(variances, 0.0), np.nan)
        critical = stdtrit([meat.df for meat in meats], 0.975)
        widths = np.nan_to_num(variances) * critical[:, None] ** 2
        widths[-1] *= scarce | errors.floored | weights[self.penalty > 0].any(axis=0)
        widest = widths.argmax(axis=0)
        variance = variances[widest, range(len(widest))]
        return Contrasts(self.coef @ weights, variance, critical[widest], variances[-1])
