"""The options that several commands share, each declared once."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from arl_cli.cli.bundles import From
from arl_cli.dataset.roles import NEEDS_EVENT, Roles, Task
from arl_cli.errors import UsageError
from arl_cli.formats.options import SEPARATOR_WORDS, ReadOptions
from arl_cli.method.settings import BaselineName, Grouping, Penalty, Rule, Settings


def option(panel: str, flags: str, metavar: str | None, help: str, **details: Any) -> Any:
    return typer.Option(
        *flags.split(), help=help, metavar=metavar or " ", rich_help_panel=panel, **details
    )


def _columns(flag: str, help: str) -> Any:
    return option("Columns", flag, "COLUMNS", help)


def _column(flag: str, help: str) -> Any:
    return option("Columns", flag, "COLUMN", help)


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A table in any usual format, a pipe, or - for stdin.")
]
Json = Annotated[bool, option("Output", "--json", None, "Print everything as one JSON object.")]
Plot = Annotated[str | None, option("Output", "--plot", "FILE", "Draw a .png, .svg or .pdf too.")]
Seed = Annotated[int, option("Run", "--seed", "N", "Seed of every random draw.")]
Quiet = Annotated[bool, option("Run", "--quiet -q", None, "No progress and no warnings.")]

_TARGET = option("Target", "--target -t", "COLUMN", "The column to predict.")
_TASK_HELP = (
    "auto, regression, classification, counts or survival. Text or two values mean classes."
)
BASELINE_HELP = "lasso, adaptive, elastic-net, stability or random."
RULE_HELP = "counts (the paper's), bayes (the findings), strata or none."
TOP_HELP = "The N columns that predict best together."


def _column_roles(
    task: Annotated[Task, option("Target", "--task", "TASK", _TASK_HELP)] = Roles.task,
    log_target: Annotated[
        bool, option("Target", "--log-target", None, "Predict the target's logarithm.")
    ] = False,
    exposure: Annotated[
        str | None,
        option(
            "Target",
            "--exposure",
            "COLUMN",
            "The target counts events over this much time or population.",
        ),
    ] = None,
    event: Annotated[
        str | None,
        option(
            "Target",
            "--event",
            "COLUMN",
            "The target is a time, and this says whether the event was seen.",
        ),
    ] = None,
    drop: Annotated[
        list[str] | None,
        _columns("--drop", "Leave out. Takes comma lists, and patterns like 'lab_*'."),
    ] = None,
    use: Annotated[list[str] | None, _columns("--use", "Offer despite looking like an id.")] = None,
    keep: Annotated[list[str] | None, _columns("--keep", "Put in every fit, unpenalised.")] = None,
    numeric: Annotated[list[str] | None, _columns("--numeric", "Read as numbers.")] = None,
    categorical: Annotated[list[str] | None, _columns("--categorical", "Read as levels.")] = None,
    weights: Annotated[str | None, _column("--weights", "Holds a weight for each row.")] = None,
    fold_by: Annotated[
        str | None, _column("--fold-by", "Rows that share its value stay in one fold.")
    ] = None,
    order_by: Annotated[
        str | None, _column("--order-by", "Rows are a series, in the order of this column.")
    ] = None,
) -> Roles:
    if task is Task.SURVIVAL and event is None:
        raise UsageError(NEEDS_EVENT)
    return Roles(
        order_by=order_by,
        exposure=exposure,
        event=event,
        task=task,
        log_target=log_target,
        drop=tuple(drop or ()),
        use=tuple(use or ()),
        keep=tuple(keep or ()),
        numeric=tuple(numeric or ()),
        categorical=tuple(categorical or ()),
        weights=weights,
        fold_by=fold_by,
    )


def _with_target(
    target: Annotated[list[str], _TARGET], rest: Annotated[Roles, From(_column_roles)]
) -> Roles:
    overruled = dict.fromkeys(name for name in target if name != target[-1])
    return replace(rest, target=target[-1], overruled_targets=tuple(overruled))


def _with_optional_target(
    *,
    target: Annotated[list[str] | None, _TARGET] = None,
    rest: Annotated[Roles, From(_column_roles)],
) -> Roles:
    if not target and (rest.log_target or rest.stated_task is not Task.AUTO):
        raise UsageError(
            "--task, --log-target, --exposure and --event describe a target. Name it with --target."
        )
    return _with_target(target, rest) if target else rest


def _reading(
    sep: Annotated[
        str | None, option("Reading", "--sep", "CHAR", "Field separator, or tab or space.")
    ] = None,
    decimal: Annotated[
        str | None, option("Reading", "--decimal", "CHAR", "Decimal mark: '.' or ','.")
    ] = None,
    encoding: Annotated[
        str | None, option("Reading", "--encoding", "NAME", "Text encoding, such as cp1252.")
    ] = None,
    no_header: Annotated[
        bool, option("Reading", "--no-header", None, "The first line is data: column_1, ...")
    ] = False,
    header: Annotated[
        bool, option("Reading", "--header", None, "The first line is names, even if numbers.")
    ] = False,
    skip_rows: Annotated[
        int | None, option("Reading", "--skip-rows", "N", "Lines above the header.")
    ] = None,
    na: Annotated[
        list[str] | None, option("Reading", "--na", "VALUE", "Also means missing. Repeat for more.")
    ] = None,
    sheet: Annotated[
        str | None, option("Reading", "--sheet", "NAME", "Sheet of a workbook, or its number.")
    ] = None,
    max_cells: Annotated[
        int, option("Reading", "--max-cells", "N", "Refuse a larger matrix.")
    ] = ReadOptions.max_cells,
    transpose: Annotated[
        bool, option("Reading", "--transpose", None, "The file has a row per measure.")
    ] = False,
    join: Annotated[
        str | None,
        option("Reading", "--join", "FILE", "Add its columns, matching the first of each."),
    ] = None,
) -> ReadOptions:
    if header and no_header:
        raise UsageError("--header and --no-header contradict each other. Pass only one.")
    return ReadOptions(
        sep=sep and SEPARATOR_WORDS.get(sep.lower(), sep),
        decimal=decimal,
        encoding=encoding,
        header=header if header or no_header else None,
        skip_rows=skip_rows,
        na=tuple(na or ()),
        sheet=sheet,
        max_cells=max_cells,
        transpose=transpose,
        join=join,
    )


By = Annotated[
    str | None, option("Rescue", "--by", "COLUMN", "Names the subpopulations, such as a site.")
]


def _grouping(
    corr: Annotated[
        float, option("Rescue", "--corr", "R", "Group features correlated above this.")
    ] = Settings.corr,
    silhouette: Annotated[
        float,
        option(
            "Rescue",
            "--silhouette",
            "S",
            "Split rows on groups whose clusters are clearer than this, from -1 to 1.",
        ),
    ] = Settings.silhouette,
    grouping: Annotated[
        Grouping, option("Rescue", "--grouping", "KIND", "components (chains) or cliques.")
    ] = Settings.grouping,
    seed: Seed = Settings.seed,
) -> Settings:
    return Settings(corr=corr, silhouette=silhouette, grouping=grouping, seed=seed)


GroupingSettings = Annotated[Settings, From(_grouping)]


def _fitting(
    *,
    penalty: Annotated[
        Penalty | None,
        option("Baseline", "--penalty", "RULE", "min, or the sparser 1se (strata's default)."),
    ] = None,
    tol: Annotated[
        float | None, option("Baseline", "--tol", "TOL", "Solver tolerance for every fit.")
    ] = None,
    subsets: Annotated[
        int | None, option("Rescue", "--subsets", "N", "Subsets of rows; by default 2 to 30.")
    ] = None,
    min_subset: Annotated[
        int, option("Rescue", "--min-subset", "N", "Skip subsets with fewer rows.")
    ] = Settings.min_subset,
    co_occurrence: Annotated[
        int | None,
        option(
            "Rescue",
            "--co-occurrence",
            "N",
            "Rescue sets picked together in more subsets than this.",
            show_default=str(Settings.co_occurrence),
        ),
    ] = None,
    touched_only: Annotated[
        bool, option("Rescue", "--touched-only", None, "Only groups with a baseline pick.")
    ] = False,
    tune: Annotated[
        bool, option("Rescue", "--tune", None, "Cross-validate --subsets and --co-occurrence.")
    ] = False,
    fdr: Annotated[
        float,
        option("Findings", "--fdr", "P", "The most that a finding's chance of being wrong may be."),
    ] = Settings.fdr,
    grouped: GroupingSettings,
) -> Settings:
    if tune and (subsets is not None or co_occurrence is not None):
        raise UsageError("--tune chooses --subsets and --co-occurrence. Pass either it or them.")
    return replace(
        grouped,
        penalty=penalty,
        tol=tol,
        subsets=subsets,
        min_subset=min_subset,
        co_occurrence=Settings.co_occurrence if co_occurrence is None else co_occurrence,
        touched_only=touched_only,
        tune=tune,
        fdr=fdr,
    )


FittingSettings = Annotated[Settings, From(_fitting)]


def _selecting(
    *,
    baseline: Annotated[
        BaselineName, option("Baseline", "--baseline", "NAME", BASELINE_HELP)
    ] = Settings.baseline,
    rule: Annotated[Rule, option("Selection", "--rule", "RULE", RULE_HELP)] = Settings.rule,
    top: Annotated[int | None, option("Selection", "--top", "N", TOP_HELP)] = None,
    no_findings: Annotated[
        bool, option("Findings", "--no-findings", None, "Skip the probabilities, for speed.")
    ] = False,
    fitting: FittingSettings,
) -> Settings:
    return replace(fitting, baseline=baseline, rule=rule, top=top, findings=not no_findings)


@dataclass(frozen=True)
class RunOptions:
    jobs: int | None = None
    scheduler: str | None = None
    quiet: bool = False


def _local_run(
    jobs: Annotated[
        int | None, option("Run", "--jobs", "N", "Threads; by default all cores.")
    ] = None,
    quiet: Quiet = False,
) -> RunOptions:
    if jobs == 0:
        raise UsageError("--jobs must be at least 1, or -1 for all cores.")
    return RunOptions(jobs, None, quiet)


LocalRun = Annotated[RunOptions, From(_local_run)]


def _run(
    local: LocalRun,
    scheduler: Annotated[
        str | None, option("Run", "--scheduler", "ADDRESS", "Send the fits to a Dask cluster.")
    ] = None,
) -> RunOptions:
    return replace(local, scheduler=scheduler)


TargetRoles = Annotated[Roles, From(_with_target)]
OptionalTargetRoles = Annotated[Roles, From(_with_optional_target)]
Reading = Annotated[ReadOptions, From(_reading)]
SelectingSettings = Annotated[Settings, From(_selecting)]
Run = Annotated[RunOptions, From(_run)]
