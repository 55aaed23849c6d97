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
    for path in [
        ROOT / "README.md",
        *sorted((ROOT / "docs").rglob("*.md")),
        ROOT / "sample_data" / "README.md",
    ]
}
GUIDE, REFERENCE = ROOT / "docs" / "guide", ROOT / "docs" / "reference"
README, JSON_PAGE = PAGES[ROOT / "README.md"], PAGES[REFERENCE / "json.md"]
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


def run_line(line, workplace):
    """What a shell would show, for a line that may end in a redirection."""
    command, _, file = line.partition(" > ")
    run = arl(*shlex.split(command))
    assert run.status == 0, line
    if file:
        (workplace / file).write_text(run.out, encoding="utf-8")
    return run.err + ("" if file else run.out)


def test_the_readmes_commands(workplace):
    """.ci/run does the installing; this runs what follows it."""
    lines = [line for block in blocks("sh", README) for line in block.splitlines()]
    commands = [found[1] for line in lines if (found := re.search(r"(?:^|bin/)arl (.*)", line))]
    assert len(commands) >= 3
    for command in commands:
        run_line(command, workplace)


def shown_runs(block):
    return [run.partition("\n")[::2] for run in re.split(r"^\$ arl ", block, flags=re.M)[1:]]


@pytest.mark.parametrize(
    "page",
    [page for page, text in PAGES.items() if blocks("console", text)],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
@pytest.mark.full_effort
def test_shown_output_is_real(page, workplace):
    for block in blocks("console", PAGES[page]):
        for line, shown in shown_runs(block):
            assert shown.split() == run_line(line, workplace).split()


@pytest.mark.full_effort
def test_the_readmes_first_command_shows_the_papers_idea_on_one_screen(workplace):
    [(line, shown)] = shown_runs(blocks("console", README)[0])
    assert blocks("sh", README)[0].endswith(f"arl {line}\n")
    assert len(shown.splitlines()) <= 40
    assert max(map(len, shown.splitlines())) <= 80
    report = arl_json(*shlex.split(line))
    [group] = report["groups"]
    assert group["redundancy"] == "spurious"
    assert group["effect"]["low"] > 0
    assert report["rescued"] == ["nitrogen"]
    found = {finding["members"][0] for finding in report["findings"]}
    assert found == {"age", "pruned", "nitrogen", "potash", "sulphur"}
    assert all(
        one["contrasts"][0]["low"] > 0 for one in report["effects"] if one["column"] in found
    )


def test_the_guide_quotes_its_own_table():
    page = " ".join(PAGES[GUIDE / "effect.md"].split())
    estimate, most, least = re.search(r"no → yes -(\S+) \(-(\S+) to -(\S+)\) kept", page).groups()
    assert f"{estimate} lower (95% interval {least} to {most})" in page
    assert float(least) < 6 < float(most)


@pytest.mark.skipif(not shutil.which("jq"), reason="jq is not installed")
def test_shell_recipes(workplace):
    script = f'set -eo pipefail\narl() {{ "{sys.executable}" -m arl_cli "$@"; }}\n'
    script += "".join(blocks("sh", PAGES[REFERENCE / "recipes.md"]))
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
    manual = PAGES[REFERENCE / "commands.md"] + PAGES[REFERENCE / "reading.md"]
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
    assert keys_in(models) <= set(re.findall(r"`(\w+)`", PAGES[REFERENCE / "model.md"]))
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


def test_every_page_is_listed_in_the_readme():
    for page in PAGES:
        assert page.name == "README.md" or f"({page.relative_to(ROOT).as_posix()})" in README


def test_the_guide_is_short_and_each_page_has_an_example():
    guide = [text for page, text in PAGES.items() if page.parent == GUIDE]
    assert sum(len(text.split()) for text in [README, *guide]) <= 6000
    assert all(blocks("console", text) for text in guide)


def test_the_changelog_has_this_version():
    assert f"## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_the_samples_are_what_their_generator_writes():
    generator = runpy.run_path(str(ROOT / "sample_data" / "generate.py"))
    for file in (ROOT / "sample_data").glob("*.csv"):
        if isinstance(written := generator[file.stem](), str):
            assert written == file.read_text(encoding="utf-8")
        else:
            assert_frame_equal(written, pl.read_csv(file))
