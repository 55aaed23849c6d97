"""Signals, full disks, read-only files, memory caps, and options that can do nothing."""

import datetime as dt
import os
import signal
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest

from arl_cli import ARLSelector
from arl_cli.dataset.sampling.survey import Question
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.readers import open_grid
from arl_cli.formats.stats_clocks import in_time
from arl_cli.table.durations import read_durations
from tests.helpers import (
    EXECUTABLE,
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    frame_of,
    save,
    spawn,
)

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it uses signals and limits")
X = np.random.default_rng(0).standard_normal((40_000, 8)).round(3)


@pytest.fixture
def result(tmp_path):
    return save(tmp_path, '{"selected": ["x0", "x1", "x2"]}', "r.json")


def limited(name, most):
    import resource

    return lambda: resource.setrlimit(getattr(resource, name), (most, most))


@on_linux
@pytest.mark.parametrize(("name", "delay"), [("SIGINT", 0.0), ("SIGTERM", 0.1), ("SIGHUP", 0.2)])
def test_a_signal_leaves_nothing_but_the_old_file(name, delay, result, tmp_path):
    file, old, scratch = (
        save(tmp_path, frame_of(X)),
        save(tmp_path, "old", "out.xlsx"),
        tmp_path / "tmp",
    )
    scratch.mkdir()
    before = set(tmp_path.rglob("*"))
    with subprocess.Popen(
        [*EXECUTABLE, "apply", result, file, "-o", old],
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(getattr(signal, name), signal.SIG_DFL),
    ) as process:
        while not any(scratch.glob("arl-*")) and process.poll() is None:
            time.sleep(0.01)
        time.sleep(delay)
        process.send_signal(getattr(signal, name))
    assert process.returncode == 128 + getattr(signal, name)
    assert (set(tmp_path.rglob("*")), old.read_bytes()) == (before, b"old")


@on_linux
def test_a_child_ends_with_its_parent():
    code = (
        "import os, time; from arl_cli.compute import fork; "
        "held = os.dup(1); fork.start(lambda *_: time.sleep(100)); os._exit(0)"
    )
    # The pipe closes only once the child, which holds it too, has gone.
    assert (
        subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, timeout=30).returncode
        == 0
    )


@on_linux
@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_full_disk_is_one_line(suffix, result, tmp_path):
    file, old = save(tmp_path, frame_of(X[:8000])), save(tmp_path, "old", f"out.{suffix}")
    run = spawn("apply", result, file, "-o", old, preexec_fn=limited("RLIMIT_FSIZE", 20_000))
    assert (run.returncode, run.stderr.count(b"\n"), old.read_bytes()) == (1, 1, b"old")
    assert run.stderr.startswith(b"Error: Cannot write")


@on_linux
def test_a_tight_memory_cap_is_refused_at_once():
    run = spawn("select", *ON_HARVEST, preexec_fn=limited("RLIMIT_AS", 300_000_000))
    assert (run.returncode, run.stderr.count(b"\n"), b"--sample" in run.stderr) == (1, 1, True)


@on_linux
def test_what_is_read_only_is_refused_before_any_work(result, tmp_path):
    (old := save(tmp_path, "old", "out.csv")).chmod(0o444)
    assert_refused(["apply", result, "absent.csv", "-o", old], "it is read-only")
    (tmp_path / "shut").mkdir(0o555)
    assert_refused(
        ["select", "absent.csv", "-t", "y", "--report", tmp_path / "shut/r.html"],
        "folder is read-only",
    )


@pytest.mark.parametrize("cell", ["😀" * 20_000, "_x0041_x0042_"], ids=["emoji", "escapes"])
def test_text_that_a_sheet_would_change_is_refused(cell, tmp_path):
    file, result = (
        save(tmp_path, {"t": [cell]}, "t.parquet"),
        save(tmp_path, '{"selected": ["t"]}', "r.json"),
    )
    assert_refused(["apply", result, file, "-o", tmp_path / "out.xlsx"], "A cell of 't'")


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("select --rule bayes --baseline adaptive", "--baseline has"),
        ("select --top 2 --rule strata", "--rule has"),
        ("select --no-findings --fdr 0.2 --hidden-sites", "--fdr and --hidden-sites have"),
        ("evaluate --rule none --hidden-sites", "--hidden-sites has"),
        ("select --rule bayes --fdr 0.2 --hidden-sites", None),
        ("evaluate --rule bayes --hidden-sites", None),
    ],
)
def test_an_option_that_can_do_nothing_is_named(line, idle, tmp_path):
    run = arl(
        *line.split(), save(tmp_path, frame_of(X[:100, :4], y=X[:100, 0] + X[:100, 7])), "-t", "y"
    )
    assert (f"{idle} no effect" in run.err) if idle else ("no effect, as" not in run.err)


@pytest.mark.parametrize("executable", [None, "/usr/bin/host-program"])
def test_an_embedded_python_starts_no_other(executable, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    monkeypatch.setattr("arl_cli.estimator.LEAST_COLUMNS_APART", 1)
    monkeypatch.setattr("arl_cli.compute.spawn.subprocess", None)
    assert ARLSelector(n_jobs=2).fit(X[:100, :4], X[:100, 0] + X[:100, 7]).support_[0]


def test_numbers_keep_their_type_in_the_other_librarys_frame():
    frame = frame_of(X[:100, :1], shop=["a", "b"] * 50)
    for given, library, types in (
        (frame, "pandas", "float64"),
        (frame.to_pandas(), "polars", "Float64"),
    ):
        selector = ARLSelector(keep=["x0", "shop"], findings=False).set_output(transform=library)
        selector.fit(given, X[:100, 0] + X[:100, 1])
        assert str(selector.transform(given)["x0"].dtype) == types


def test_a_units_luck_is_the_same_under_any_polars(tmp_path):
    grid = open_grid(str(save(tmp_path, {"shop": ["a", "b", " A"], "y": [1, 2, 4]})), ReadOptions())
    luck = Question(10, 42, None, 0, None).units(grid, np.ones(3, dtype=bool))
    assert luck == pytest.approx([0.64351417, 0.32977714, 0.64351417])


def test_trees_learn_levels_of_few_rows(tmp_path):
    shop = np.arange(400) % 50
    frame = frame_of(
        X[:400, :1], shop=[f"s{number}" for number in shop], y=5 * X[shop, 1] + X[:400, 2]
    )
    report = arl_json(
        "evaluate", save(tmp_path, frame), "-t", "y", "--refit", "trees", "--rule", "none"
    )
    assert report["results"][0]["scores"]["r2"] > 0.85


def test_durations_and_dates_as_other_tools_spell_them():
    cells = pl.Series(["-1 day -02:00:00", "-1h -30m", "0µs", "PT-1H-30M", "59:30", "1:02:03"])
    assert read_durations(cells).tolist() == [-93_600, -5400, 0, -5400, 3570, 3723]
    assert in_time(pl.Series([366.0]), "sas", "MONYY7").item() == dt.date(1961, 1, 1)
    assert in_time(pl.Series([86_400.0]), "spss", "QYR8").item() == dt.date(1582, 10, 15)
    assert in_time(pl.Series([366 * 864e5]), "stata", "%tcHH:MM").item() == dt.datetime(1961, 1, 1)
