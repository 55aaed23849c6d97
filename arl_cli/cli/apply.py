"""`arl apply`."""

from arl_cli.cli.messages import warn
from arl_cli.cli.options import Carry, File, OutputTable, Quiet, Result, WholeReading
from arl_cli.cli.steps import check_streaming
from arl_cli.files import STANDARD_STREAM, writing

MOST_USED = "--output --carry --sheet --na"
EXAMPLES = (
    "arl apply result.json next_month.csv > cut.csv",
    "arl apply result.json next_month.xlsx -o cut.parquet",
)


def apply(
    result: Result,
    file: File,
    reading: WholeReading,
    output: OutputTable = STANDARD_STREAM,
    carry: Carry = None,
    quiet: Quiet = False,
) -> None:
    """Cut another file to the columns of a saved selection."""
    format = check_streaming(result, file, reading, output)

    from arl_cli.analysis.apply import cut_to_selection, read_saved_selection
    from arl_cli.formats.write import write_table

    frames, warnings = cut_to_selection(
        read_saved_selection(result), file, reading, format, carry or ()
    )
    with writing(output) as stream:
        cautions = write_table(frames, format, stream)
    if not quiet:
        warn([*dict.fromkeys(warnings), *cautions])
