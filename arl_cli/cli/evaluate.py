"""`arl evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from arl_cli.cli.bundles import From, declared, flag, option
from arl_cli.cli.help import no_such_choice
from arl_cli.cli.idle_options import idle_in_evaluating
from arl_cli.cli.options import File, FittingSettings, Json, Plot, Reading, Run, TargetRoles
from arl_cli.cli.steps import check_plot, deliver, load
from arl_cli.errors import InputError, UsageError
from arl_cli.evaluation.plan import Method, Splitting, list_methods
from arl_cli.files import STANDARD_STREAM
from arl_cli.formats.options import ReadOptions
from arl_cli.method.settings import BaselineName, RefitKind, Rule, Settings

if TYPE_CHECKING:
    from arl_cli.dataset.assemble import Dataset
    from arl_cli.evaluation.splits import UnseenRows

MOST_USED = (
    "--target --task --event --drop --fold-by --order-by --rule --top --refit --test --plot --json"
)
EXAMPLES = (
    "arl evaluate data.csv --target y",
    "arl evaluate data.csv -t y --baseline all --rule counts --rule strata",
    "arl evaluate visits.csv -t y --fold-by patient --plot scores.png",
)
PANEL = "Evaluation"


def _methods(
    *,
    baseline: Annotated[
        list[str] | None, flag(Settings, "baseline", more=" Repeat it, or give all.")
    ] = None,
    rule: Annotated[list[Rule] | None, flag(Settings, "rule", more=" Repeat to compare.")] = None,
    top: Annotated[list[int] | None, flag(Settings, "top", more=" Repeat to compare.")] = None,
    refit: Annotated[
        RefitKind | None,
        option(
            PANEL,
            "--refit",
            "MODEL",
            "ridge (the default), the paper's ols, curves or boosted trees.",
        ),
    ] = None,
    fitting: FittingSettings,
) -> list[Method]:
    baselines = []
    for name in baseline or [Settings.baseline]:
        if name not in ["all", *BaselineName]:
            raise UsageError(no_such_choice("--baseline", name, ["all", *BaselineName]))
        baselines += list(BaselineName) if name == "all" else [BaselineName(name)]
    return list_methods(fitting, baselines, rule or [Settings.rule], top or (), refit)


def evaluate(
    file: File,
    roles: TargetRoles,
    reading: Reading,
    methods: Annotated[list[Method], From(_methods)],
    splitting: Annotated[Splitting, declared(Splitting)],
    run: Run,
    truth: Annotated[
        str | None, option(PANEL, "--truth", "FILE", "Score the picks against `arl simulate`'s.")
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Does the selection predict rows it has not seen, and how stable is it?"""
    if file == splitting.test == STANDARD_STREAM:
        raise UsageError("FILE and --test cannot both be standard input. Name a file for one.")
    check_plot(plot, file, reading.join, splitting.test, truth)
    lasso = any(method.settings.has_baseline for method in methods)
    settings = methods[0].settings
    with load(
        file, roles, reading, run, lasso=lasso, seed=settings.seed, missing=settings.missing
    ) as loaded:
        from arl_cli.analysis.evaluate import Comparison, compare
        from arl_cli.evaluation.truth import read_truth

        dataset = loaded.features.dataset
        dataset.warnings.extend(idle_in_evaluating([method.settings for method in methods], roles))
        known = None if truth is None else read_truth(Path(truth))
        if known:
            columns = {column.name: column for column in dataset.table.columns}
            known.check_against(columns, columns[str(dataset.roles.target)].values)
        test = None
        if splitting.test is not None:
            test = _read_test(dataset, splitting.test, reading, methods)
        comparison = Comparison(methods, splitting, known, test)
        report = compare(loaded.features, comparison, loaded.runner)
    if plot is not None:
        from arl_cli.report.plots.evaluate import plot_evaluation

        plot_evaluation(plot, report)

    from arl_cli.report.terminal.evaluate import show_evaluation

    deliver(report, show_evaluation, as_json, run.quiet)


def _read_test(
    dataset: "Dataset", file: str, reading: ReadOptions, methods: list[Method]
) -> "UnseenRows":
    from arl_cli.evaluation.test_file import read_test_file
    from arl_cli.table.open import open_table

    try:
        return read_test_file(dataset, open_table(file, reading), methods)
    except InputError as error:
        raise InputError(f"--test {file}: {error}") from None
