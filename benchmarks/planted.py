"""Effects planted in real tables, and how well a list of findings recovers them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from benchmarks.common import PUBLIC_DATA, SMALLEST

MOST_ROWS = 300 if SMALLEST else 1000
# name: (folder, columns that are not measurements)
SOURCES = {
    "communities_crime": ("tables", "state county community fold ViolentCrimesPerPop"),
    "cells": ("tables", ""),
    "breast_cancer": ("tables", ""),
    "chem_proc_yield": ("tables", "yield"),
    "kg_europe_lct_snps": ("more_tables", ""),
    "fcon1000_brain_age": ("more_tables", "age"),
    "gas_sensor_drift": ("more_tables", ""),
    "heart_4_hospitals": ("more_tables", "id num disease"),
    "mice_protein": ("more_tables", "mouse"),
    "beijing_air_12_stations": ("more_tables", "No PM10 PM2.5"),
    "crc_microbiome_5_studies": ("more_tables", ""),
    "sacurine_metabolomics": ("more_tables", "injectionOrder osmolality age bmi"),
}
POOLED = {  # with the column that names the site
    "fcon1000_brain_age": "site",
    "gas_sensor_drift": "batch",
    "heart_4_hospitals": "hospital",
    "mice_protein": "mouse",
    "beijing_air_12_stations": "station",
    "crc_microbiome_5_studies": "study",
    "sacurine_metabolomics": "batch",
}
TABLES_PLANTED = list(SOURCES)[:5]
MORE_PLANTED = list(SOURCES)[:7]  # the rest are for sites alone
BENDS = (np.square, lambda z: z > np.median(z), lambda z: np.minimum(z, 0.0))
PAIRS = {
    "product": lambda a, b: a * b,
    "one or the other": lambda a, b: (a > np.median(a)) != (b > np.median(b)),
    "both": lambda a, b: (a > np.median(a)) & (b > np.median(b)),
}


@cache
def source(name: str) -> pl.DataFrame:
    file = PUBLIC_DATA / SOURCES[name][0] / f"{name}.csv"
    return pl.read_csv(file, null_values=["?", "NA"], infer_schema_length=None)


def measurements(name: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Standardised numeric columns, gaps filled, and which of the table's rows they are."""
    frame = source(name).drop(SOURCES[name][1].split()).select(pl.selectors.numeric())
    rows = rng.permutation(frame.height)[:MOST_ROWS]
    x = frame.cast(pl.Float64).to_numpy()[rows]
    x = x[:, np.isnan(x).mean(axis=0) < 0.5]
    x = np.where(np.isnan(x), np.nanmedian(x, axis=0), x)
    return standardised(x[:, x.min(axis=0) < x.max(axis=0)]), rows


def standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def signal_of(x: np.ndarray, rng: np.random.Generator, curved: bool = False) -> np.ndarray:
    """The standardised sum of an effect per column. If `curved`, every second one bends."""
    effects = x.copy()
    for at in range(1, x.shape[1], 2) if curved else ():
        bent = BENDS[at // 2 % 3 if x.shape[1] > 6 else rng.integers(3)](x[:, at]) * 1.0
        effects[:, at] = standardised(bent) if bent.std() > 1e-9 else x[:, at]
    sizes = rng.uniform(0.5, 1.5, x.shape[1]) * rng.choice([-1, 1], x.shape[1])
    return standardised(effects @ sizes)


def draw_target(kind: str, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A target in which every column of `x` matters."""
    rows, signal = len(x), signal_of(x, rng, curved=kind == "curved")
    if kind == "four classes":
        odds = [2 * signal_of(pair, rng) for pair in np.split(x, 3, axis=1)]
        return (np.array([*odds, np.zeros(rows)]) + rng.gumbel(size=(4, rows))).argmax(axis=0)
    if kind == "amounts":
        whether, size = (signal_of(half, rng) for half in np.split(x, 2, axis=1))
        amounts = np.exp(0.8 * size.clip(-6, 6)) * rng.gamma(1.5, size=rows)
        return amounts * (1.5 * whether - 0.5 + rng.logistic(size=rows) > 0)
    return target_of(kind, signal, rng)


def with_pairs(pair: str, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The signal of two plain effects and two pairs, from six columns."""
    pairs = np.column_stack([PAIRS[pair](*x[:, at : at + 2].T) for at in (2, 4)]) * 1.0
    pairs = (pairs - pairs.mean(axis=0)) / np.maximum(pairs.std(axis=0), 1e-9)
    return signal_of(np.hstack([x[:, :2], pairs]), rng)


def target_of(kind: str, signal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rows = len(signal)
    if kind == "classes":
        return (2.5 * signal - 1 + rng.logistic(size=rows) > 0) * 1.0
    if kind == "rough":
        return signal + standardised(rng.standard_t(3, rows) * np.exp(0.5 * signal.clip(-2, 2)))
    if kind == "counts":
        return rng.poisson(2 * np.exp(0.7 * signal.clip(-6, 6)) * rng.gamma(2, 0.5, rows)) * 1.0
    if kind == "ordered":
        latent = 1.5 * signal + rng.logistic(size=rows)
        return np.searchsorted(np.quantile(latent, [0.1, 0.3, 0.6, 0.85]), latent) * 1.0
    if kind == "survival":
        times = rng.exponential(size=rows) / np.exp(signal)
        ends = rng.exponential(size=rows)
        ends *= np.quantile(times / ends, 0.6)
        seen = np.empty(rows, dtype=[("event", bool), ("time", float)])
        seen["event"], seen["time"] = times <= ends, np.minimum(times, ends)
        return seen
    return signal + rng.standard_normal(rows)


@dataclass
class Tally:
    findings: int = 0
    empty: int = 0
    planted: int = 0
    found: float = 0.0

    def add(self, sets: Iterable[Sequence[int]], planted: Collection[int]) -> None:
        hits = [(len(set(members) & set(planted)), len(members)) for members in sets]
        self.findings += len(hits)
        self.empty += sum(not inside for inside, _ in hits)
        self.found += sum(inside / size for inside, size in hits)
        self.planted += len(planted)

    @property
    def empty_share(self) -> float:
        return self.empty / max(1, self.findings)

    @property
    def power(self) -> float:
        return self.found / self.planted
