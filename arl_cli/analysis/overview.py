"""What every command reports about its input."""

from dataclasses import asdict, dataclass, is_dataclass

import numpy as np

from arl_cli.analysis.gaps import filled_shares
from arl_cli.compute.convergence import convergence_warnings
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.checks import run_checks
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.features import Features
from arl_cli.method.settings import Settings
from arl_cli.table.column import Kind, ReadAs
from arl_cli.table.roles import Task


@dataclass(frozen=True)
class InputSize:
    rows: int
    rows_used: int
    columns: int
    features: int
    sampled_from: int | None = None  # under --sample, the usable rows of the whole table


@dataclass(frozen=True)
class TargetSummary:
    name: str | None = None
    task: Task | None = None
    transform: str | None = None
    mean: float | None = None
    classes: tuple[str, ...] | None = None
    event_value: str | None = None
    events: int | None = None


@dataclass(frozen=True)
class ColumnFate:
    name: str
    kind: Kind
    missing: int
    pooled: int
    dropped: str | None
    label: str | None = None
    read_as: ReadAs | None = None
    filled: float = 0.0  # the share of the rows in use whose gap was filled by regression


@dataclass(frozen=True)
class Overview:
    input: InputSize
    target: TargetSummary
    settings: dict[str, object]
    columns: list[ColumnFate]
    duplicates: dict[str, list[str]]
    warnings: list[str]

    def originals(self) -> dict[str, str]:
        """For each exact copy, the feature that was fitted in its place."""
        return {copy: name for name, copies in self.duplicates.items() for copy in copies}


def summarise(
    features: Features,
    settings: dict[str, object],
    warnings: list[str],
    checks: list[str] | None = None,
) -> Overview:
    """Pass the `checks` if they have been run."""
    dataset, encoder = features.dataset, features.encoder
    table, pooled, filled = dataset.table, encoder.pooled(), filled_shares(features)
    corr = float(str(settings.get("corr", Settings.corr)))
    return Overview(
        input=InputSize(
            table.sampling.whole_rows if table.sampling else table.rows,
            dataset.rows,
            len(table.columns),
            len(features.names),
            round(table.sampling.expansion[dataset.used].sum()) if table.sampling else None,
        ),
        target=_target_summary(dataset),
        settings=_input_settings(dataset) | settings,
        columns=[
            ColumnFate(
                column.name,
                column.kind,
                column.missing,
                pooled.get(column.name, 0),
                dataset.dropped.get(column.name),
                table.labels.get(column.name),
                column.read_as,
                filled.get(column.name, 0.0),
            )
            for column in table.columns
        ],
        duplicates={
            features.names[feature]: [encoder.features[copy].name for copy in copies]
            for feature, copies in features.problem.copies.items()
        },
        warnings=[
            *dataset.warnings,
            *(run_checks(CheckContext(features, corr)) if checks is None else checks),
            *warnings,
            *convergence_warnings(),
        ],
    )


def _target_summary(dataset: Dataset) -> TargetSummary:
    name, target, event = dataset.roles.target, dataset.target, dataset.outcome.event
    if name is None:
        return TargetSummary()
    sampling, transform = dataset.table.sampling, "log" if target.logged else None
    expansion = sampling.expansion[dataset.used] if sampling else 1.0
    events, mean = None if event is None else round((event * expansion).sum()), target.mean
    if mean is not None and dataset.outcome.sampling is not None:
        mean = float(np.average(dataset.outcome.y, weights=dataset.outcome.weights))
    return TargetSummary(
        name, target.task, transform, mean, target.classes or None, target.event_value, events
    )


def _input_settings(dataset: Dataset) -> dict[str, object]:
    reading, roles = asdict(dataset.table.reading), asdict(dataset.roles)
    reading["no_header"] = reading.pop("header") is False
    del roles["overruled_targets"]
    roles["task"] = _target_summary(dataset).task
    return {"format": dataset.table.format, **reading, **roles}


def method_settings(settings: Settings, rows: int) -> dict[str, object]:
    """--jobs and --scheduler are not here: they cannot change a result."""
    recipe = settings.whole_recipe
    resolved = {"penalty": recipe.penalty, "tol": recipe.tol, "subsets": settings.subsets_for(rows)}
    given = {name: value for name, value in vars(settings).items() if not is_dataclass(value)}
    return given | resolved | {"subset_tol": settings.subset_recipe.tol}
