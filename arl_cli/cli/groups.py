"""`arl groups`."""

from arl_cli.cli.options import (
    File,
    GroupingSettings,
    Json,
    LocalRun,
    OptionalTargetRoles,
    Plot,
    Reading,
)
from arl_cli.cli.steps import check_plot, deliver, load

MOST_USED = "--target --drop --by --corr --plot --json"
EXAMPLES = (
    "arl groups data.csv",
    "arl groups data.csv -t y --by site --plot groups.png",
)


def groups(
    file: File,
    roles: OptionalTargetRoles,
    reading: Reading,
    settings: GroupingSettings,
    run: LocalRun,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Which columns move together, and is that real or the work of subpopulations?"""
    check_plot(plot, file, reading.join)
    with load(file, roles, reading, run, predicts=False, seed=settings.seed) as loaded:
        from arl_cli.analysis.groups import analyse_groups

        report = analyse_groups(loaded.features, settings, loaded.runner)
    if plot is not None:
        from arl_cli.analysis.pictures import picture_groups
        from arl_cli.report.plots.groups import plot_groups

        pictures = picture_groups(
            loaded.features, report.groups, report.feature_indices, report.verdicts
        )
        plot_groups(plot, pictures, len(report.groups))

    from arl_cli.report.terminal.groups import show_groups

    deliver(report, show_groups, as_json, run.quiet)
