"""Let commands share whole sets of options.

Typer wants every option in the command's own signature. `bundled` takes a parameter such as
`reading: Annotated[ReadOptions, From(reading_options)]`, shows Typer the parameters of
`reading_options` in its place, and hands the command what that function returns.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any


@dataclass(frozen=True)
class From:
    build: Callable[..., object]


def _bundle(parameter: inspect.Parameter) -> From | None:
    metadata = getattr(parameter.annotation, "__metadata__", ())
    return next((item for item in metadata if isinstance(item, From)), None)


def _flattened(function: Callable[..., object]) -> list[inspect.Parameter]:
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

    parameters = _flattened(command)
    flat.__dict__["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
