"""The Typer app: every command, with its examples."""

from collections.abc import Sequence
from typing import Annotated

import typer

from arl_cli import __version__
from arl_cli.cli import apply, columns, evaluate, explain, groups, predict, select, simulate
from arl_cli.cli.bundles import bundled
from arl_cli.cli.help import Command, CommandGroup

COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (select, groups, explain, evaluate, apply, predict, columns, simulate)
}


def _epilog(examples: Sequence[str]) -> str:
    return "\n".join(["Examples:", *(f"  {example}" for example in examples)])


def _show_version(asked: bool) -> None:
    if asked:
        print(f"arl {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def app_for(first_word: str = "") -> typer.Typer:
    """With only the command that is named, if one is, since Typer is slow to build each."""
    app = typer.Typer(
        cls=CommandGroup,
        help="Find the columns your model should use, with Accept-Reject Lasso.",
        epilog=_epilog([select.EXAMPLES[0], explain.EXAMPLES[0], predict.EXAMPLES[0]]),
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_root)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        module = COMMANDS[name]
        register = app.command(
            cls=Command.leading_with(module.MOST_USED), epilog=_epilog(module.EXAMPLES)
        )
        register(bundled(getattr(module, name)))
    return app


app = app_for()
