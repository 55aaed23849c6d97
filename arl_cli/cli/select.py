"""`arl select`."""

import sys
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated

from arl_cli.cli.bundles import option
from arl_cli.cli.messages import warn
from arl_cli.cli.options import Carry, File, Json, Reading, Run, SelectingSettings, TargetRoles
from arl_cli.cli.steps import deliver, load
from arl_cli.errors import UsageError
from arl_cli.files import STANDARD_STREAM, check_destination, table_format, writing
from arl_cli.names import NameFinder
from arl_cli.options import spell_options
from arl_cli.wording import quoted, visible

if TYPE_CHECKING:
    from arl_cli.analysis.result import SelectReport

MOST_USED = (
    "--target --task --log-target --event --drop --keep --fold-by --by --rule --top "
    "--report --output --json"
)
EXAMPLES = (
    "arl select data.csv --target y",
    "arl select data.csv -t y --rule bayes --report result.html",
    "arl select data.csv -t y --top 10",
    "arl select data.csv -t price --log-target --drop notes -o cut.parquet",
    "arl select data.csv -t y --json | jq -r '.rescued[]'",
)


def select(
    file: File,
    roles: TargetRoles,
    reading: Reading,
    settings: SelectingSettings,
    run: Run,
    as_json: Json = False,
    names: Annotated[
        bool, option("Output", "--names", None, "Print the selected columns, one a line.")
    ] = False,
    output: Annotated[
        str | None,
        option(
            "Output",
            "--output -o",
            "FILE",
            "Write them and the target: .csv, .parquet, .xlsx or -.",
        ),
    ] = None,
    carry: Carry = None,
    page: Annotated[
        str | None, option("Output", "--report", "FILE", "Also write one .html page to send.")
    ] = None,
) -> None:
    """Which columns should my model use, and how sure is that?"""
    to_stdout = {"--json": as_json, "--names": names, "--output -": output == STANDARD_STREAM}
    if len(given := [flag for flag, used in to_stdout.items() if used]) > 1:
        raise UsageError(f"{' and '.join(given)} each fill standard output. Pass only one.")
    if carry and output is None:
        raise UsageError("--carry adds columns to a written table. Name one with --output.")
    if output is not None:
        table_format(output)
        check_destination(output, file, reading.join)
    if page is not None:
        if not page.lower().endswith((".html", ".htm")):
            raise UsageError(f"--report {quoted(page, 200)} must end in .html.")
        check_destination(page, file, reading.join)

    with load(file, roles, reading, run, settings, keep_grid=output is not None) as loaded:
        from arl_cli.analysis.select import analyse_selection

        carried = (
            NameFinder(loaded.chunks.first.header.names).find_all(carry or (), "--carry")
            if loaded.chunks
            else ()
        )
        analysis = analyse_selection(loaded.features, settings, loaded.runner, is_stored=as_json)
        report = analysis.report

    if page is not None:
        from arl_cli.analysis.pictures import picture_selection
        from arl_cli.report.html.page import render_page

        # Without folders, since the page is made to be sent.
        words = ["arl", "select", PurePath(file).name]
        words += [word for bundle in (roles, reading, settings) for word in spell_options(bundle)]
        words += ["--report", PurePath(page).name]
        html = render_page(analysis, picture_selection(loaded.features, analysis), file, words)
        with writing(page) as stream:
            stream.write(html.encode())

    if output is not None and loaded.chunks:
        from arl_cli.formats.write import write_table
        from arl_cli.table.cut import Cut

        table, format = loaded.features.dataset.table, table_format(output)
        wanted = {*report.selected, *loaded.features.dataset.roles.outcome}
        kinds = {column.name: column.kind for column in table.columns if column.name in wanted}
        written = {name: name for name in (*carried, *kinds)}
        cut = Cut(loaded.chunks, written, format, kinds, None if reading.sample else table)
        with writing(output) as stream:
            cautions = write_table(cut.frames(), format, stream)
        if not run.quiet:
            warn(cautions)

    from arl_cli.report.phrases import unselected_findings
    from arl_cli.report.terminal.select import show_selection

    if (names or output is not None) and not run.quiet:
        warn(unselected_findings(report))

    view = _print_names if names else lambda _: show_selection(analysis)
    deliver(report, (lambda _: None) if output == STANDARD_STREAM else view, as_json, run.quiet)


def _print_names(report: "SelectReport") -> None:
    sys.stdout.buffer.write("".join(f"{visible(name)}\n" for name in report.selected).encode())
