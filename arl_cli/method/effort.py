"""How long the sampler, the screens and the resampling baselines work. No heavy imports.

More effort makes an answer more exact, and asks no other question. All values but the paper's
resamples are by judgement: benchmarks/findings.py shows what they buy, and speed.py what they cost.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    evidence_rows: int = 20_000  # past these, the findings rest on a sample
    imputation_rows: int = 5000  # and past these, so do the regressions that fill gaps

    # A round is one pool of candidate terms for each chain.
    pilot_rounds: int = 10
    pilot_rows: int = 4000
    warm_up_rounds: int = 7
    first_rounds: int = 19
    most_rounds: int = 400
    # A pair of chains doubles its rounds while they differ by more than `agreement` on some
    # column, and its sweeps have visited fewer full slots than `most_visits`.
    agreement: float = 0.12
    most_visits: int = 12_000
    # A narrow table costs little else, so there a wide gap is worth a multiple of the visits.
    narrow_terms: int = 600
    wide_gap: float = 0.17
    narrow_budget: int = 2
    tolerated_error: float = 0.12  # a larger Monte Carlo standard error is told to the user
    most_slots: int = 100  # the most terms that a draw can hold
    # With so few terms, their Gram matrix is worked out once.
    most_gram_terms: int = 2500
    most_gram_cells: int = 30_000_000

    # The screens for products: how many factors they take, and how many multiplications.
    most_paired: int = 2500
    pair_work: float = 6e9
    most_tripled: int = 64
    triple_work: float = 6e8

    whole_resamples: int = 200
    subset_resamples: int = 50


FULL_EFFORT = Effort()
_default = ContextVar("effort", default=FULL_EFFORT)


def default_effort() -> Effort:
    return _default.get()


@contextmanager
def with_effort(effort: Effort) -> Iterator[None]:
    """The default of `Settings` made in the block. A command line has no other way to give one."""
    token = _default.set(effort)
    try:
        yield
    finally:
        _default.reset(token)
