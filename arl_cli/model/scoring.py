"""The score of predictions on a file that holds the target, as `skill` defines it.

It takes the file a piece at a time. Of a long file it keeps an even sample of the rows.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import kl_div

from arl_cli.arrays import Floats, Mask, ranks_of
from arl_cli.model.links import (
    CumulativeLogitLink,
    HazardLink,
    IdentityLink,
    LogitLink,
    LogLink,
    Predictions,
)
from arl_cli.model.saved import SavedModel
from arl_cli.table.column import Column
from arl_cli.table.levels import recoded
from arl_cli.wording import quoted

MOST_ROWS, MOST_PAIRED_ROWS = 200_000, 3000
LEAST_SCORED = 10
WORDS = {
    "r2": "an R2",
    "auc": "an AUC",
    "d2": "a share of deviance explained",
    "concordance": "a concordance",
}


class ScoreKeeper:
    def __init__(self, model: SavedModel) -> None:
        self._link, self._training = model.fitted.link, model.training
        self._kept: Floats | None = None  # (the target and then what predicts it, rows)
        self._rows, self._step = 0, 1

    def observe(self, columns: Mapping[str, Column], predictions: Predictions) -> None:
        if not all(summary.name in columns for summary in self._training.outcome):
            return
        rows = np.array(self._pairs(columns, predictions), dtype=np.float64)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        taken = rows[:, -self._rows % self._step :: self._step]
        self._kept = taken if self._kept is None else np.hstack([self._kept, taken])
        self._rows += rows.shape[1]
        while self._kept.shape[1] > MOST_ROWS:
            self._kept, self._step = self._kept[:, ::2], 2 * self._step

    def _pairs(self, columns: Mapping[str, Column], predictions: Predictions) -> list[Floats]:
        link, target = self._link, columns[self._training.target]
        if isinstance(link, LogitLink | CumulativeLogitLink):
            codes = recoded(target, link.classes).values
            chances = [predictions[f"p_{name}"] for name in link.classes]
            if isinstance(link, CumulativeLogitLink):
                chances = [np.arange(len(chances)) @ np.array(chances)]
            return [np.where(codes < len(link.classes), codes, np.nan), *chances]
        if isinstance(link, HazardLink):
            event = columns[self._training.outcome[1].name]
            codes = recoded(event, [str(self._training.event_value)]).values
            return [
                target.values,
                -predictions["risk"],
                np.where(np.isnan(codes), np.nan, codes == 0),
            ]
        if isinstance(link, IdentityLink) and link.logged:
            return [
                np.log(np.where(values > 0, values, np.nan))
                for values in (target.values, predictions["predicted"])
            ]
        exposure = isinstance(link, LogLink) and link.exposure
        return [
            target.values,
            predictions["predicted"],
            columns[exposure].values if exposure else np.ones(len(target.values)),
        ]

    def sentence(self) -> str | None:
        metric, expected = self._training.metric, self._training.skill
        if (
            self._kept is None
            or self._rows < LEAST_SCORED
            or metric is None
            or np.ptp(self._kept[0]) == 0
        ):
            return None
        if math.isnan(score := self._score(metric, self._kept)):
            return None
        return (
            f"On the {self._rows:,} rows that have {quoted(self._training.target)}, the "
            f"predictions reach {WORDS[metric]} of {score:.2f}. Training expected {expected:.2f}."
        )

    def _score(self, metric: str, kept: Floats) -> float:
        observed, predicted = kept[:2]
        if metric == "r2":
            size = np.abs(observed).max()
            return float(
                1 - np.mean(((observed - predicted) / size) ** 2) / (observed / size).var()
            )
        if metric == "d2":
            common = kept[2] * observed.sum() / kept[2].sum()
            ours, guess = (kl_div(observed, means).sum() for means in (predicted, common))
            return float(1 - ours / guess)
        if metric == "auc":
            present = np.unique(observed).astype(int).tolist()
            return float(np.mean([_area(observed == code, kept[1 + code]) for code in present]))
        some = kept[:, :: -(-kept.shape[1] // MOST_PAIRED_ROWS)]
        seen = (
            some[2] > 0
            if isinstance(self._link, HazardLink)
            else np.ones(some.shape[1], dtype=bool)
        )
        later = some[0] > some[0, seen, None]
        later |= (some[0] == some[0, seen, None]) & ~seen
        agree = np.sign(some[1] - some[1, seen, None])[later]
        return float(agree.mean() + 1) / 2 if len(agree) else math.nan


def _area(member: Mask, chances: Floats) -> float:
    ranks = ranks_of(chances)
    return float(0.5 + (ranks[member].mean() - ranks[~member].mean()) / 2)
