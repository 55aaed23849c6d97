"""An option is a field of a settings class, declared with `option`. Free of heavy imports.

The commands, the JSON's `settings` and `ARLSelector` all read these declarations.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import PurePath
from typing import Any


@dataclass(frozen=True)
class Option:
    panel: str  # of --help
    metavar: str | None  # None for a switch; one that is on by default becomes --no-NAME
    help: str
    short: str = ""
    parse: Callable[[str], object] | None = None
    tunable: bool = False  # --tune chooses it, so it must not be given too
    # For options that name columns:
    clashes: str = ""  # the options that may not name the same column
    is_number: bool = False  # however its cells are spelled
    gives_features: bool = True
    implies: str | None = None  # the task whose outcome the column is a part of


def option(default: object, panel: str, metavar: str | None, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(panel, metavar, help, **details)})


def options_of(settings: Any) -> dict[str, Option]:
    return {
        declared.name: declared.metadata["option"]
        for declared in fields(settings)
        if declared.metadata
    }


def flag_of(name: str) -> str:
    return f"--{name}".replace("_", "-")


def spell_options(settings: Any) -> list[str]:
    """The words of a command line that gives whatever differs from the defaults."""
    words = []
    for name, option in options_of(settings).items():
        value = getattr(settings, name)
        if value == getattr(type(settings), name):
            continue
        if option.metavar is None:
            words.append(flag_of(name if value else f"no_{name}"))
            continue
        for item in map(str, value if isinstance(value, tuple) else [value]):
            item = PurePath(item).name if option.metavar == "FILE" else item
            words += [f"{flag_of(name)}={item}"] if item.startswith("-") else [flag_of(name), item]
    return words
