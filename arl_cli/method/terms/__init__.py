"""The ways in which columns may act, as the sampler's candidates. See `protocol.py`."""

from collections.abc import Sequence
from typing import cast

from arl_cli.method.prior import Prior
from arl_cli.method.terms.dates import date_terms
from arl_cli.method.terms.levels import level_terms, tag_terms
from arl_cli.method.terms.numbers import number_terms
from arl_cli.method.terms.protocol import Terms
from arl_cli.method.terms.ranks import rank_terms
from arl_cli.model.bases.spline import Spline
from arl_cli.model.schemas.dates import DateSchema
from arl_cli.model.schemas.ordered import OrdinalSchema
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.values import LevelValues, NumberValues, TagValues, Values


def terms_of(schema: Schema, run: Sequence[Values], prior: Prior) -> Terms:
    """Of one column, or of a run of columns for which `come_in_runs` holds."""
    match run[0]:
        case LevelValues() as levels:
            return level_terms(levels)
        case TagValues() as tags:
            return tag_terms(tags)
        case ranks if isinstance(schema, OrdinalSchema):
            return rank_terms(ranks, prior)
        case seconds if isinstance(schema, DateSchema):
            return date_terms(seconds, prior)
    return number_terms(cast(Sequence[NumberValues], run), prior)


def come_in_runs(schema: Schema) -> bool:
    return schema.basis is Spline
