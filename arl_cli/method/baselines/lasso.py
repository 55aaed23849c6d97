"""The lasso (Tibshirani, 1996), which minimises loss + penalty * |b|_1, by the recipe."""

import numpy as np

from arl_cli.compute.runner import Runner
from arl_cli.method.baselines.protocol import BaselineFit, Tuning
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Recipe
from arl_cli.method.solvers.search import search


def lasso(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> BaselineFit:
    found = search(sample.response(label), recipe, runner)
    return BaselineFit(np.abs(found.coef), Tuning(found.penalty), found)
