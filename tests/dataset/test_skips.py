"""Columns that do not apply to some rows."""

import numpy as np
import polars as pl
import pytest

from arl_cli.dataset.assemble import assemble
from arl_cli.dataset.features import encode
from arl_cli.table.roles import Roles
from tests.helpers import arl, arl_json, read, save
from tests.model.tables import fit_model, new_table

RNG = np.random.default_rng(0)
OWNS, NORMAL = RNG.random(600) < 0.6, RNG.standard_normal((4, 600))
WORDS = RNG.choice(["red", "blue"], (3, 600))
Y = OWNS * (3 + NORMAL[0]) + 0.5 * NORMAL[1]
GATES = {
    "yes or no": np.where(OWNS, "yes", "no"),
    "levels": np.where(OWNS, WORDS[0], RNG.choice(["walks", "cycles"], 600)),
    "a count": OWNS * RNG.integers(1, 9, 600),
}


def only_where(rows, values):
    return pl.Series(values).set(pl.Series(~rows), None)


def gates_of(folder, columns):
    features = encode(assemble(read(save(folder, columns | {"y": Y})), Roles("y")))
    names = [column.name for column in features.predictors]
    patterns = features.problem.skip_patterns
    return {names[column]: names[pattern.gate] for column, pattern in patterns.items()}


@pytest.mark.parametrize("gate", GATES)
def test_the_gate_owns_the_difference(gate, tmp_path):
    asked = OWNS & (NORMAL[3] < 1.3)  # some owners did not answer
    columns = {"km": only_where(asked, NORMAL[0]), "colour": only_where(OWNS, WORDS[1])}
    columns |= {"owns": GATES[gate], "y": Y}
    file = save(tmp_path, columns)
    report = arl_json("select", file, "-t", "y")
    assert sorted(found["members"] for found in report["findings"]) == [["km"], ["owns"]]
    assert not report["interactions"]
    (km,) = next(one for one in report["effects"] if one["column"] == "km")["contrasts"]
    assert km["estimate"] == pytest.approx(km["to"] - km["from"], rel=0.1)
    assert "km does not apply where owns is" in arl("select", file, "-t", "y").out
    model = fit_model(tmp_path, columns)
    predicted = model.predict(new_table(tmp_path, columns, model))["predicted"]
    assert np.abs(predicted - OWNS * (3 + NORMAL[0]))[asked | ~OWNS].max() < 0.4


def test_of_two_exact_copies_the_lasso_names_the_gate(tmp_path):
    columns = {"colour": only_where(OWNS, WORDS[1]), "owns": GATES["yes or no"], "y": Y}
    report = arl_json("select", save(tmp_path, columns), "-t", "y", "--no-findings")
    assert report["duplicates"] == {"owns=yes": ["colour=Missing"]}


def test_a_level_that_many_columns_share_is_behind_the_one_that_says_it_most_plainly(tmp_path):
    columns = {
        name: np.where(OWNS, words, "No line") for name, words in zip("ab", WORDS, strict=False)
    }
    columns["line"] = np.where(OWNS, WORDS[2], "No")
    assert gates_of(tmp_path, columns) == {"a": "line", "b": "line"}


def test_ordinary_gaps_and_groupings_are_no_skip_pattern(tmp_path):
    state = RNG.integers(12, size=600)
    columns = {
        "state": [f"s{code}" for code in state],
        "region": np.array(["None", "north", "south"])[state % 3],
        "age": NORMAL[2],
        "likelier": only_where(RNG.random(600) < np.where(state < 6, 0.2, 0.9), NORMAL[0]),
        "by_age": only_where(NORMAL[2] < 0.7, NORMAL[0]),
        "seldom": only_where(RNG.random(600) < 0.02, NORMAL[3]),
    }
    assert gates_of(tmp_path, columns) == {}
