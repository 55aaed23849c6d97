"""What the sampler concludes: an inclusion probability for each column, and the credible sets."""

from collections.abc import Sequence
from dataclasses import dataclass

from arl_cli.arrays import Floats
from arl_cli.method.bayes.credible_sets import LIKELY, CredibleSet, InclusionDraws
from arl_cli.method.bayes.interactions import InteractionPosterior
from arl_cli.method.terms.protocol import Shape

GOOD_FIT = 0.6  # by judgement; it decides only what is said


@dataclass(frozen=True)
class Confounder:
    column: int  # its index among the predictors
    of: int  # the kept column that it predicts
    shape: Shape


@dataclass(frozen=True)
class Posterior:
    probabilities: Floats  # per candidate of the problem
    findings: list[CredibleSet]  # surest first
    inclusion: InclusionDraws | None = None  # None if the rows were too few to weigh anything
    rows: int = 0  # how many were used
    unsettled: bool = False  # the chains still disagreed when the budget ran out
    full: bool = False
    explained: float = 0.0  # the share of the target's variance
    likely: Sequence[CredibleSet] = ()  # single columns in no finding, the most probable first
    interactions: Sequence[
        InteractionPosterior
    ] = ()  # a finding's first member stands for all of it

    confounders: Sequence[Confounder] = ()  # of the kept columns
    formula: Sequence[int] = ()  # the predictors whose weighted sum the target is, if any
    is_additive: bool = True  # whether no interactions were looked for

    def likely_members(self, found: CredibleSet) -> list[int]:
        """The first, and any other that is more likely than not: the set is then "one or both"."""
        first, *others = found.members
        return [first, *(member for member in others if self.probabilities[member] > LIKELY)]

    @property
    def is_diffuse(self) -> bool:
        """Whether the fit is good, but owes more to columns outside the findings than in them."""
        outside = self.probabilities.sum() - sum(found.probability for found in self.findings)
        return self.explained > GOOD_FIT and bool(outside > max(2, len(self.findings)))
