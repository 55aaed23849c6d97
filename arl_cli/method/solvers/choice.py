"""The solver that suits a target's loss, for all the rows and for each fold."""

from functools import partial, reduce
from operator import add

import numpy as np

from arl_cli.arrays import Ints
from arl_cli.compute.runner import Runner
from arl_cli.method.sample import Sample
from arl_cli.method.solvers.moments import Moments
from arl_cli.method.solvers.protocol import Fold, Solver
from arl_cli.method.solvers.reweighted import Reweighted
from arl_cli.method.solvers.squared import Squared, gram_pays

# By judgement; it changes the memory used, and no result.
TALL = 40  # rows per feature


def solver_for(sample: Sample, single_fit: bool = False) -> Solver:
    return (
        Squared.of(sample, single_fit=single_fit)
        if sample.family.is_squared
        else Reweighted(sample)
    )


def fold_solvers(
    sample: Sample, held_out: list[Ints], runner: Runner, features: Ints | None = None
) -> tuple[Solver, list[Fold]]:
    """A solver for all the rows, and a fold for each set that is held out."""
    forced = sample.forced if features is None else sample.forced[features]
    if sample.family.is_squared and gram_pays(sample.rows, len(forced)):
        # One pass over the rows serves every fold, as a training set is the total less a fold.
        tested = runner.map(partial(Moments.of, sample, features=features), held_out)
        total = reduce(add, tested)
        return Squared.from_moments(total, forced), runner.map(
            lambda moments: Fold(Squared.from_moments(total - moments, forced), moments.errors),
            tested,
        )
    if features is not None:
        sample = sample.take(features=features)

    def fold(rows: Ints) -> Fold:
        loss = sample.family.loss(sample.outcome.take(rows))
        if sample.rows > TALL * sample.features and not sample.family.is_squared:
            # Rows held out get no weight, which spares a copy of a tall table per fold.
            weights = sample.weights.copy()
            weights[rows] = 0.0
            solver = solver_for(sample.with_outcome(weights=weights))
            return Fold(solver, lambda path: loss(path.predict(sample.x)[rows]))
        training, x = sample.take(np.delete(np.arange(sample.rows), rows)), sample.take(rows).x
        return Fold(solver_for(training), lambda path: loss(path.predict(x)))

    return solver_for(sample), runner.map(fold, held_out)
