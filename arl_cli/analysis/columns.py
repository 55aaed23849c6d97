"""`arl columns`: how a file was read."""

from dataclasses import dataclass

import numpy as np

from arl_cli.analysis.overview import Overview, summarise
from arl_cli.dataset.features import Features
from arl_cli.model.schemas import show_value
from arl_cli.table.column import Column

FIRST_VALUES = 3


@dataclass(frozen=True)
class Preview:
    name: str
    first_values: list[str]
    features: int  # how many it gives, copies included


@dataclass(frozen=True)
class ColumnsReport:
    overview: Overview
    previews: list[Preview]


def describe_columns(features: Features) -> ColumnsReport:
    encoder = features.encoder
    widths = encoder.widths()
    width_of = {
        schema.name: int(width) for schema, width in zip(encoder.schemas, widths, strict=True)
    }
    previews = [
        Preview(column.name, _first_values(column), width_of.get(column.name, 0))
        for column in features.dataset.table.columns
    ]
    return ColumnsReport(summarise(features, {}, []), previews)


def _first_values(column: Column) -> list[str]:
    """As they were understood, not as they were spelled, so that a misreading shows."""
    if column.unusable:
        return []
    return [show_value(column, v) for v in column.values[~np.isnan(column.values)][:FIRST_VALUES]]
