"""Predictions from a saved model, by docs/reference/model.md and with NumPy alone."""

import numpy as np


def conditional_mean(imputer, model, z):
    members, mean, precision = (
        np.array(imputer["models"][key][model]) for key in ("members", "mean", "precision")
    )
    away = np.append(z, 0.0)[members] - mean
    unknown = np.isnan(away)
    shift = np.linalg.solve(
        precision[np.ix_(unknown, unknown)], precision[np.ix_(unknown, ~unknown)] @ away[~unknown]
    )
    return mean[0] - imputer["stretch"][model] * shift[0]


def filled_numbers(saved, row):
    """A row's numbers by column, with its levels as codes."""
    values = {}
    for index, column in enumerate(saved["columns"]):
        cell = row[column["name"]]
        values[index] = (
            np.nan if cell is None else column["levels"].index(cell) if "levels" in column else cell
        )
    imputer = saved["imputer"]
    signals = {key: np.array(array) for key, array in imputer["signals"].items()}
    raw = np.array([values[column] for column in signals["column"]], dtype=float)
    raw = np.where(signals["code"] < 0, raw, raw == signals["code"])
    z = (raw.clip(signals["low"], signals["high"]) - signals["centre"]) / signals["spread"]
    for model, (signal, *_) in enumerate(imputer["models"]["members"]):
        if np.isnan(z[signal]):
            value = signals["centre"][signal] + signals["spread"][signal] * conditional_mean(
                imputer, model, z
            )
            values[signals["column"][signal]] = np.clip(
                value, signals["low"][signal], signals["high"][signal]
            )
    return values


def terms_of(basis, value, is_gap):
    if basis["type"] == "indicators":
        return ((np.array(basis["separate"]) == value) - np.array(basis["shares"]))[1:]
    if basis["type"] == "ramps":
        return np.clip((value - np.array(basis["knots"][:-1])) / np.diff(basis["knots"]), 0, 1)
    low, high = basis["range"]
    u, knots = (
        np.clip((value - low) / (high - low), *basis["reach"]),
        (np.array(basis["knots"]) - low) / (high - low),
    )
    cubes = [
        (max(u - knot, 0) ** 3 - max(u - knots[-1], 0) ** 3) / (knots[-1] - knot)
        for knot in knots[:-1]
    ]
    powers = np.array([u, *(cube - cubes[-1] for cube in cubes[:-1])])
    terms = np.array(basis["rotation"]) @ (powers - basis["centre"])
    return np.append(terms, is_gap) if basis["marks_gaps"] else terms


def predict(saved, row):
    """The mean of a number, and the ends of its interval."""
    values, finer = filled_numbers(saved, row), saved["refinement"]

    def of(basis):
        return terms_of(
            basis, values[basis["column"]], row[saved["columns"][basis["column"]]["name"]] is None
        )

    def products(part):
        means = {tuple(one["columns"]): np.array(one["values"]) for one in part["means"]}
        factors = {one["column"]: 2 * (of(one) - means[one["column"],]) for one in part["bases"]}
        every = [np.outer(factors[a], factors[b]).ravel() for a, b in part["sets"]]
        return np.concatenate([[], *every])[part["kept"]]

    plain = [products(saved["interactions"]), *map(of, saved["bases"])]
    terms = np.concatenate([[1], *plain, *map(of, finer["ramps"]), products(finer["pairs"])])
    (eta,) = np.clip(terms @ saved["coefficients"], *saved["bounds"])
    intervals = saved["intervals"]
    log_spread = (
        np.interp(eta, intervals["grid"], intervals["curve"]) + terms @ intervals["coefficients"]
    )
    return [
        eta,
        *(
            eta
            + np.array(intervals["quantiles"]) * np.exp(np.clip(log_spread, *intervals["bounds"]))
        ),
    ]
