"""`arl columns`."""

from arl_cli.cli.options import ColumnRoles, File, Json, Quiet, Reading, RunOptions
from arl_cli.cli.steps import deliver, load

MOST_USED = (
    "--target --na --sep --decimal --encoding --sheet --skip-rows --numeric --categorical --json"
)
EXAMPLES = (
    "arl columns export.xlsx --sheet 2",
    "arl columns sensors.csv --na=-200 --decimal ,",
)


def columns(
    file: File,
    roles: ColumnRoles,
    reading: Reading,
    quiet: Quiet = False,
    as_json: Json = False,
) -> None:
    """How was my file read?"""
    with load(file, roles, reading, RunOptions(quiet=quiet), fits=False, predicts=False) as loaded:
        from arl_cli.analysis.columns import describe_columns

        report = describe_columns(loaded.features)

    from arl_cli.report.terminal.columns import show_columns

    deliver(report, show_columns, as_json, quiet)
