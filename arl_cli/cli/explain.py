"""`arl explain`."""

from typing import Annotated

import typer

from arl_cli.cli.options import File, Json, Plot, Reading, Run, SelectingSettings, TargetRoles
from arl_cli.cli.steps import check_plot, deliver, load

MOST_USED = "--target --task --event --drop --fold-by --by --rule --plot --json"
EXAMPLES = (
    "arl explain data.csv -t y age 'site=north'",
    "arl explain data.csv -t y --rule strata --plot evidence.svg",
)


def explain(
    file: File,
    roles: TargetRoles,
    reading: Reading,
    settings: SelectingSettings,
    run: Run,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Columns or features; without any, every group."),
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Why is this column or feature in or out?"""
    check_plot(plot, file, reading.join)
    with load(file, roles, reading, run, settings) as loaded:
        from arl_cli.analysis.explain import explain_selection, find_subjects
        from arl_cli.analysis.select import analyse_selection

        subjects = find_subjects(loaded.features, names or [])
        selection = analyse_selection(
            loaded.features, settings, loaded.runner, with_path=False, is_stored=False
        )
        report = explain_selection(loaded.features, selection, subjects, bool(names) or as_json)
    if plot is not None:
        from arl_cli.report.plots.explain import plot_explanations

        plot_explanations(plot, report)

    from arl_cli.report.terminal.explain import show_explanations

    deliver(report, show_explanations, as_json, run.quiet)
