"""`arl apply`."""

from typing import Annotated

import typer

from arl_cli.cli.bundles import option
from arl_cli.cli.messages import warn
from arl_cli.cli.options import Carry, File, Quiet, WholeReading
from arl_cli.errors import UsageError
from arl_cli.files import STANDARD_STREAM, check_destination, table_format, writing

MOST_USED = "--output --carry --sheet --na"
EXAMPLES = (
    "arl apply result.json next_month.csv > cut.csv",
    "arl apply result.json next_month.xlsx -o cut.parquet",
)


def apply(
    result: Annotated[
        str, typer.Argument(metavar="RESULT", help="The saved output of `arl select --json`.")
    ],
    file: File,
    reading: WholeReading,
    output: Annotated[
        str,
        option("Output", "--output -o", "FILE", "A .csv, .tsv, .parquet or .xlsx; - is stdout."),
    ] = STANDARD_STREAM,
    carry: Carry = None,
    quiet: Quiet = False,
) -> None:
    """Cut another file to the columns of a saved selection."""
    if result == file == STANDARD_STREAM:
        raise UsageError("RESULT and FILE cannot both be standard input. Name a file for one.")
    format = table_format(output)
    check_destination(output, result, file, reading.join)

    from arl_cli.analysis.apply import cut_to_selection, read_saved_selection
    from arl_cli.formats.write import write_table

    frames, warnings = cut_to_selection(
        read_saved_selection(result), file, reading, format, carry or ()
    )
    with writing(output) as stream:
        cautions = write_table(frames, format, stream)
    if not quiet:
        warn([*dict.fromkeys(warnings), *cautions])
