import json

import numpy as np
import pytest

from arl_cli.evaluation.examples import COMPOSITIONS, Draw, Example
from arl_cli.evaluation.simulation import draw_table
from arl_cli.evaluation.truth import Truth, read_truth
from tests.helpers import ON_HARVEST, arl, arl_json, assert_refused, save


@pytest.mark.parametrize(
    ("example", "signals", "redundant"),
    [
        ("1", 200, 10),
        ("2", 200, 10),
        ("3a", 200, 10),
        ("3b", 400, 10),
        ("3c", 400, 20),
        ("4", 200, 10),
    ],
)
def test_each_example_has_its_signals_and_its_noise(example, signals, redundant):
    table = draw_table(COMPOSITIONS[Example(example)], Draw(rows=4000))
    truth, place = table.truth, {name: at for at, name in enumerate(table.names)}
    assert (len(truth.signals), len(truth.redundant_groups)) == (signals, redundant)
    informative = [place[n] for n in truth.signals + [n for g in truth.redundant_groups for n in g]]
    design = np.column_stack([table.x[:, informative], np.ones(4000)])
    noise = np.linalg.lstsq(design, table.y)[1][0] / (4000 - design.shape[1])
    assert table.y.var() / noise - 1 == pytest.approx(3, rel=0.12)
    pair = [place[name] for name in truth.redundant_groups[0][:2]]
    expected = (50 + 0.9025) / 51 if example == "2" else 0.9025
    assert np.corrcoef(table.x[:, pair].T)[0, 1] == pytest.approx(expected, abs=0.01)
    idle = np.abs(np.corrcoef(np.delete(table.x, informative, axis=1).T))
    assert ((idle > 0.15).sum(axis=0) > 1).sum() == (350 if example == "3a" else 0)


def test_the_papers_scoring():
    truth = Truth(["a", "b", "c"], [["d", "e", "f"], ["g", "h"]])
    found = truth.score(["a", "d", "e", "noise"])
    assert (found.precision, found.recall, found.f1) == pytest.approx((2 / 4, 2 / 5, 4 / 9))
    assert truth.score([]).f1 == 0


def test_truth_format_1_still_opens(tmp_path):
    stored = (
        '{"truth_format": 1, "signals": ["a"], "redundant_groups": [["b"]], "target_values": [1.5]}'
    )
    assert read_truth(save(tmp_path, stored)) == Truth(["a"], [["b"]], [1.5])


def test_simulate_then_evaluate(tmp_path):
    for seed in (1, 2):
        files = ("-o", tmp_path / f"{seed}.csv", "--truth", tmp_path / f"{seed}.json")
        assert arl("simulate", "1", "--rows", "150", "--seed", seed, *files).status == 0
    assert (
        arl("simulate", "1", "--rows", "150", "--seed", 1, "-o", "-").out
        == (tmp_path / "1.csv").read_text()
    )
    arguments = ["evaluate", tmp_path / "1.csv", "-t", "y", "--holdout", "0.2", "--truth"]
    everything, lasso, _ = arl_json(*arguments, tmp_path / "1.json")["results"]
    assert (everything["precision"], everything["recall"]) == (0.21, 1)
    assert lasso["precision"] > 0.21
    assert_refused([*arguments, tmp_path / "2.json"], "another table")
    assert_refused(["evaluate", *ON_HARVEST, "--truth", tmp_path / "1.json"], "another table")


@pytest.mark.parametrize("content", ["", "[]", json.dumps({"truth_format": 1, "signals": [3]})])
def test_files_that_are_no_truth(content, tmp_path):
    assert_refused(["evaluate", *ON_HARVEST, "--truth", save(tmp_path, content)], "arl simulate")
