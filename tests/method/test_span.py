"""A span's changes of rank one, against the marginal likelihood worked out afresh."""

import numpy as np
import pytest

from arl_cli.method.bayes.span import SPARE_SLOTS, Span

ROWS, TERMS = 80, 60


def log_evidence(z, y, tau, df):
    """By the singular values of the members, which keep their digits on near-copies."""
    _, values, vectors = np.linalg.svd(z)
    variances = np.pad(1 + tau * values**2, (0, ROWS - len(values)), constant_values=1)
    rss = ((vectors @ y) ** 2 / variances).sum()
    return -np.log(variances).sum() / 2 - (rss if df is None else df * np.log(rss)) / 2


@pytest.mark.parametrize("df", [ROWS, None])
@pytest.mark.parametrize(("apart", "tau"), [(1.0, 0.3), (1e-3, 1e4)], ids=["plain", "spectra"])
def test_any_run_of_changes_gives_the_bayes_factors(df, apart, tau):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(ROWS) + apart * rng.standard_normal((TERMS, ROWS))
    y, gram, held = z[0] + rng.standard_normal(ROWS), z @ z.T, [3, 5]
    root = np.linalg.inv(np.linalg.cholesky(tau * gram[np.ix_(held, held)] + np.eye(2)))
    span = Span(root, gram[held], gram.diagonal(), z @ y, z[held] @ y, y @ y, tau, df)
    for step in range(120):
        term = int(rng.choice([at for at in range(TERMS) if at not in held]))
        place = int(rng.integers(len(held))) if step % 4 else len(held)
        held += [None] * (place == len(held))
        move = "add" if held[place] is None else rng.choice(["add", "drop", "put back"])
        if held[place] is not None:
            span.lift(place)
        if move == "add":
            span.add(term, place, gram[term])
            held[place] = term
        elif move == "drop":
            span.drop(place)
            held[place] = None
        else:
            span.put_back()
    members = [at for at in held if at is not None]
    others = [at for at in range(TERMS) if at not in held]
    assert len(members) < len(held) > 2 + SPARE_SLOTS
    expected = [log_evidence(z[[*members, at]], y, tau, df) for at in others]
    expected -= log_evidence(z[members], y, tau, df)
    np.testing.assert_allclose(span.log_factors()[others], expected, atol=1e-6)
