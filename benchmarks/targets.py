"""Held-out scores for counts and survival, beside R's cv.glmnet: python -m benchmarks.targets"""

import subprocess
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from arl_cli.cli.options import RunOptions
from arl_cli.cli.steps import load
from arl_cli.compute.conditions import solver_conditions
from arl_cli.compute.runner import SERIAL
from arl_cli.dataset.assemble import Dataset
from arl_cli.evaluation.plan import Splitting, list_methods
from arl_cli.evaluation.scores import score_splits
from arl_cli.evaluation.splits import Split, draw_splits
from arl_cli.evaluation.trial import Trial, run_split
from arl_cli.formats.options import ReadOptions
from arl_cli.method.metrics.by_family import metrics_of
from arl_cli.method.metrics.measures import HeldOut, Prediction
from arl_cli.method.settings import BaselineName, Rule, Settings
from arl_cli.table.roles import Roles, Task
from benchmarks.common import (
    PUBLIC_DATA,
    ROOT,
    has_glmnet,
    heading,
    row,
    some,
)

CASES = {
    "nmes1988_visits": Roles("visits", Task.COUNTS, drop=("nvisits", "ovisits", "novisits")),
    "pbc_mayo": Roles("time", event="death", drop=("id", "status")),
    "breast_gse7390_genes": Roles("t.tdm", event="e.tdm"),
    "sorlie_breast_genes_wide": Roles("time", event="status"),
}


def by_glmnet(dataset: Dataset, trial: Trial, split: Split, unseen: HeldOut, file: Path) -> HeldOut:
    """On the same training rows, and the same features."""
    target, rows = dataset.outcome, np.r_[split.training, split.test]
    x = trial.features.standardised(dataset.take(rows).predictor_table)
    frame = pl.DataFrame(x, orient="row")
    frame = frame.with_columns(y=target.y[rows], held_out=np.isin(rows, split.test) * 1)
    family, event = ("poisson", []) if target.event is None else ("cox", ["event"])
    (frame.with_columns(event=target.event[rows]) if event else frame).write_csv(file)
    command = ["Rscript", ROOT / "benchmarks" / "glmnet.R", family, file, "y", *event]
    scores = np.array(
        subprocess.run(command, capture_output=True, check=True).stdout.split(), float
    )
    return replace(unseen, predicted=Prediction((scores - np.log(unseen.unit))[:, None]))


def scores_of(name: str, roles: Roles, folder: Path) -> list[str]:
    file, held = PUBLIC_DATA / "more_tables" / f"{name}.csv", defaultdict(list)
    methods = list_methods(Settings(), [BaselineName.LASSO], [Rule.COUNTS])
    with (
        load(str(file), roles, ReadOptions(), RunOptions(1, quiet=True)) as loaded,
        solver_conditions(),
    ):
        dataset, with_glmnet = loaded.features.dataset, has_glmnet()
        splits = draw_splits(dataset, Splitting(), 5, Settings.seed)
        for split in splits:
            outcomes = run_split(dataset, split, methods)
            for method, outcome in outcomes.items():
                held[method].append(outcome.held)
            if with_glmnet:
                trial = Trial(dataset, split, Settings(), SERIAL)
                held["glmnet"].append(
                    by_glmnet(dataset, trial, split, outcomes["all"].held, folder / "t.csv")
                )
    metric = metrics_of(dataset.family).headline
    scores = [score_splits(dataset, splits, predictions)[metric] for predictions in held.values()]
    return [metric, *(f"{score.mean:.3f} ± {score.stderr:.3f}" for score in scores)]


if __name__ == "__main__":
    heading("Table", "Metric", "`all`", "`lasso`", "`arl-lasso`", "`cv.glmnet`")
    with tempfile.TemporaryDirectory() as scratch:
        for name, roles in some(CASES.items()):
            row([name, *scores_of(name, roles, Path(scratch))])
