"""Let commands share whole sets of options.

Typer wants every option in the command's own signature. `bundled` takes a parameter such as
`reading: Annotated[ReadOptions, From(build)]`, shows Typer the parameters of
`build` in its place, and hands the command what that function returns.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter
from typing import Annotated, Any, get_origin, get_type_hints

import typer

from arl_cli.errors import UsageError
from arl_cli.options import flag_of, options_of

PANELS = "Target Columns Reading Selection Findings Evaluation Table Run Output Baseline Rescue"


@dataclass(frozen=True)
class From:
    build: Callable[..., object]


def option(panel: str, flags: str, metavar: str | None, help: str, **details: Any) -> Any:
    return typer.Option(
        *flags.split(), help=help, metavar=metavar or " ", rich_help_panel=panel, **details
    )


def flag(settings: Any, name: str, flags: str = "", more: str = "", **details: Any) -> Any:
    """A declared option, as Typer wants it."""
    declared = options_of(settings)[name]
    return option(
        declared.panel,
        flags or f"{flag_of(name)} {declared.short}",
        declared.metavar,
        declared.help + more,
        **details,
    )


def declared(settings: Any, only: str = "", without: str = "") -> From:
    """The options that a settings class declares, built into an instance of it."""
    hints, options, parameters = get_type_hints(settings), options_of(settings), []
    names = [name for name in only.split() or options if name not in without.split()]
    negated = [name for name in names if getattr(settings, name) is True]
    for name in names:
        kind, default, shown = hints[name], getattr(settings, name), flag(settings, name)
        if name in negated:
            default, shown = False, flag(settings, name, flag_of(f"no_{name}"))
        elif get_origin(kind) is tuple:
            kind, default = list[str] | None, None
        elif options[name].tunable and default is not None:
            kind, default, shown = (
                kind | None,
                None,
                flag(settings, name, show_default=str(default)),
            )
        parameters.append(
            Parameter(
                name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, shown]
            )
        )

    def build(**values: Any) -> object:
        given = {name: value for name, value in values.items() if value is not None}
        if given.get("tune") and any(options[name].tunable for name in given):
            raise UsageError(
                "--tune chooses --subsets and --co-occurrence. Pass either it or them."
            )
        for name, value in given.items():
            if parse := tuple if isinstance(value, list) else options[name].parse:
                given[name] = parse(value)
        return settings(**given | {name: not given[name] for name in negated})

    build.__dict__["__signature__"] = inspect.Signature(parameters)
    return From(build)


def _panel_order(parameter: Parameter) -> int:
    panel = getattr(parameter.annotation.__metadata__[0], "rich_help_panel", None)
    return PANELS.split().index(panel) if panel else -1


def _bundle(parameter: Parameter) -> From | None:
    metadata = getattr(parameter.annotation, "__metadata__", ())
    return next((item for item in metadata if isinstance(item, From)), None)


def _flattened(function: Callable[..., object]) -> list[Parameter]:
    flat = []
    for parameter in inspect.signature(function).parameters.values():
        bundle = _bundle(parameter)
        flat += _flattened(bundle.build) if bundle else [parameter]
    return [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]


def _call(function: Callable[..., object], values: dict[str, Any]) -> object:
    return function(
        **{
            name: _call(bundle.build, values) if (bundle := _bundle(parameter)) else values[name]
            for name, parameter in inspect.signature(function).parameters.items()
        }
    )


def bundled(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    parameters = sorted(_flattened(command), key=_panel_order)
    flat.__dict__["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
