"""Notes on subpopulations that move the target, and so lend false findings to other columns."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtrc

from arl_cli.analysis.groups import Group
from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.features import Features
from arl_cli.method.correlation import centre_within
from arl_cli.method.dependence.sites import GLANCE, Sites
from arl_cli.method.draws import sample_rows
from arl_cli.method.families.likelihood import Expansion
from arl_cli.method.regression.fields import ResidualField
from arl_cli.method.regression.model import RegressionFit
from arl_cli.method.responses.plain import plain_responses
from arl_cli.method.sample import gather
from arl_cli.method.strata.verdicts import Redundancy, Verdict
from arl_cli.wording import shell_word

# By judgement; benchmarks/related.py counts how often they speak.
CLEAR_SHIFT, LEAST_SHIFT = 1e-3, 0.02  # a p-value, and a share of the target's variance
CLEAR_GAIN, LEAST_SHARE, LEAST_FEATURES, MOST_LABELS = 20.0, 0.05, 8, 3
LEAST_DOUBT = 0.05  # a mean curvature; below it, a few odd rows are all that a fit leaves


def suggest_sites(
    features: Features,
    groups: Sequence[Group],
    verdicts: list[Verdict],
    fitted: RegressionFit | None,
) -> list[str]:
    roles = features.dataset.roles
    if roles.by is not None:
        return []
    shifted = next(_shifted_groups(features, groups, verdicts), None)
    if shifted and shifted.explained_by:
        return [
            f"The target differs by {shifted.explained_by}, which can make false findings; "
            f"--by {shell_word(shifted.explained_by)} allows for that."
        ]
    remedy = "If a column names them, pass it to --by; otherwise try --hidden-sites."
    if roles.hidden_sites:
        return []
    if shifted:
        return [
            f"The target differs between the subpopulations of group {shifted.id}, which can make "
            f"false findings. {remedy}"
        ]
    # Units that a warning names would explain the clusters, and have the better remedy.
    is_explained = features.dataset.dependence.relations or features.unit
    if fitted and not is_explained and (share := _left_to_sites(fitted)):
        return [
            f"Clusters of rows explain {share:.0%} of what the findings leave. Sites or batches "
            f"would do that, and can make false findings. {remedy}"
        ]
    return []


def _left_to_sites(fitted: RegressionFit) -> float:
    """The share of the residuals that clusters of the features explain, if it is clear."""
    x, rows = fitted.cases.problem.sample.x, sample_rows(len(fitted.cases.rows), GLANCE.rows, 0)
    if x.shape[1] < LEAST_FEATURES:
        return 0.0
    some = np.arange(0, x.shape[1], -(-x.shape[1] // GLANCE.features))
    sites, shares = Sites.find(gather(x, fitted.cases.rows[rows], some), GLANCE), [0.0]
    for expansion in (fit.expansion for fit in fitted.fits[:MOST_LABELS]):
        if expansion.curvature.mean() < LEAST_DOUBT:
            continue
        taken = Expansion(
            0.0, expansion.residuals[rows], expansion.curvature[rows], expansion.weights[rows]
        )
        found = ResidualField.of(sites, taken, fitted.design.x[rows]).fit
        shares.append(found.explained * (found.gain > CLEAR_GAIN and found.explained > LEAST_SHARE))
    return max(shares)


def _shifted_groups(
    features: Features, groups: Sequence[Group], verdicts: list[Verdict]
) -> Iterator[Group]:
    sample = features.problem.sample
    for group, verdict in zip(groups, verdicts, strict=True):
        kept = group.explained_by in features.dataset.roles.keep
        if kept or group.redundancy is Redundancy.REAL or group.rests_on_outliers:
            continue
        assert verdict.rows is not None
        assert verdict.labels is not None
        responses = plain_responses(sample.family, sample.outcome.take(verdict.rows))
        if any(_differs(response.values, verdict.labels) for response in responses):
            yield group


def _differs(values: Floats, labels: Ints) -> bool:
    levels = len(np.unique(labels))
    within = (centre_within(values[:, None], np.ones(len(values)), labels) ** 2).mean()
    if within >= (1 - LEAST_SHIFT) * values.var() or levels >= len(values):
        return False
    ratio = (values.var() / max(within, 1e-300) - 1) * (len(values) - levels) / (levels - 1)
    return bool(fdtrc(levels - 1, len(values) - levels, ratio) < CLEAR_SHIFT)
