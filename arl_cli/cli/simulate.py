"""`arl simulate`."""

import sys
from contextlib import ExitStack
from typing import Annotated

import typer

from arl_cli.cli.bundles import declared, option
from arl_cli.cli.options import Quiet
from arl_cli.errors import UsageError
from arl_cli.evaluation.examples import COMPOSITIONS, Draw, Example
from arl_cli.files import STANDARD_STREAM, check_destination, table_format, writing
from arl_cli.formats.options import ReadOptions
from arl_cli.wording import visible

MOST_USED = "--output --truth --rows --seed"
EXAMPLES = (
    "arl simulate 1 --output one.csv --truth truth.json",
    "arl evaluate one.csv --target y --truth truth.json",
)


def simulate(
    example: Annotated[Example, typer.Argument(metavar="EXAMPLE", help="Which of the paper's.")],
    output: Annotated[
        str, option("Output", "--output -o", "FILE", "The table: .csv, .parquet or -.")
    ],
    draw: Annotated[Draw, declared(Draw)],
    truth: Annotated[
        str | None, option("Output", "--truth", "FILE", "Which columns matter, as JSON.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Write one of the paper's simulated tables, and which of its columns matter."""
    rows, composition = draw.rows, COMPOSITIONS[example]
    if rows * composition.features > ReadOptions.max_cells:
        raise UsageError(f"--rows must be at most {ReadOptions.max_cells // composition.features}.")
    format = table_format(output)
    check_destination(output)
    if truth == output:
        raise UsageError("--output and --truth name the same place. Give each its own.")
    if truth is not None:
        check_destination(truth, None if output == STANDARD_STREAM else output)

    import polars as pl

    from arl_cli.evaluation.simulation import TARGET, draw_table
    from arl_cli.formats.write import write_table

    table = draw_table(composition, draw)
    frame = pl.DataFrame(table.x, schema=table.names, orient="row")
    # Neither file takes its place until both are written.
    with ExitStack() as stack:
        if truth is not None:
            stack.enter_context(writing(truth)).write(table.truth.to_json().encode())
        with writing(output) as stream:
            write_table(frame.with_columns(pl.Series(TARGET, table.y)), format, stream)
    if not quiet and STANDARD_STREAM not in (output, truth):
        sys.stdout.write(
            f"Wrote {visible(output)}: {rows:,} simulated rows, {len(table.names):,} features "
            f"and the target {TARGET}.\n"
        )
