"""Tables that mislead a lasso get a warning and the right answer. Sound ones get no warning."""

import re
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.helpers import arl, arl_json, assert_refused, frame_of, save

RNG = np.random.default_rng(0)
A, B, NOISE, OTHER = RNG.standard_normal((4, 240))
Y = A + B + NOISE
DAYS = [date(2024, 1, 1) + timedelta(day) for day in range(240)]


@pytest.fixture
def select(tmp_path):
    def run(columns, *options, command="select"):
        return arl_json(command, save(tmp_path, columns), "-t", "y", *options)

    return run


def only_warning(report):
    (warning,) = report["warnings"]
    return warning


def findings(report):
    return sorted(name for finding in report["findings"] for name in finding["members"])


@pytest.mark.parametrize(
    "numbering", [{}, {"row": range(200)}, {"ticket": 7 * RNG.permutation(5000)[:200]}]
)
def test_copied_rows(numbering, select):
    table = np.repeat(np.random.default_rng(0).standard_normal((50, 41)), 4, axis=0)
    frame = frame_of(table[:, 1:], y=table[:, 0], **numbering)
    found = select(frame)
    assert "150 of 200 rows are copies" in found["warnings"][0]
    assert found["findings"] == []
    assert min(result["score"] for result in select(frame, command="evaluate")["results"]) >= 0.95


def test_an_oversampled_class_is_copies_too(select):
    rare = np.flatnonzero(Y > 2.5)
    frame = pl.DataFrame({"a": A, "b": B, "y": Y > 2.5})[[*range(240), *rare.repeat(8)]]
    assert "are copies" in only_warning(select(frame))


@pytest.mark.parametrize("clock", [{"day": DAYS}, {"n": range(240)}, {"week": range(100, 340)}])
def test_rows_in_time(clock, select):
    walks = np.random.default_rng(0).standard_normal((240, 13)).cumsum(axis=0)
    (name,) = clock
    frame = frame_of(walks[:, 1:], y=walks[:, 0], **clock).sample(fraction=1, shuffle=True, seed=0)
    assert f"--order-by {name}" in only_warning(select(frame, "--no-findings"))
    ordered = select(frame, "--order-by", name)
    assert (ordered["findings"], ordered["fit"], name in ordered["probabilities"]) == (
        [],
        None,
        False,
    )
    assert (
        "no method clearly beat"
        in select(frame, "--order-by", name, command="evaluate")["conclusion"]
    )


@pytest.mark.parametrize(
    ("times", "phrase"),
    [
        ([None, *range(239)], "missing in 1 row"),
        (["May", "June"] * 120, "order is not known"),
        ([3] * 240, "one value"),
    ],
)
def test_an_order_that_cannot_be_used(times, phrase, tmp_path):
    path = save(tmp_path, {"a": A, "t": times, "y": Y})
    assert_refused(["select", path, "-t", "y", "--order-by", "t"], phrase)


@pytest.mark.parametrize("also_in", [{}, {"other": np.where(np.arange(240) == 17, 900, OTHER)}])
def test_a_row_in_the_wrong_unit(also_in, select):
    y = np.where(np.arange(240) == 17, 1000, 1) * (50 + Y)
    found = select({"a": A, "b": B, "other": OTHER, "y": y} | also_in)
    assert "'y' lies tens of spreads beyond the rest in data row 18" in found["warnings"][0]
    assert not any("leak" in warning for warning in found["warnings"])
    assert findings(found) == ["a", "b"]


@pytest.mark.parametrize(
    ("values", "code"),
    [(20 + A, -999), (20 + A, 9999), (np.round(A) + 5, 99), (1e4 * np.exp(A), -999), (A, -200)],
)
def test_sentinels(values, code, select):
    columns = {"temp": np.where(np.arange(240) < 15, code, values), "y": Y}
    warning = only_warning(select(columns))
    assert ("'temp' (15 cells)" in warning, f"--na={code}" in warning) == (True, True)
    assert select(columns, f"--na={code}")["warnings"] == []


