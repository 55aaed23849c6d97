"""`arl predict`."""

import sys
from typing import Annotated

from arl_cli.cli.bundles import option
from arl_cli.cli.messages import warn
from arl_cli.cli.options import Carry, File, OutputTable, Quiet, Result, WholeReading
from arl_cli.cli.steps import check_streaming
from arl_cli.files import STANDARD_STREAM, writing
from arl_cli.wording import visible

MOST_USED = "--output --carry --at --sheet --na"
EXAMPLES = (
    "arl predict result.json new.csv > predictions.csv",
    "arl predict result.json new.xlsx --carry id -o predictions.parquet",
    "arl predict survival.json patients.csv --at 12,60",
)


def predict(
    result: Result,
    file: File,
    reading: WholeReading,
    output: OutputTable = STANDARD_STREAM,
    carry: Carry = None,
    times: Annotated[
        list[str] | None,
        option("Output", "--at", "TIMES", "For survival: give the chance of no event by then."),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Predict another file's rows with a saved model."""
    format = check_streaming(result, file, reading, output)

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
