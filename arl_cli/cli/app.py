"""The Typer app: every command, with its examples."""

from collections.abc import Sequence
from typing import Annotated

import typer

from arl_cli import __version__
from arl_cli.cli import apply, columns, evaluate, explain, groups, predict, select, simulate
from arl_cli.cli.bundles import bundled
from arl_cli.cli.help import Command, CommandGroup


def _epilog(examples: Sequence[str]) -> str:
    return "\n".join(["Examples:", *(f"  {example}" for example in examples)])


app = typer.Typer(
    cls=CommandGroup,
    help="Find the columns your model should use, with Accept-Reject Lasso.",
    epilog=_epilog([select.EXAMPLES[0], explain.EXAMPLES[0], evaluate.EXAMPLES[0]]),
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"arl {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


for _module in (select, groups, explain, evaluate, apply, predict, columns, simulate):
    _command = getattr(_module, _module.__name__.rpartition(".")[2])
    app.command(cls=Command.leading_with(_module.MOST_USED), epilog=_epilog(_module.EXAMPLES))(
        bundled(_command)
    )
