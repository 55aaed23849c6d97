"""Module paths of earlier releases, which old scripts import and old pickles name.

Nothing is imported here until an old name is asked for.
"""

import importlib
import sys
from collections.abc import Sequence
from dataclasses import MISSING, fields
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from arl_cli.compat.moved import AFTER_05A0C2C, BEFORE_05A0C2C

MOVED = {
    module: f"{BEFORE_05A0C2C.get(module, '')} {AFTER_05A0C2C.get(module, '')}"
    for module in BEFORE_05A0C2C | AFTER_05A0C2C
}
PREFIX = "arl_cli."


def _look_up(old_module: str, name: str) -> object:
    for entry in MOVED[old_module.removeprefix(PREFIX)].split():
        old, _, home = entry.rpartition("=")
        if name.startswith("_") or old not in ("", name):
            continue
        module, _, new = home.partition(":")
        found: object = importlib.import_module(PREFIX + module)
        try:
            for step in (new or name).split("."):
                found = getattr(found, step)
        except AttributeError:
            continue
        return found
    raise AttributeError(f"module {old_module!r} has no attribute {name!r}")


class _OldPaths:
    """Finds each module in the table, and gives it a `__getattr__` for the names that left."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or name.removeprefix(PREFIX) not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        spec.loader = _Forwarding(spec.loader)  # type: ignore[assignment]
        return spec


class _Forwarding:
    def __init__(self, file_loader: object) -> None:
        self._file_loader = file_loader  # None where the file is gone

    def __getattr__(self, name: str) -> object:
        return getattr(self._file_loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if execute := getattr(self._file_loader, "exec_module", None):
            execute(module)
        vars(module)["__getattr__"] = lambda name: _look_up(module.__name__, name)


def install() -> None:
    sys.meta_path.insert(0, _OldPaths())


def fill_defaults(record: Any) -> None:
    """Give an unpickled dataclass the fields that it gained since. Plain defaults need nothing,
    as they are attributes of the class."""
    for known in fields(record):
        if known.default_factory is not MISSING:
            vars(record).setdefault(known.name, known.default_factory())
