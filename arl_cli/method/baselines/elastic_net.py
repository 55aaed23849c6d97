"""The elastic net (Zou and Hastie, 2005): the recipe, with half the penalty as a ridge."""

from dataclasses import replace

from arl_cli.compute.runner import Runner
from arl_cli.method.baselines.lasso import lasso
from arl_cli.method.baselines.protocol import BaselineFit, Tuning
from arl_cli.method.sample import Sample
from arl_cli.method.settings import Recipe

# scikit-learn's default.
L1_RATIO = 0.5


def elastic_net(
    sample: Sample, label: int, recipe: Recipe, runner: Runner, whole: Tuning | None
) -> BaselineFit:
    return lasso(sample, label, replace(recipe, l1_ratio=L1_RATIO), runner, whole)
