"""--top 5 --refit trees against recursive elimination: python -m benchmarks.trees

Each chooses on 70% of a public table's rows. The same LightGBM model is then fitted to each
choice, and scored on the other rows.
"""

import statistics
import time
import warnings

import numpy as np
import polars as pl
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn.feature_selection import RFE
from sklearn.metrics import log_loss, mean_poisson_deviance, mean_squared_error

from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.frames import read_matrix, with_arrays
from arl_cli.method.settings import RefitKind, Settings
from arl_cli.method.top import choose_top
from arl_cli.table.roles import Roles, Task
from benchmarks.common import SMALLEST, each, heading, row, seeds, some
from benchmarks.interactions import FOLDER

COLUMNS = 5
TASKS = {"classes": Task.CLASSIFICATION, "number": Task.REGRESSION, "counts": Task.COUNTS}
LOSSES = {"classes": log_loss, "number": mean_squared_error, "counts": mean_poisson_deviance}


def model_for(kind: str, **options: object) -> LGBMClassifier | LGBMRegressor:
    options |= {"objective": "poisson"} if kind == "counts" else {}
    return (LGBMClassifier if kind == "classes" else LGBMRegressor)(verbose=-1, n_jobs=1, **options)


def ours(x: np.ndarray, y: np.ndarray, kind: str, text: list[int], refit: RefitKind) -> list[int]:
    """The choice alone, without the held-out scores that the command adds."""
    names = [str(at) for at in range(x.shape[1])]
    roles = Roles(task=TASKS[kind], categorical=tuple(map(str, text)))
    features = encode(assemble(*with_arrays(read_matrix(x, names, roles), roles, {"target": y})))
    ranked = choose_top(features.problem, COLUMNS, Settings(refit=refit))
    return [int(features.predictors[at].name) for at in ranked]


def case(file: str, target: str, kind: str, seed: int) -> list[tuple[float, float]]:
    """The loss and the time of recursive elimination, of ours for trees, and of ours for a line."""
    warnings.simplefilter("ignore")
    frame = pl.read_parquet(FOLDER / file)
    coded = frame.with_columns(pl.col(pl.String, pl.Categorical, pl.Date).rank("dense"))
    text = [
        at for at, dtype in enumerate(some(frame.drop(target).dtypes, 10)) if dtype == pl.String
    ]
    x, y = coded.drop(target).cast(pl.Float64).to_numpy(), coded[target].to_numpy()
    x, y = (x[:300, :10], y[:300]) if SMALLEST else (x, y)
    seen = np.random.default_rng(seed).random(len(y)) < 0.7
    elimination = RFE(
        model_for(kind, importance_type="gain"),
        n_features_to_select=COLUMNS,
        step=max(1, x.shape[1] // 20),
    )
    results = []
    for refit in (None, RefitKind.TREES, RefitKind.RIDGE):
        start = time.perf_counter()
        if refit:
            chosen = sorted(ours(x[seen], y[seen], kind, text, refit))
        else:
            chosen = elimination.fit(x[seen], y[seen]).get_support(indices=True)
        seconds = time.perf_counter() - start
        model = model_for(kind, n_estimators=150, learning_rate=0.05)
        model.fit(x[seen][:, chosen], y[seen])
        predict = model.predict_proba if kind == "classes" else model.predict
        results.append((LOSSES[kind](y[~seen], predict(x[~seen][:, chosen])), seconds))
    return results


if __name__ == "__main__":
    index = pl.read_csv(FOLDER / "INDEX.tsv", separator="\t", quote_char=None)
    tables = index.filter(~pl.col("file").str.starts_with("gametes"))["file", "target", "kind"]
    heading("Over recursive elimination", "Loss, for trees", "Loss, for a line", "Time, for trees")
    results = np.array(each(case, [(*about, seeds(1)[0]) for about in tables.rows()]))
    ratios = (results / results[:, :1])[:, [1, 2, 1], [0, 0, 1]]
    for file, table_ratios in zip(some(tables["file"]), ratios, strict=True):
        row([file.removesuffix(".parquet"), *(f"{ratio:.2f}" for ratio in table_ratios)])
    row(["Geometric mean", *(f"{statistics.geometric_mean(column):.2f}" for column in ratios.T)])
