"""Stale docs fail the build."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import polars as pl
import pytest
import typer
from polars.testing import assert_frame_equal

from arl_cli import ARLSelector, __version__
from arl_cli.cli.app import app
from benchmarks.common import ROOT
from tests.helpers import ON_HARVEST, arl, arl_json, save

PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
README, JSON_PAGE = PAGES[ROOT / "README.md"], PAGES[ROOT / "docs" / "json.md"]
COMMANDS = typer.main.get_command(app)
OPTIONS = {
    flag
    for command in (COMMANDS, *COMMANDS.commands.values())
    for parameter in command.params
    for flag in parameter.opts
    if flag.startswith("-")
}


def blocks(language, text=None):
    text = "\n".join(PAGES.values()) if text is None else text
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


def test_the_readmes_commands(workplace):
    """.ci/run does the installing; this runs what follows it."""
    lines = [line for block in blocks("sh", README) for line in block.splitlines()]
    commands = [found[1] for line in lines if (found := re.search(r"(?:^|bin/)arl (.*)", line))]
    assert len(commands) >= 3
    for command in commands:
        assert arl(*shlex.split(command, comments=True)).status == 0, command


def shown_runs(block):
    return [run.partition("\n")[::2] for run in re.split(r"^\$ arl ", block, flags=re.M)[1:]]


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split("\n")[0])
@pytest.mark.full_effort
def test_shown_output_is_real(block, workplace):
    for line, shown in shown_runs(block):
        command, _, file = line.partition(" > ")
        run = arl(*shlex.split(command))
        assert run.status == 0
        if file:
            (workplace / file).write_text(run.out, encoding="utf-8")
        assert shown.split() == (run.err + ("" if file else run.out)).split()


def test_the_tutorial_quotes_its_own_table():
    tutorial = PAGES[ROOT / "docs" / "tutorial.md"]
    row = re.search(r"walk_min +\S+ +(\d+) → (\d+) +-(\d+) \(-(\d+) to -(\d+)\)", tutorial)
    near, far, estimate, most, least = row.groups()
    quoted = " ".join(tutorial.split())
    assert f"{far} minutes from the station rather than {near} lets for {estimate} €" in quoted
    assert f"interval {least} to {most}" in quoted
    assert int(least) < 6 * (int(far) - int(near)) < int(most)


@pytest.mark.skipif(not shutil.which("jq"), reason="jq is not installed")
def test_shell_recipes(workplace):
    script = f'set -eo pipefail\narl() {{ "{sys.executable}" -m arl_cli "$@"; }}\n'
    script += "".join(blocks("sh", PAGES[ROOT / "docs" / "recipes.md"]))
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    result = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=environment)
    assert result.returncode == 0, result.stderr
    assert '"explained_by":"site"' in result.stdout
    assert "site" in pl.read_csv(workplace / "cut.csv").columns


def test_python_recipes(capsys):
    for block in blocks("python"):
        exec(block, {})
    assert "'x0'" in capsys.readouterr().out


def test_every_option_is_documented_and_every_documented_option_exists():
    manual = PAGES[ROOT / "docs" / "commands.md"] + PAGES[ROOT / "docs" / "reading.md"]
    assert set(re.findall(r"(?<=[` ])--?[a-z][a-z-]*", manual)) == OPTIONS | {"--help", "-h", "-m"}


@pytest.mark.parametrize("command", COMMANDS.commands)
def test_help_has_panels_and_ends_with_examples(command):
    shown = arl(command, "--help").out
    assert "Output" in shown
    assert f"arl {command} " in shown.split("Examples:")[1]


def keys_in(value):
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if not isinstance(value, dict):
        return set()
    named_by_data = ("duplicates", "frequency", "probabilities", "model", "summaries", "ranks")
    return set(value) | keys_in([item for key, item in value.items() if key not in named_by_data])


def test_every_json_key_is_documented(tmp_path):
    frame = pl.read_csv(ON_HARVEST[0])
    hidden = save(
        tmp_path,
        frame.with_columns(hid=pl.col("soil_calcium").rank().over("site")).select(
            "hid", "soil_calcium", "site"
        ),
    )
    reports = [
        arl_json(command, *ON_HARVEST)
        for command in COMMANDS.commands
        if command not in ("simulate", "apply", "predict")
    ]
    reports += [
        arl_json("explain", *ON_HARVEST, "--rule", "strata"),
        arl_json("select", *ON_HARVEST, "--top", "2"),
        arl_json("evaluate", ON_HARVEST[0], "-t", "irrigated", "--rule", "none"),
        arl_json(
            "evaluate",
            ROOT / "sample_data" / "customers.csv",
            "-t",
            "calls",
            "--exposure",
            "months",
        ),
        arl_json("groups", hidden, "--by", "site"),
    ]
    assert reports[-1]["hidden"]
    models = [model for report in reports if (model := report.get("model"))]
    assert keys_in(models) <= set(re.findall(r"`(\w+)`", PAGES[ROOT / "docs" / "model.md"]))
    options = {flag.lstrip("-").replace("-", "_") for flag in OPTIONS}
    documented = set(re.findall(r"`(\w+)`", JSON_PAGE))
    assert keys_in([report.pop("settings") for report in reports]) <= documented | options
    wards = arl_json("select", ROOT / "sample_data" / "wards.csv", "-t", "recovery")
    assert keys_in([*reports, wards["interactions"]]) - documented == {"ward"}  # in a `where`
    switches = {name.removeprefix("no_") for name in options}
    assert set(ARLSelector().get_params()) - switches == {"cv", "n_jobs", "random_state"}


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", PAGES[target], re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_changelog_has_this_version():
    assert f"## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_samples_are_what_their_generator_writes():
    generator = runpy.run_path(str(ROOT / "sample_data" / "generate.py"))
    assert generator["rents"]() == (ROOT / "sample_data" / "rents.csv").read_text(encoding="utf-8")
    for name in ("harvest", "customers", "wards", "breast_cancer"):
        assert_frame_equal(generator[name](), pl.read_csv(ROOT / "sample_data" / f"{name}.csv"))
