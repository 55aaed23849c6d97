"""A file for each kind of column. See `protocol.py`."""

import math

from arl_cli.model.schemas.dates import DateSchema
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.schemas.numbers import DurationSchema, NumberSchema
from arl_cli.model.schemas.ordered import OrdinalSchema
from arl_cli.model.schemas.protocol import Schema, gap_name
from arl_cli.model.schemas.tags import TagSchema
from arl_cli.table.column import Column

# The first claim holds.
SCHEMAS: tuple[type[Schema], ...] = (
    DurationSchema,
    NumberSchema,
    OrdinalSchema,
    TagSchema,
    LevelSchema,
    DateSchema,
)


def kind_of(column: Column) -> type[Schema]:
    for schema in SCHEMAS:
        if schema.claims(column):
            return schema
    raise LookupError(column.kind)


def show_value(column: Column, value: float) -> str:
    return gap_name(column.levels) if math.isnan(value) else kind_of(column).spell(column, value)
