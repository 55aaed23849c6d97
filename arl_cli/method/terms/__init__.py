"""The ways in which columns may act, as the sampler's candidates. See `protocol.py`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from arl_cli.method.prior import Prior
from arl_cli.method.terms.dates import date_terms
from arl_cli.method.terms.levels import level_terms, tag_terms, with_gap_term
from arl_cli.method.terms.numbers import number_terms
from arl_cli.method.terms.protocol import Shape, Terms
from arl_cli.method.terms.ranks import rank_terms
from arl_cli.model.bases.spline import Spline
from arl_cli.model.schemas.dates import DateSchema
from arl_cli.model.schemas.ordered import OrdinalSchema
from arl_cli.model.schemas.protocol import Schema
from arl_cli.model.values import LevelValues, NumberValues, TagValues, Values


def terms_of(schema: Schema, run: Sequence[Values], prior: Prior) -> Terms:
    """Of one column, or of a run of columns for which `come_in_runs` holds."""
    if (skipped := run[0].skipped) is None:
        return _terms_of_kind(schema, run, prior)
    # Centred among the rows that it applies to, it says nothing of the difference from the rest.
    asked = np.flatnonzero(~skipped)
    if len(asked) < 2:
        return level_terms(LevelValues(np.zeros(len(skipped), dtype=np.int32)))
    terms = _terms_of_kind(schema, [run[0].take(asked)], prior)
    z = np.zeros((len(terms.z), len(skipped)))
    z[:, asked] = terms.z - terms.z.mean(axis=1, keepdims=True)
    return replace(terms, z=z)


def _terms_of_kind(schema: Schema, run: Sequence[Values], prior: Prior) -> Terms:
    match run[0]:
        case LevelValues() as levels:
            return with_gap_term(level_terms(levels), levels, prior)
        case TagValues() as tags:
            return with_gap_term(tag_terms(tags), tags, prior)
        case ranks if isinstance(schema, OrdinalSchema):
            return rank_terms(ranks, prior)
        case seconds if isinstance(schema, DateSchema):
            return date_terms(seconds, prior)
        case gate if gate.step is not None:
            step = gate.filled() > gate.step
            return number_terms([gate], prior).with_term(step, Shape.MONOTONE, prior.line_weight)
    return number_terms(cast(Sequence[NumberValues], run), prior)


def come_in_runs(schema: Schema, values: Values) -> bool:
    is_plain = isinstance(values, NumberValues) and values.skipped is None and values.step is None
    return is_plain and schema.basis is Spline
