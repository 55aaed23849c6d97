"""The Typer app: every command, with its examples."""

from collections.abc import Sequence
from typing import Annotated

import typer

from arl_cli import __version__
from arl_cli.cli import columns, evaluate, explain, groups, select, simulate
from arl_cli.cli.bundles import bundled


def _epilog(examples: Sequence[str]) -> str:
    return "\n".join(["Examples:", *(f"  {example}" for example in examples)])


app = typer.Typer(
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


for _command, _examples in (
    (select.select, select.EXAMPLES),
    (groups.groups, groups.EXAMPLES),
    (explain.explain, explain.EXAMPLES),
    (evaluate.evaluate, evaluate.EXAMPLES),
    (columns.columns, columns.EXAMPLES),
    (simulate.simulate, simulate.EXAMPLES),
):
    app.command(epilog=_epilog(_examples))(bundled(_command))
