"""What a release offered is offered still. Its folder here was written by that release."""

import importlib
import json
from pathlib import Path

import pytest
import typer

from arl_cli import ARLSelector
from arl_cli.cli.app import app
from arl_cli.cli.process import INTERRUPTED
from arl_cli.errors import ArlError, InputError, UsageError
from tests.helpers import HARVEST, ON_HARVEST, arl, arl_json

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/interface.json")]


def promised(part):
    """Each entry's words, over all releases."""
    entries = sorted({entry for release in RELEASES for entry in release[part]})
    return {e: {word for r in RELEASES for word in r[part].get(e, "").split()} for e in entries}


OPTIONS, KEYS, MODULES = map(promised, ("options", "keys", "modules"))


@pytest.mark.parametrize("name", OPTIONS)
def test_commands_and_options(name):
    root = typer.main.get_command(app)
    command = root.commands[name] if name else root
    offered = {flag for parameter in command.params for flag in parameter.opts}
    assert OPTIONS[name] <= offered


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return set().union(*(key_paths(item, prefix) for item in value))
    if not isinstance(value, dict):
        return set()
    below = (key_paths(item, f"{prefix}{key}.") for key, item in value.items())
    return {prefix + key for key in value}.union(*below)


@pytest.mark.parametrize("line", KEYS)
def test_json_keys(line):
    command, *options = line.split()
    found = arl_json(command, *ON_HARVEST, *options)
    assert found["schema"] == 1
    assert KEYS[line] <= key_paths(found)


def test_statuses_and_errors():
    calls = (ON_HARVEST, (HARVEST, "-t", "absent"), (*ON_HARVEST, "--absent"))
    assert [arl("columns", *call).status for call in calls] == [0, 1, 2]
    assert (InputError.status, UsageError.status, INTERRUPTED) == (1, 2, 130)
    assert all(issubclass(kind, ArlError) for kind in (InputError, UsageError))
    assert issubclass(ArlError, ValueError)


def test_the_selectors_parameters_and_their_defaults():
    assert len(RELEASES) == 3
    for release in RELEASES:
        assert release["parameters"].items() <= ARLSelector().get_params().items()


@pytest.mark.parametrize("path", MODULES)
def test_modules_import_with_their_names(path):
    module = importlib.import_module(path)
    assert [name for name in MODULES[path] if not hasattr(module, name)] == []
