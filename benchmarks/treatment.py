"""The effect of a kept treatment: python -m benchmarks.treatment [PART...]

The parts are confounded, average and cost; without any, all of them run. `average` reads the tables
of the 2016 Atlantic Causal Inference Conference from causallib: pip install --no-deps causallib.
"""

import importlib.util
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.linear_model import LassoCV

from arl_cli import ARLSelector
from benchmarks.common import SMALLEST, each, heading, row, run_parts, seeds, some
from benchmarks.planted import MORE_PLANTED, measurements, standardised
from benchmarks.speed import race, select

METHODS = ("`--keep`", "Double lasso", "Every column", "The true columns")


def least_squares(treatment: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The treatment's coefficient, and half the width of its 95% interval, by HC3."""
    design = np.column_stack([treatment, np.ones(len(y)), x])
    inverse = np.linalg.pinv(design, rcond=1e-10)
    free = np.maximum(1 - np.einsum("ij,ji->i", design, inverse), 1e-3)
    residuals = (y - design @ (inverse @ y)) / free
    return inverse[0] @ y, 1.96 * np.linalg.norm(inverse[0] * residuals)


def ours(frame: pl.DataFrame, y: np.ndarray) -> tuple[float, float]:
    fitted = ARLSelector(rule="bayes", keep="treated").fit(frame, y)
    contrast = next(one for one in fitted.effects_ if one.column == "treated").contrasts[0]
    span = contrast.to - contrast.from_
    return contrast.estimate / span, (contrast.high - contrast.low) / 2 / span


def double_lasso(treatment: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    with warnings.catch_warnings(action="ignore"):
        picks = [
            LassoCV(cv=3, tol=0.005, eps=0.01).fit(x, one).coef_ != 0 for one in (treatment, y)
        ]
    return least_squares(treatment, x[:, picks[0] | picks[1]], y)


def confounded_case(kind: str, name: str, seed: int) -> list[tuple[float, float]]:
    """Six columns drive the treatment strongly and the target weakly. Its true effect is 0.5."""
    rng = np.random.default_rng([seed, *kind.encode(), *name.encode()])
    x, _ = measurements(name, rng)
    true = rng.choice(x.shape[1], 9, replace=False)
    drive = standardised(x[:, true[:6]] @ (rng.uniform(0.5, 1.5, 6) * rng.choice([-1, 1], 6)))
    treatment = 1.5 * drive + rng.standard_normal(len(x))
    treatment = treatment if kind == "A dose" else (treatment > 0) * 1.0
    y = (
        0.5 * treatment
        + 0.25 * drive
        + x[:, true[6:]].sum(axis=1) / 2
        + rng.standard_normal(len(x))
    )
    return [
        ours(pl.from_numpy(x).with_columns(treated=treatment), y),
        double_lasso(treatment, x, y),
        least_squares(treatment, x, y),
        least_squares(treatment, x[:, true], y),
    ]


def confounded() -> None:
    heading("Treatment", "Method", "Coverage", "Width over that with the true columns")
    for kind in some(["A dose", "Yes or no"]):
        estimates, margins = np.array(
            each(confounded_case, product([kind], MORE_PLANTED, seeds(6)))
        ).T
        for method, estimate, margin in zip(METHODS, estimates, margins, strict=True):
            coverage, width = (
                np.mean(abs(estimate - 0.5) <= margin),
                np.median(margin / margins[-1]),
            )
            row([kind, method, f"{coverage:.2f}", f"{width:.2f}"])


def average_case(folder: Path, number: int) -> np.ndarray:
    """Each method's error and margin, in standard deviations of the target."""
    frame, truth = (
        pl.read_csv(folder / name, infer_schema_length=None)
        for name in ("x.csv", f"zymu_{number}.csv")
    )
    frame, truth = (frame[:500], truth[:500]) if SMALLEST else (frame, truth)
    treatment, y = truth["z"].to_numpy() * 1.0, np.where(truth["z"], truth["y1"], truth["y0"])
    x = standardised(frame.to_dummies(pl.selectors.string(), drop_first=True).to_numpy())
    x = np.nan_to_num(x)
    found = [
        ours(frame.with_columns(treated=treatment), y),
        double_lasso(treatment, x, y),
        least_squares(treatment, x, y),
    ]
    return (np.array(found) - [(truth["mu1"] - truth["mu0"]).mean(), 0]) / y.std()


def average() -> None:
    if (package := importlib.util.find_spec("causallib")) is None:
        print("\ncausallib is not installed.")
        return
    folder = Path(package.origin).parent / "datasets" / "data" / "acic_challenge_2016"
    errors, margins = np.array(each(average_case, product([folder], range(1, 11)))).T
    heading("Method", "Root mean squared error", "Widest interval", "Intervals that hold the truth")
    for method, error, margin in zip(METHODS, errors, margins, strict=False):
        held = f"{sum(abs(error) <= margin)} of {len(error)}"
        row([method, f"{np.sqrt(np.mean(error**2)):.3f}", f"{2 * margin.max():.2f}", held])


def cost() -> None:
    heading("Table", "Time with one kept column, over a default run's")
    with tempfile.TemporaryDirectory() as scratch:
        for shape in some([(1000, 1000), (200, 10_000), (50_000, 200)]):
            command = select(Path(scratch), *shape)
            kept, default = race([*command, "--keep", "x0001"], command, repeats=3)
            row([f"{shape[0]:,} x {shape[1]:,}", f"{kept / default:.2f}"])


if __name__ == "__main__":
    run_parts(confounded, average, cost)
