"""Terms are fitted on some rows and applied to any."""

import numpy as np
import pytest

from arl_cli.compute.runner import solver_conditions
from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.method.bayes.effects import trace_effects
from arl_cli.method.bayes.posterior import sample_posterior
from arl_cli.method.terms.levels import LevelTerms
from arl_cli.method.terms.numbers import NumberTerms
from arl_cli.table.roles import Roles
from tests.helpers import read, save


@pytest.mark.parametrize(("kind", "digits"), [(NumberTerms, 1), (LevelTerms, 0)])
def test_rows_get_the_same_terms_wherever_they_stand(kind, digits):
    rng = np.random.default_rng(0)
    values = np.abs(rng.standard_t(3, (3 if kind.in_runs else 1, 300))).round(digits)
    values[0, :20] = np.nan
    terms, fitted = kind.fit(values.copy())
    rows = rng.choice(300, 40)
    assert len(fitted) > 2
    np.testing.assert_allclose(terms.at(values[:, rows]), fitted[:, rows], atol=1e-12)


def test_a_new_level_counts_as_the_commonest_and_a_far_number_as_the_edge():
    levels, _ = LevelTerms.fit(np.repeat([[0.0, 1, 2]], [10, 30, 10], axis=1))
    assert levels.at(np.array([[7.0]])).ravel().tolist() == [0, 1, 0]
    numbers, fitted = NumberTerms.fit(np.arange(100.0)[None])
    assert numbers.at(np.array([[1e9]]))[0, 0] == fitted[0].max()


def test_a_traced_effect_is_the_planted_one_net_of_the_other_findings(tmp_path):
    rng = np.random.default_rng(0)
    bent, own, noise = rng.uniform(-2, 2, (3, 3000))
    y = bent**2 + (straight := bent + own) + 0.3 * noise
    table = read(save(tmp_path, {"bent": bent, "straight": straight, "y": y}))
    problem = encode(assemble(table, Roles("y"))).problem
    with solver_conditions():
        findings = sample_posterior(problem, 0.1, 0).findings
    curves = dict(zip([f.shape for f in findings], trace_effects(problem, findings), strict=True))
    u, line = curves["curved"], curves["linear"]
    np.testing.assert_allclose(u.means * y.std(), u.values**2 - 4 / 3, atol=0.15)
    np.testing.assert_allclose(line.means * y.std(), line.values, atol=0.15)