GRADE = np.digitize(A, [-0.5, 0.5])
STATUS = np.digitize(A, [-1, 0, 1])


@pytest.mark.parametrize(
    ("leak", "y", "phrase"),
    [
        (
            np.array(["G2", "G3", "G1"])[GRADE],
            np.array(["cat", "dog", "hen"])[GRADE],
            "by its levels",
        ),
        (
            np.array([7, 2, 5])[GRADE],
            np.array(["cat", "dog", "hen"])[GRADE],
            "separates the classes",
        ),
        (np.array(list("abcd"))[STATUS], STATUS % 2, "by its levels"),
        (
            np.array(list("abcd"))[STATUS],
            np.array([3, 9, 1, 5])[STATUS] + 0.01 * B,
            "by its levels",
        ),
        (pl.Series(np.where(A > 0, np.nan, OTHER), nan_to_null=True), A > 0, "by its gaps"),
        (
            pl.Series(np.where(GRADE == 1, np.nan, OTHER), nan_to_null=True),
            np.array(list("abc"))[GRADE],
            "by its gaps",
        ),
    ],
)
def test_leaks(leak, y, phrase, select):
    found = select({"leak": leak, "noise": NOISE, "y": y})
    assert "'leak' alone" in only_warning(found)
    assert phrase in only_warning(found)
    assert findings(found) == ["leak"]


def test_zero_padded_codes_are_levels(select):
    zone = np.sort(RNG.integers(6, size=8000))  # so that the first rows show no padding
    codes = np.array(["94110", "60614", "30301", "10001", "02134", "04210"])[zone]
    found = select(
        {"zip": codes, "y": np.array([1, 5, 0, 6, 2, 3])[zone] + RNG.standard_normal(8000)}
    )
    assert (found["columns"][0]["kind"], found["selected"]) == ("categorical", ["zip"])
    assert {"zip=02134", "zip=04210"} & {feature["name"] for feature in found["features"]}
    forced = select({"zip": codes, "y": zone}, "--numeric", "zip", command="columns")
    assert forced["columns"][0]["kind"] == "numeric"


def test_a_padded_target_stays_a_number(select):
    found = select({"a": A, "y": [f"{value:03.0f}" for value in 50 + 9 * Y]})
    assert found["target"]["task"] == "regression"


def test_identifiers(select):
    kept = np.sort(RNG.permutation(700)[:240])
    columns = {
        "acct": [str(10**24 + 7919 * int(at)) for at in RNG.permutation(240)],
        "card": RNG.integers(4 * 10**15, 5 * 10**15, 240),
        "customerID": RNG.permutation(10**6)[:240],
        "house": kept + 3,
    }
    measures = {
        "income": RNG.permutation(10**6)[:240],
        "year": range(1801, 2041),
        "dose": range(10, 2410, 10),
    }
    measures |= {
        "sorted_size": np.sort(RNG.permutation(10**7)[:240]),
        "acid": RNG.permutation(9999)[:240],
    }
    fates = {
        c["name"]: c["dropped"]
        for c in select(columns | measures | {"y": Y}, command="columns")["columns"]
    }
    assert all("like an identifier" in fates[name] for name in columns)
    assert [fates[name] for name in measures] == [None] * len(measures)


def test_gaps_that_hide_a_correlation(select):
    probes = {
        f"probe{at}": pl.Series(
            np.where(RNG.random(240) < 0.45, np.nan, A + 0.1 * noise), nan_to_null=True
        )
        for at, noise in enumerate((NOISE, OTHER))
    }
    warning = only_warning(select(probes | {"y": Y}, command="groups"))
    assert "'probe0' and 'probe1' correlate 0.99" in warning


