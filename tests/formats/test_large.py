"""Folders of parts, --sample and a streaming apply, with chunks small enough to need many."""

import gzip
import io
import json
import re
import sys
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy.special import expit

from arl_cli.compute.runner import SERIAL
from arl_cli.dataset.sampling.draw import draw_sample
from arl_cli.formats.options import ReadOptions
from arl_cli.table.open import open_in_chunks
from arl_cli.table.roles import Roles
from tests.helpers import arl, arl_json, assert_refused, contents, frame_of, read, save

ROWS = 20_000
RNG = np.random.default_rng(0)
X = RNG.standard_normal((ROWS, 3)).round(3)
CHANCE = expit(1.2 * X[:, 0] - 5)
TIMES = RNG.exponential(size=ROWS) / np.exp(0.7 * X[:, 0])
TABLE = frame_of(
    X,
    id=np.arange(ROWS),
    unit=RNG.integers(800, size=ROWS),
    day=[
        (date(2000, 1, 1) + timedelta(int(at))).strftime("%d/%m/%Y")
        for at in RNG.permutation(ROWS) // 2
    ],
    y=(X[:, 0] + RNG.standard_normal(ROWS)).round(3),
    rare=np.where(RNG.random(ROWS) < CHANCE, "yes", "no"),
    time=np.minimum(TIMES, 0.01).round(7),
    seen=(TIMES < 0.01) * 1,
)
ONLY_X = ("--drop", "unit,day,y", "--rule", "bayes", "--sample", 1500)


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr("arl_cli.formats.chunks.BLOCK_BYTES", 200_000)
    monkeypatch.setattr("arl_cli.formats.parts.SLICE_CELLS", 30_000)
    monkeypatch.setattr("arl_cli.formats.parts.BATCH_BYTES", 100_000)


def in_parts(folder, frames):
    for name, frame in frames.items():
        (folder / "t" / name).parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame(frame).write_parquet(folder / "t" / name)
    return folder / "t"


def drawn(file, size=1000, seed=0, **roles):
    grid, sampling = draw_sample(
        open_in_chunks(str(file), ReadOptions()), Roles(**roles), size, seed, SERIAL
    )
    assert grid.cells([3])[0].cast(pl.Int64).to_list() == sampling.origin.tolist()
    return TABLE[sampling.origin]


def test_a_folder_is_one_table(tmp_path):
    folder = in_parts(
        tmp_path,
        {
            "site=a%2Fb/year=2020/part-10.parquet": {"x": [3.5], "k": ["u"]},
            "site=a%2Fb/year=2020/part-9": {"k": ["v"], "x": [2]},
            "site=__HIVE_DEFAULT_PARTITION__/year=2021/p[1].parquet": {"x": [None], "k": ["u"]},
            "_temporary/0.parquet": {"other": [1]},
            ".hidden.parquet": {"other": [1]},
        },
    )
    (folder / "_SUCCESS").touch()
    table = read(folder)
    assert contents(table) == {
        "x": [None, 2, 3.5],
        "k": ["u", "v", "u"],
        "site": [None, "a/b", "a/b"],
        "year": [2021, 2020, 2020],
    }
    assert table.warnings == []
    result = save(tmp_path, '{"selected": ["x"]}', "r.json")
    assert_refused(["apply", result, folder, "-o", folder / "cut.parquet"], "a part of", status=2)


@pytest.mark.parametrize("other", [{"x": [1], "extra": [2]}, {"x": ["text"]}])
def test_parts_that_disagree_are_named(other, tmp_path):
    folder = in_parts(tmp_path, {"a.parquet": {"x": [1]}, "b.parquet": other})
    assert_refused(["columns", folder], "'a.parquet' and 'b.parquet'", f"'{list(other)[-1]}'")
    (folder / "b.parquet").write_bytes((folder / "b.parquet").read_bytes()[:-9])
    assert_refused(["columns", folder], "'b.parquet' is cut short")


@pytest.mark.parametrize(
    "roles", [{}, {"target": "rare"}, {"fold_by": "unit"}, {"order_by": "day"}]
)
def test_a_seed_draws_the_same_rows_from_any_file(roles, tmp_path, monkeypatch):
    text = TABLE.write_csv()
    files = [
        save(tmp_path, TABLE, "t.parquet"),
        in_parts(tmp_path, {"0.parquet": TABLE[:7000], "1.parquet": TABLE[7000:]}),
        save(tmp_path, gzip.compress(text.encode("utf-16"), 1), "t.gz"),
        "-",
    ]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    first, *others = (drawn(file, **roles) for file in files)
    assert all(first.equals(other) for other in others)
    assert first.height == pytest.approx(1000, rel=0.05)
    assert np.histogram(first["id"], 4, (0, ROWS))[0].min() > 180
    assert not first.equals(drawn(files[0], seed=1, **roles))


def test_units_stay_whole_stretches_unbroken_and_rare_classes_complete(tmp_path):
    file = save(tmp_path, TABLE)
    units = drawn(file, target="rare", fold_by="unit")
    assert units.equals(TABLE.filter(pl.col("unit").is_in(units["unit"].to_list())))
    days = drawn(file, order_by="day")["day"].str.to_date("%d/%m/%Y").unique().sort().to_physical()
    assert ((days.diff() > 1).sum(), days.max() - days.min() > 6000) == (4, True)
    cases = (TABLE["rare"] == "yes").sum()
    for size, expected in ((1000, cases), (200, 100)):
        sample = drawn(file, size, target="rare")
        assert (sample.height, (sample["rare"] == "yes").sum()) == (size, expected)
    assert_refused(
        ["select", file, "-t", "y", "--fold-by", "seen", "--sample", 500], "two whole units"
    )


