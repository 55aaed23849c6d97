"""Streams, statuses and signals, mostly through the real executable."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from arl_cli import __version__
from benchmarks.common import ROOT
from tests.helpers import (
    EXECUTABLE,
    HARVEST,
    ON_HARVEST,
    arl,
    arl_json,
    assert_refused,
    save,
    spawn,
)

pty = pytest.importorskip("pty")


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["select", HARVEST], "--target"),
        (["select", *ON_HARVEST, "--jsn"], "--json"),
        (["select", *ON_HARVEST, "--json", "--names"], "only one"),
        (["select", *ON_HARVEST, "--json", "-o", "-"], "only one"),
        (["select", *ON_HARVEST, "--corr", "nan"], "--corr"),
        (["select", *ON_HARVEST, "--subsets", "1"], "--subsets"),
        (["select", *ON_HARVEST, "--jobs", "0"], "--jobs"),
        (["select", *ON_HARVEST, "--seed", "-1"], "--seed"),
        (["select", *ON_HARVEST, "--sep", "ab"], "--sep"),
        (["select", *ON_HARVEST, "--encoding", "hex"], "--encoding"),
        (["select", *ON_HARVEST, "--tune", "--rule", "strata"], "--tune"),
        (["select", *ON_HARVEST, "--tune", "--subsets", "4"], "--tune"),
        (["select", *ON_HARVEST, "--keep", "site", "--drop", "site"], "both --drop and --keep"),
        (["select", *ON_HARVEST, "--weights", "yield_t_ha"], "both --target and --weights"),
        (["select", *ON_HARVEST, "--log-target", "--task", "classification"], "--log-target"),
        (["evaluate", *ON_HARVEST, "--holdout", "0.2", "--folds", "3"], "only one"),
        (["evaluate", *ON_HARVEST, "--holdout", "0.2", "--test", HARVEST], "only one"),
        (["evaluate", *ON_HARVEST, "--holdout", "20"], "--holdout"),
        (["evaluate", *ON_HARVEST, "--baseline", "ridge"], "elastic-net"),
        (["groups", HARVEST, "--plot", "groups.jpg"], ".png"),
        (["simulate", "9", "-o", "-"], "3a"),
    ],
)
def test_a_wrong_call_is_status_two_and_one_line(arguments, phrase):
    assert_refused(arguments, phrase, status=2)


def test_version_and_completion():
    assert spawn("--version").stdout.decode() == f"arl {__version__}\n"
    words = {"_ARL_COMPLETE": "complete_bash", "COMP_WORDS": "arl select --co", "COMP_CWORD": "2"}
    assert set(spawn(env=os.environ | words).stdout.split()) == {
        b"--compare",
        b"--corr",
        b"--co-occurrence",
    }


@pytest.mark.full_effort
def test_a_path_standard_input_and_a_pipe_give_the_same_bytes():
    options = ("-t", "yield_t_ha", "--rule", "bayes", "--json")
    expected = arl("select", HARVEST, *options).out.encode()
    for source in ("-", "/dev/stdin"):
        result = spawn("select", source, *options, input=HARVEST.read_bytes())
        assert (result.stdout, result.stderr) == (expected, b"")


@pytest.mark.parametrize(
    "arguments", [["columns", HARVEST], ["simulate", "1", "-o", "-"], ["--help"]]
)
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*EXECUTABLE, *map(str, arguments)]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_an_ascii_locale(tmp_path):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    path = save(tmp_path, "größe,y\n1,2\n3,5\n")
    assert b"gr\\xf6\\xdfe" in spawn("columns", path, env=environment).stdout
    assert "größe".encode() in spawn("columns", path, "--json", env=environment).stdout


def on_terminal(arguments, interrupt_at=None, **environment):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*EXECUTABLE, *map(str, arguments)],
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"} | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # the terminal closes
        while piece := os.read(ours, 4096):
            shown += piece
            if interrupt_at and interrupt_at in shown:
                process.send_signal(signal.SIGINT)
                interrupt_at = None
    os.close(ours)
    return process.wait(), shown


def test_colour_and_progress_are_for_terminals():
    status, shown = on_terminal(["select", *ON_HARVEST, "--jobs", "2"])
    assert (status, b"\x1b[" in shown, b"Selecting in subsets" in shown) == (0, True, True)
    assert b"Weighing the columns [" in shown
    _, plain = on_terminal(["select", *ON_HARVEST, "--top", "1", "--quiet"], NO_COLOR="1")
    assert (b"\x1b" in plain, b"Choosing columns" in plain) == (False, False)
    assert b"\x1b" not in on_terminal(["--help"], NO_COLOR="1")[1]
    piped = spawn("select", *ON_HARVEST, "--rule", "bayes", env=os.environ | {"FORCE_COLOR": "1"})
    assert (b"\x1b" in piped.stdout, piped.stderr) == (False, b"")


def test_ctrl_c_stops_a_run_that_would_take_hours():
    arguments = ["evaluate", *ON_HARVEST, "--baseline", "all", "--repeats", "500"]
    status, shown = on_terminal(arguments, interrupt_at=b"Evaluating")
    assert status == 130
    assert b"Traceback" not in shown


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "polars", "sklearn"}),
        (["select", str(HARVEST), "-t", "yeild"], {"sklearn", "scipy"}),
        (["columns", str(HARVEST)], {"sklearn", "matplotlib", "pandas"}),
        (["select", str(HARVEST), "-t", "yield_t_ha", "--rule", "bayes"], {"sklearn", "jinja2"}),
        (["select", str(HARVEST), "-t", "irrigated", "--top", "2"], {"sklearn"}),
        (
            ["apply", str(ROOT / "tests/released/315cd84/select.json"), str(HARVEST)],
            {"sklearn", "scipy"},
        ),
    ],
)
def test_heavy_imports_wait(arguments, absent):
    code = f"import sys, arl_cli.cli.process as p; print(p.run({arguments}), *sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    status, *modules = result.stdout.splitlines()[-1].split()
    loaded = set(modules)
    assert int(status) == ("yeild" in arguments), result.stderr
    assert "arl_cli.cli.app" in loaded
    assert not absent & loaded


@pytest.mark.parametrize(("stream", "status"), [(0, 0), (1, 1), (2, 0)])
def test_a_closed_standard_stream(stream, status):
    result = spawn("columns", HARVEST, preexec_fn=lambda: os.close(stream))
    assert result.returncode == status
    assert (b"Read 800 rows" in result.stdout) == (stream != 1)
    assert (
        result.stderr.startswith(b"Error: Standard output is closed")
        if status
        else not result.stderr
    )


def test_an_unknown_matplotlib_backend(tmp_path):
    result = spawn(
        "groups", *ON_HARVEST, "--plot", tmp_path / "g.svg", env=os.environ | {"MPLBACKEND": "nope"}
    )
    assert (result.returncode, result.stderr, (tmp_path / "g.svg").exists()) == (0, b"", True)


@pytest.mark.parametrize("command", [[], ["select"], ["apply"], ["evaluate"]])
def test_help_shows_no_type_beside_a_flag(command):
    assert "<bool>" not in arl(*command, "--help").out


@pytest.mark.parametrize(
    "command", ["select", "groups", "explain", "evaluate", "apply", "columns", "simulate"]
)
def test_short_help_fits_a_screen_and_the_long_one_leads_with_the_same(command):
    short, long = (arl(command, flag).out for flag in ("-h", "--help"))
    lines = short.splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 80
    assert f"arl {command} --help" in lines[-1]
    flags = re.findall(r"^  (?:-., )?(--\S+)", short, re.MULTILINE)
    assert set(flags) < set(re.findall(r"--[a-z-]+", long))
    assert re.findall(r"^│[ *]+(--\S+)", long, re.MULTILINE)[1] == flags[0] or command in (
        "apply",
        "simulate",
    )
    assert command != "select" or {"--rule", "--report", "--fold-by"} <= set(flags)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (
            "select --task ordinal",
            "There is no --task 'ordinal'. Did you mean ordered? Choose auto, ",
        ),
        ("select --refit x", "Choose ridge or trees."),
        ("evaluate --rule bayes --rule x", "There is no --rule 'x'. Choose counts, "),
        ("evaluate --baseline x", "Choose all, lasso, "),
        ("select --seed 1.5", "--seed takes a whole number, not '1.5'."),
        ("groups --corr high", "--corr takes a number, not 'high'."),
    ],
)
def test_a_wrong_value_lists_the_right_ones(call, said):
    assert_refused([*call.split(), *ON_HARVEST], said, status=2)


@pytest.mark.parametrize("command", ["select", "explain", "evaluate", "groups"])
def test_the_rescues_knobs_come_last_in_the_help(command):
    *_, last = arl(command, "--help").out.partition("Examples:")[0].split("╭─")
    assert "few people need these" in last
    assert "--silhouette" in last
    assert "--by" not in last


def test_a_name_may_be_typed_without_the_quotes_that_the_header_gives_it(tmp_path):
    file = save(tmp_path, "'age'\t'vote'\n" + "".join(f"{i % 7}\t{i % 2}\n" for i in range(30)))
    assert arl_json("columns", file, "-t", "vote")["target"]["name"] == "'vote'"


@pytest.mark.parametrize("command", ["apply", "predict"])
def test_the_empty_result_of_a_failed_run_is_named(command, tmp_path):
    result, file = save(tmp_path, "", "result.json"), save(tmp_path, "a\n1\n")
    assert_refused([command, result, file], "is empty, so the run that wrote it may have failed")
