"""`arl predict`."""

import sys
from typing import Annotated

import typer

from arl_cli.cli.bundles import option
from arl_cli.cli.messages import warn
from arl_cli.cli.options import Carry, File, Quiet, WholeReading
from arl_cli.errors import UsageError
from arl_cli.files import STANDARD_STREAM, check_destination, table_format, writing
from arl_cli.wording import visible

MOST_USED = "--output --carry --at --sheet --na"
EXAMPLES = (
    "arl predict result.json new.csv > predictions.csv",
    "arl predict result.json new.xlsx --carry id -o predictions.parquet",
    "arl predict survival.json patients.csv --at 12,60",
)


def predict(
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
    times: Annotated[
        list[str] | None,
        option("Output", "--at", "TIMES", "For survival: give the chance of no event by then."),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Predict another file's rows with a saved model."""
    if result == file == STANDARD_STREAM:
        raise UsageError("RESULT and FILE cannot both be standard input. Name a file for one.")
    format = table_format(output)
    check_destination(output, result, file, reading.join)

    from arl_cli.analysis.predict import predict_file, read_saved_model
    from arl_cli.formats.write import write_table
    from arl_cli.model.predictor import Predicting, read_times

    predicting, warnings = (
        Predicting(read_saved_model(result), read_times(times or ())),
        list[str](),
    )
    frames = predict_file(predicting, file, reading, format, carry or (), warnings)
    with writing(output) as stream:
        cautions = write_table(frames, format, stream)
    if not quiet:
        warn([*dict.fromkeys(warnings), *cautions])
        if sentence := predicting.score.sentence():
            print(visible(sentence), file=sys.stderr)
