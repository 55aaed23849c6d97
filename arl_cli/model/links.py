"""Inverse links: from the linear predictor to a prediction in the target's own terms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from arl_cli.arrays import Floats, Mask
from arl_cli.model.values import Codes
from arl_cli.table.column import Column

Predictions = dict[str, NDArray[Any]]  # by the name of their column
LARGEST_LOG = 700.0  # keeps an exponential finite


@dataclass(frozen=True)
class Request:
    """What a prediction may need besides the linear predictor."""

    columns: Mapping[str, Column]
    times: Mapping[str, float]  # at which to give the chance of no event yet, by their spelling
    stratum: Codes | None = None  # of the levels of --by, where the model absorbs them


class Link(ABC):
    @abstractmethod
    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        """From (rows, labels)."""


@dataclass(frozen=True)
class IdentityLink(Link):
    logged: bool = False  # the prediction is then the typical value, and not the mean

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        means = linear_predictor[:, 0]
        return {"predicted": _exp(means) if self.logged else means}


@dataclass(frozen=True)
class LogLink(Link):
    exposure: str | None = None  # its column
    exposure_unit: float = 1.0

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        exposure = 1.0 if self.exposure is None else request.columns[self.exposure].values
        return {"predicted": _exp(linear_predictor[:, 0]) * (exposure / self.exposure_unit)}


@dataclass(frozen=True)
class LogitLink(Link):
    classes: tuple[str, ...]
    expansions: tuple[float, ...] = ()  # in a sample, the rows that one of each class stands for

    def probabilities(self, log_odds: Floats) -> Floats:
        """(rows, classes). Each class's chance against the rest, scaled to sum to one."""
        log_odds = log_odds if len(self.classes) > 2 else np.hstack([-log_odds, log_odds])
        chances = np.maximum(expit(log_odds), 1e-300) * (self.expansions or 1.0)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        return _by_class(self.classes, self.probabilities(linear_predictor))


@dataclass(frozen=True)
class SoftmaxLink(LogitLink):
    def probabilities(self, log_odds: Floats) -> Floats:
        chances = np.exp(log_odds - log_odds.max(axis=1, keepdims=True)) * (self.expansions or 1.0)
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class CumulativeLogitLink(Link):
    classes: tuple[str, ...]  # rising
    cuts: Floats  # below and above each class

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        at_most = np.pad(expit(self.cuts[1:-1] - linear_predictor), ((0, 0), (1, 1)))
        at_most[:, -1] = 1.0
        return _by_class(self.classes, np.diff(at_most))


@dataclass(frozen=True)
class HurdleLink(Link):
    smearing: float  # Duan's (1983): the mean size over the typical one

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        log_odds, log_size = linear_predictor.T
        p_any = expit(log_odds)
        return {"predicted": p_any * _exp(log_size) * self.smearing, "p_any": p_any}


@dataclass(frozen=True, eq=False)
class BaselineHazard:
    code: int  # of a level of --by
    times: Floats
    cumulative_hazard: Floats


@dataclass(frozen=True, eq=False)
class HazardLink(Link):
    """S(t) = exp(-H(t) * risk), with H the cumulative hazard of an average row."""

    centre: float  # the linear predictor of that row
    times: Floats  # a bounded grid, between whose points H is linear
    cumulative_hazard: Floats
    by_stratum: tuple[BaselineHazard, ...] = ()  # a row of any other stratum takes that of all rows

    def predict(self, linear_predictor: Floats, request: Request) -> Predictions:
        risk, times = _exp(linear_predictor[:, 0] - self.centre), list(request.times.values())
        median, hazards = np.empty(len(risk)), np.empty((len(times), len(risk)))
        baselines: list[tuple[HazardLink | BaselineHazard, Mask | slice]] = [(self, slice(None))]
        if request.stratum is not None:
            baselines += [
                (baseline, request.stratum == baseline.code) for baseline in self.by_stratum
            ]
        for baseline, rows in baselines:
            grid, hazard = baseline.times, baseline.cumulative_hazard
            median[rows] = np.interp(math.log(2) / risk[rows], hazard, grid, right=np.nan)
            hazards[:, rows] = np.interp(times, grid, hazard)[:, None]
        survival = zip(request.times, np.exp(-hazards * risk), strict=True)
        return {"risk": risk, "median_time": median} | {
            f"survival_{time}": chance for time, chance in survival
        }


def _exp(logs: Floats) -> Floats:
    return np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG))


def _by_class(classes: tuple[str, ...], probabilities: Floats) -> Predictions:
    each = {f"p_{name}": column for name, column in zip(classes, probabilities.T, strict=True)}
    return {"predicted": np.array(classes)[probabilities.argmax(axis=1)], **each}