def test_a_case_control_sample_speaks_for_the_whole_table(tmp_path):
    arguments = (save(tmp_path, TABLE.drop("time", "seen")), "-t", "rare", *ONLY_X)
    found, rate = (
        arl_json("select", *arguments, "--report", tmp_path / "r.html"),
        (TABLE["rare"] == "yes").mean(),
    )
    assert (found["input"]["rows"], found["input"]["rows_used"], found["selected"]) == (
        ROWS,
        1500,
        ["x0"],
    )
    assert found["columns"][3]["dropped"] == "a row counter"
    (contrast,) = found["effects"][0]["contrasts"]
    whole = sm.Logit((TABLE["rare"] == "yes").to_numpy(), sm.add_constant(X[:, 0])).fit(disp=0)
    assert (
        contrast["low"]
        < np.exp(whole.params[1] * (contrast["to"] - contrast["from"]))
        < contrast["high"]
    )
    shown = arl("select", *arguments).out
    assert (
        "a sample of 1,500 of 20,000 rows" in shown,
        f"which is {rate:.0%} of the rows" in shown,
    ) == (True, True)
    ticks = re.findall(r">([\d.]+)%</text>", (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert 5 <= max(map(float, ticks)) <= 16  # 10% at the 99% quantile; in the sample, 60%
    scored = arl_json("evaluate", *arguments)
    best = -np.mean(np.log(np.where(TABLE["rare"] == "yes", CHANCE, 1 - CHANCE)))
    assert scored["guess"]["accuracy"] == pytest.approx(1 - rate, abs=1e-3)
    assert scored["results"][1]["scores"]["log_loss"] == pytest.approx(best, rel=0.05)


def test_a_case_cohort_sample_gives_the_whole_tables_hazard_ratio(tmp_path):
    arguments = (save(tmp_path, TABLE.drop("rare")), "-t", "time", "--event", "seen", *ONLY_X)
    found = arl_json("select", *arguments)
    assert (found["target"]["events"], found["selected"]) == (TABLE["seen"].sum(), ["x0"])
    (contrast,) = found["effects"][0]["contrasts"]
    assert (
        contrast["low"]
        < np.exp(0.7 * (contrast["to"] - contrast["from"]))
        < contrast["high"]
        < 1.6 * contrast["low"]
    )


def test_a_sample_of_everything_is_no_sample_and_output_has_every_row(tmp_path):
    arguments = (
        "select",
        save(tmp_path, TABLE),
        "-t",
        "y",
        "--drop",
        "day",
        "--top",
        "1",
        "--no-findings",
    )
    whole, large = arl_json(*arguments), arl_json(*arguments, "--sample", ROWS)
    assert (large["input"], large["features"]) == (whole["input"], whole["features"])
    assert arl(*arguments, "--sample", 300, "-o", "-").out == arl(*arguments, "-o", "-").out


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_apply_gives_in_chunks_what_it_gives_at_once(suffix, tmp_path, monkeypatch):
    last = pl.col("id") == ROWS - 1
    frame = TABLE.select(
        "id",
        note=pl.when(pl.col("seen") == 0).then(pl.lit('two\nlines, "é"')),
        late_text=pl.when(last).then(pl.lit("007")).otherwise(pl.col("unit").cast(pl.String)),
        late_float=pl.when(last).then(pl.lit("0.5")).otherwise(pl.col("unit").cast(pl.String)),
    )
    other = save(tmp_path, TABLE.select("id", "x0").reverse().head(-5), "other.parquet")
    result = save(tmp_path, json.dumps({"selected": [*frame.columns, "x0"]}), "r.json")
    file, written = save(tmp_path, frame.write_csv() + "9\n"), []
    for block in (50_000, 10**9):
        monkeypatch.setattr("arl_cli.formats.chunks.BLOCK_BYTES", block)
        done = arl("apply", result, file, "--join", other, "-o", tmp_path / f"out.{suffix}")
        result_frame = (
            pl.read_parquet(tmp_path / "out.parquet")
            if suffix == "parquet"
            else pl.read_csv(tmp_path / "out.csv", infer_schema=False)
        )
        written.append(
            (done.status, sorted(done.err.splitlines()), result_frame.schema, result_frame.rows())
        )
    assert written[0] == written[1]
    assert (len(written[0][1]), len(written[0][3])) == (2, ROWS + 1)


def test_an_error_in_a_later_chunk_names_its_line_and_spares_the_old_file(tmp_path):
    file, old = save(tmp_path, TABLE.write_csv() + "1," * 20), save(tmp_path, "old", "out.csv")
    assert_refused(
        ["apply", save(tmp_path, '{"selected": ["y"]}', "r.json"), file, "-o", old],
        f"Line {ROWS + 2} has too many",
    )
    assert old.read_text() == "old"


def test_a_table_too_large_for_memory_is_refused_but_sampled_and_cut(tmp_path, monkeypatch):
    monkeypatch.setattr("arl_cli.formats.limits.usable_memory", lambda: 1e6)
    monkeypatch.setattr("arl_cli.formats.limits.ALWAYS_READ_CELLS", 0)
    result = save(tmp_path, '{"selected": ["y"]}', "r.json")
    for file in (
        save(tmp_path, TABLE),
        save(tmp_path, TABLE, "t.parquet"),
        in_parts(tmp_path, {"a": TABLE}),
    ):
        assert_refused(["select", file, "-t", "y"], "memory", "--sample")
        assert arl_json("columns", file, "--sample", 500)["input"]["rows_used"] == 500
        assert arl("apply", result, file).out.count("\n") == ROWS + 1
