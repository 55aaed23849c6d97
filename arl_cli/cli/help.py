"""Help in two lengths, and what to say of a value that an option cannot take."""

import inspect
import shutil
import sys
import textwrap
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, ClassVar, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from arl_cli.errors import UsageError
from arl_cli.wording import quoted

FIRST_PANEL, SECOND_PANEL = "Most used", "Output"
HEADINGS = {"Rescue": "Tuning the rescue (few people need these)"}
WIDTH = 80


class _PlainFlags:
    """Typer shows `<bool>` beside the flags that it adds itself, as if they took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = " "
        return parameters


class CommandGroup(_PlainFlags, TyperGroup):
    pass


class Command(_PlainFlags, TyperCommand):
    most_used: ClassVar[list[str]] = []  # flags

    @classmethod
    def leading_with(cls, flags: str) -> type["Command"]:
        return type(cls.__name__, (cls,), {"most_used": flags.split()})

    def __init__(self, *arguments: Any, **details: Any) -> None:
        super().__init__(*arguments, **details)
        by_flag: dict[str, Any] = {flag: option for option in self.params for flag in option.opts}
        self._usual = [by_flag[flag] for flag in self.most_used]
        for option in self._usual:
            if option.rich_help_panel != SECOND_PANEL:
                option.rich_help_panel = FIRST_PANEL
        for option in by_flag.values():
            option.rich_help_panel = HEADINGS.get(option.rich_help_panel, option.rich_help_panel)
        panels = [None, FIRST_PANEL, SECOND_PANEL]

        def rank(option: Any) -> tuple[int, int]:
            panel = option.rich_help_panel
            position = self._usual.index(option) if option in self._usual else len(self._usual)
            return panels.index(panel) if panel in panels else len(panels), position

        self.params.sort(key=rank)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if ctx.resilient_parsing:  # the shell is completing a word
            return super().parse_args(ctx, args)
        given, _, order = self.make_parser(ctx).parse_args(args=list(args))
        if "-h" in args and "--help" not in args and self.get_help_option(ctx) in order:
            sys.stdout.write(self._short_help())
            raise typer.Exit
        try:
            return super().parse_args(ctx, args)
        except typer.BadParameter as error:
            parameter: Any = error.param
            if (typed := given.get(getattr(parameter, "name", ""))) and (
                said := self._wrong(parameter, typed)
            ):
                raise UsageError(said) from None
            raise

    def _wrong(self, parameter: Any, typed: str | list[str]) -> str | None:
        assert self.callback
        # From Python 3.14, Typer's wrapper of the command has a signature but no annotations.
        kind = _innermost(inspect.signature(self.callback).parameters[parameter.name].annotation)
        flag = max(parameter.opts, key=len)
        for value in [typed] if isinstance(typed, str) else typed:
            try:
                kind(value)
            except ValueError:
                if issubclass(kind, StrEnum):
                    # Where the help lists choices, it lists those that this command takes.
                    listed = [choice for choice in kind if choice in parameter.help]
                    return no_such_choice(flag, value, listed if len(listed) > 1 else list(kind))
                return (
                    f"{flag} takes a {'whole ' if kind is int else ''}number, not {quoted(value)}."
                )
        return None

    def _short_help(self) -> str:
        width = max(40, min(WIDTH, shutil.get_terminal_size().columns))
        arguments = [
            argument.metavar for argument in self.params if not argument.opts[0].startswith("-")
        ]
        names = [
            f"{', '.join(sorted(option.opts, key=len))} {option.metavar}".strip()
            for option in self._usual
        ]
        indent = max(map(len, names)) + 4
        lines = [f"Usage: arl {self.name} {' '.join(map(str, arguments))} [OPTIONS]", ""]
        lines += [*textwrap.wrap(self.help or "", width), ""]
        for name, option in zip(names, self._usual, strict=True):
            first, later = f"  {name}".ljust(indent), " " * indent
            lines += textwrap.wrap(
                option.help, width, initial_indent=first, subsequent_indent=later
            )
        lines += ["", self.epilog or "", "", f"`arl {self.name} --help` lists every option."]
        return "\n".join(lines) + "\n"


def _innermost(hint: Any) -> Any:
    """Of such as `Annotated[list[int] | None, ...]`."""
    return _innermost(get_args(hint)[0]) if get_args(hint) else hint


def no_such_choice(flag: str, typed: str, choices: Sequence[str]) -> str:
    close = next((choice for choice in choices if choice[:3] == typed[:3].lower()), None)
    guess = f" Did you mean {close}?" if close else ""
    listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
    return f"There is no {flag} {quoted(typed)}.{guess} Choose {listed}."
