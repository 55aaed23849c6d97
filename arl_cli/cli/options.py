"""The options that several commands share. Most follow from their settings class."""

from dataclasses import dataclass, replace
from typing import Annotated

import typer

from arl_cli import options
from arl_cli.cli.bundles import From, declared, flag, option
from arl_cli.errors import UsageError
from arl_cli.formats.options import ReadOptions
from arl_cli.method.settings import Settings
from arl_cli.table.roles import NEEDS_EVENT, Roles, Task

File = Annotated[
    str, typer.Argument(metavar="FILE", help="A table in any usual format, a pipe, or - for stdin.")
]
Json = Annotated[bool, option("Output", "--json", None, "Print everything as one JSON object.")]
Carry = Annotated[
    list[str] | None,
    option("Output", "--carry", "COLUMNS", "Also write these, first: an id, a date."),
]
Plot = Annotated[str | None, option("Output", "--plot", "FILE", "Draw a .png, .svg or .pdf too.")]
Result = Annotated[
    str, typer.Argument(metavar="RESULT", help="The saved output of `arl select --json`.")
]
OutputTable = Annotated[
    str, option("Output", "--output -o", "FILE", "A .csv, .tsv, .parquet or .xlsx; - is stdout.")
]
_TARGET = flag(Roles, "target", "--target -t")
_OtherRoles = Annotated[Roles, declared(Roles, without="target")]
_UnsplitRoles = Annotated[Roles, declared(Roles, without="target by hidden_sites")]


def _with_target(target: Annotated[list[str], _TARGET], rest: _OtherRoles) -> Roles:
    if rest.stated_task is Task.SURVIVAL and rest.event is None:
        raise UsageError(NEEDS_EVENT)
    overruled = dict.fromkeys(name for name in target if name != target[-1])
    return replace(rest, target=target[-1], overruled_targets=tuple(overruled))


def _with_optional_target(
    *, target: Annotated[list[str] | None, _TARGET] = None, rest: _OtherRoles
) -> Roles:
    if not target and (rest.log_target or rest.stated_task is not Task.AUTO):
        raise UsageError(
            "Options such as --task and --event describe a target. Name it with --target."
        )
    return _with_target(target, rest) if target else rest


def _without_by(
    *, target: Annotated[list[str] | None, _TARGET] = None, rest: _UnsplitRoles
) -> Roles:
    return _with_optional_target(target=target, rest=rest)


_NoHeader = Annotated[
    bool, option("Reading", "--no-header", None, "The first line is data: column_1, ...")
]


def _reading(
    rest: Annotated[ReadOptions, declared(ReadOptions)], no_header: _NoHeader = False
) -> ReadOptions:
    if rest.header and no_header:
        raise UsageError("--header and --no-header contradict each other. Pass only one.")
    return replace(rest, header=False if no_header else rest.header or None)


def _whole_reading(
    rest: Annotated[ReadOptions, declared(ReadOptions, without="sample")],
    no_header: _NoHeader = False,
) -> ReadOptions:
    return _reading(rest, no_header)


@dataclass(frozen=True)
class RunOptions:
    jobs: int | None = options.option(None, "Run", "N", "Threads; by default all cores.")
    scheduler: str | None = options.option(
        None, "Run", "ADDRESS", "Send the fits to a Dask cluster."
    )
    quiet: bool = options.option(False, "Run", None, "No progress and no warnings.", short="-q")

    def __post_init__(self) -> None:
        if self.jobs == 0:
            raise UsageError("--jobs must be at least 1, or -1 for all cores.")


Quiet = Annotated[bool, flag(RunOptions, "quiet")]
Run = Annotated[RunOptions, declared(RunOptions)]
LocalRun = Annotated[RunOptions, declared(RunOptions, without="scheduler")]
TargetRoles = Annotated[Roles, From(_with_target)]
OptionalTargetRoles = Annotated[Roles, From(_with_optional_target)]
ColumnRoles = Annotated[Roles, From(_without_by)]
Reading = Annotated[ReadOptions, From(_reading)]
WholeReading = Annotated[ReadOptions, From(_whole_reading)]


def _selecting(settings: Annotated[Settings, declared(Settings)]) -> Settings:
    return settings.for_selecting()


SelectingSettings = Annotated[Settings, From(_selecting)]
GroupingSettings = Annotated[Settings, declared(Settings, only="corr silhouette grouping seed")]
FittingSettings = Annotated[
    Settings, declared(Settings, without="baseline rule top findings refit compare")
]
