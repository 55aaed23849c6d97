"""What every command reports about its input."""

from dataclasses import asdict, dataclass

import numpy as np

from arl_cli.arrays import Mask, blocks
from arl_cli.dataset.assemble import Dataset
from arl_cli.dataset.features import Features
from arl_cli.dataset.roles import Task
from arl_cli.method.settings import Settings
from arl_cli.table.column import Kind
from arl_cli.wording import count, listing, quoted, quoted_listing

LEAK_SHARE = 0.99


@dataclass(frozen=True)
class InputSize:
    rows: int
    rows_used: int
    columns: int
    features: int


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
    selected: Mask | None = None,
) -> Overview:
    dataset, encoder = features.dataset, features.encoder
    table, target = dataset.table, dataset.target
    return Overview(
        input=InputSize(table.rows, dataset.rows, len(table.columns), len(features.names)),
        target=TargetSummary()
        if target is None
        else TargetSummary(
            target.name,
            target.task,
            "log" if target.logged else None,
            target.mean,
            target.classes or None,
            target.event_value,
            target.events,
        ),
        settings=_input_settings(dataset) | settings,
        columns=[
            ColumnFate(
                column.name,
                column.kind,
                column.missing,
                encoder.pooled.get(column.name, 0),
                dataset.dropped.get(column.name),
                table.labels.get(column.name),
            )
            for column in table.columns
        ],
        duplicates={
            features.names[feature]: [encoder.features[copy].name for copy in copies]
            for feature, copies in features.problem.copies.items()
        },
        warnings=[*dataset.warnings, *_pooling(features), *_leaks(features), *warnings],
    )


def _input_settings(dataset: Dataset) -> dict[str, object]:
    reading, roles = asdict(dataset.table.reading), asdict(dataset.roles)
    reading["no_header"] = reading.pop("header") is False
    roles["task"] = dataset.target.task if dataset.target else None
    return {"format": dataset.table.format, **reading, **roles}


def method_settings(settings: Settings, rows: int) -> dict[str, object]:
    """--jobs and --scheduler are not here: they cannot change a result."""
    recipe = settings.whole_recipe
    resolved = {"penalty": recipe.penalty, "tol": recipe.tol, "subsets": settings.subsets_for(rows)}
    return asdict(settings) | resolved | {"subset_tol": settings.subset_recipe.tol}


def _pooling(features: Features) -> list[str]:
    pooled = [
        f"{count(levels, 'level')} of {quoted(name)}"
        for name, levels in features.encoder.pooled.items()
        if levels
    ]
    return [f"The rarest levels are pooled into one feature: {listing(pooled)}."] * bool(pooled)


def _leaks(features: Features) -> list[str]:
    sample, target = features.problem.sample, features.dataset.target
    if target is None or len(target.classes) > 2:
        return []
    if target.classes:
        # Rows stand in order of class.
        boundary = int(np.searchsorted(sample.y, 1))
        one, other = sample.x[:boundary], sample.x[boundary:]
        leaks = (one.max(axis=0) < other.min(axis=0)) | (other.max(axis=0) < one.min(axis=0))
        deed = "separates the two classes completely"
    else:
        leaks = features.problem.relevance**2 > LEAK_SHARE
        if target.logged:
            plain = np.exp(target.y[features.problem.row_origin] - target.y.max())
            plain -= np.average(plain, weights=sample.weights)
            contrast = sample.weights * plain / np.sqrt(sample.rows * sample.weights @ plain**2)
            for block in blocks(sample.features, sample.rows):
                leaks[block] |= (contrast @ sample.x[:, block]) ** 2 > LEAK_SHARE
        deed = f"explains over {LEAK_SHARE:.0%} of the target's variance"
    if not leaks.any():
        return []
    names = quoted_listing(features.named(np.flatnonzero(leaks)))
    subject = f"Each of {names}" if leaks.sum() > 1 else names
    return [
        f"{subject} alone {deed}, a likely leak. If it is unknown at prediction time, --drop it."
    ]
