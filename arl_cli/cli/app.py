"""The Typer app: every command, with its examples."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from arl_cli import __version__
from arl_cli.cli import apply, columns, evaluate, explain, groups, select, simulate
from arl_cli.cli.bundles import bundled


def _epilog(examples: Sequence[str]) -> str:
    return "\n".join(["Examples:", *(f"  {example}" for example in examples)])


class _PlainFlags:
    """Typer shows `<bool>` beside the flags that it adds itself, as if they took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = " "
        return parameters


class _Group(_PlainFlags, TyperGroup):
    pass


class _Command(_PlainFlags, TyperCommand):
    pass


app = typer.Typer(
    cls=_Group,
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
    (apply.apply, apply.EXAMPLES),
    (columns.columns, columns.EXAMPLES),
    (simulate.simulate, simulate.EXAMPLES),
):
    app.command(cls=_Command, epilog=_epilog(_examples))(bundled(_command))