def test_a_level_of_one_row(select, tmp_path):
    columns = {
        "a": A,
        "shop": ["kiosk", *RNG.choice(["n", "e", "s"], 239)],
        "y": A + NOISE + 9 * (np.arange(240) == 0),
    }
    found = select(columns)
    assert "'shop=kiosk' (data row 1)" in only_warning(found)
    assert findings(found) == ["a"]
    shown = arl("select", tmp_path / "table.csv", "-t", "y", "--no-findings").out
    assert "for kiosk (one row)" in shown


def test_a_curve_that_the_lasso_drops_is_shown(tmp_path):
    age = np.r_[A[:120], -A[:120]]
    y = age**2 + 0.2 * np.tile(NOISE[:120], 2)
    shown = arl("select", save(tmp_path, {"age": age, "y": y}), "-t", "y").out
    assert re.search(r"^age +>99% .* \+.* not selected\n +.* → .* \+", shown, re.MULTILINE)
    assert "none predicted" not in shown


@pytest.mark.parametrize("seed", range(6))
def test_an_almost_constant_target(seed, select):
    found = select(
        {"a": A[:60], "b": B[:60], "y": [0.0] * 58 + [1.5, 4]}, "--seed", seed, command="evaluate"
    )
    assert "differs in only 2 of 60 rows" in only_warning(found)
    assert all(0 < result["score"] < 10 and result["stderr"] < 10 for result in found["results"])


def test_target_given_twice(tmp_path):
    found = arl_json("select", save(tmp_path, {"a": A, "b": B, "y": Y}), "-t", "a", "-t", "y")
    assert found["target"]["name"] == "y"
    assert "only the last, 'y', counts" in only_warning(found)


def sound_tables(rng):
    z = rng.standard_normal((1000, 12))
    y = z[:, 0] + z[:, 1] + rng.standard_normal(1000)
    answers = np.clip(np.round(3 + z[:, :1] + 0.4 * z[:, 1:6]), 1, 5)
    site = np.sort(rng.integers(5, size=1000))
    yield frame_of(np.exp(1.5 * z), y=np.exp(y))
    yield frame_of(rng.standard_t(3, z.shape), y=y + rng.standard_t(2, 1000))
    yield frame_of(answers, age=rng.integers(18, 80, 1000), y=y > 0)
    yield frame_of(
        answers, y=answers[:, 0] + rng.integers(2, size=1000) / 2 + rng.integers(2, size=1000)
    )
    yield frame_of(z, y=y).sort("y").with_row_index("id")
    yield (
        frame_of(z, y=np.array(list("abc"))[np.digitize(y, [-1, 1])]).sort("y").with_row_index("id")
    )
    yield frame_of(z, site=site, y=y + 2 * site).with_row_index("id")
    partly = frame_of(z, site=site, y=y > 0).sort(
        "site", pl.col("y") & (pl.col("site") < 3), maintain_order=True
    )
    yield partly.with_row_index("id")
    yield frame_of(
        z,
        at=[f"{hour % 24:02}:00" for hour in range(1000)],
        y=y + 3 * np.sin(np.arange(1000) * np.pi / 12),
    )
    yield frame_of(np.exp(z) * (rng.random(z.shape) < 0.1), y=y * (rng.random(1000) < 0.2))
    yield frame_of(
        (100 + z[:, :3]) * (z[:, 3:4] > 0), y=(50 + y) * (z[:, 3] > 0) + (z[:, 4] > 0) * 30
    )
    yield frame_of(
        rng.poisson(np.exp(z)), age=(50 + 10 * z[:, 0]).round(), day=rng.integers(1, 32, 1000), y=y
    )
    yield frame_of(np.where(rng.random(z.shape) < 0.3, np.nan, z + z[:, :1] / 2), y=y)


@pytest.mark.parametrize("seed", range(3))
def test_sound_tables_get_no_warning(seed, select):
    warnings = [
        select(frame, command="columns")["warnings"]
        for frame in sound_tables(np.random.default_rng(seed))
    ]
    assert warnings == [[]] * len(warnings)
