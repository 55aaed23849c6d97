"""`arl select`."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from arl_cli.cli.options import By, File, Json, Reading, Run, SelectingSettings, TargetRoles, option
from arl_cli.cli.steps import deliver, load
from arl_cli.errors import UsageError
from arl_cli.files import STANDARD_STREAM, check_destination, table_format, writing
from arl_cli.wording import visible

if TYPE_CHECKING:
    from arl_cli.analysis.select import SelectReport

EXAMPLES = (
    "arl select data.csv --target y",
    "arl select data.csv -t price --log-target --drop notes -o cut.parquet",
    "arl select data.csv -t y --json | jq -r '.rescued[]'",
)


def select(
    file: File,
    roles: TargetRoles,
    reading: Reading,
    settings: SelectingSettings,
    run: Run,
    by: By = None,
    as_json: Json = False,
    names: Annotated[
        bool, option("Output", "--names", None, "Print the selected columns, one a line.")
    ] = False,
    output: Annotated[
        str | None,
        option("Output", "--output -o", "FILE", "Write them and the target: .csv, .parquet or -."),
    ] = None,
) -> None:
    """Which columns should my model use, and which did the rescue bring back?"""
    to_stdout = {"--json": as_json, "--names": names, "--output -": output == STANDARD_STREAM}
    if len(given := [flag for flag, used in to_stdout.items() if used]) > 1:
        raise UsageError(f"{' and '.join(given)} each fill standard output. Pass only one.")
    if output is not None:
        table_format(output)
        check_destination(output, file)

    with load(file, replace(roles, by=by), reading, run, keep_grid=output is not None) as loaded:
        from arl_cli.analysis.select import analyse_selection

        report = analyse_selection(loaded.features, settings, loaded.runner).report

    if output is not None and loaded.grid:
        from arl_cli.formats.write import write_table
        from arl_cli.table.cut import cut_table

        dataset, format = loaded.features.dataset, table_format(output)
        wanted = {*report.selected, str(dataset.roles.target)}
        with writing(output) as stream:
            write_table(cut_table(loaded.grid, dataset.table, wanted, format), format, stream)

    from arl_cli.report.terminal.select import show_selection

    view = _print_names if names else show_selection
    deliver(report, (lambda _: None) if output == STANDARD_STREAM else view, as_json, run.quiet)


def _print_names(report: "SelectReport") -> None:
    sys.stdout.buffer.write("".join(f"{visible(name)}\n" for name in report.selected).encode())
