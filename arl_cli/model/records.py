"""The model's parts as plain JSON data, and back. The names here are those of the saved format."""

import math
from dataclasses import MISSING, fields, is_dataclass, replace
from enum import StrEnum
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask
from arl_cli.model.bases.calendar import Calendar, Seasonal
from arl_cli.model.bases.levels import LevelBasis
from arl_cli.model.bases.ordinal import OrdinalBasis
from arl_cli.model.bases.ramps import Ramps
from arl_cli.model.bases.spline import Spline
from arl_cli.model.bases.tags import TagBasis
from arl_cli.model.cycles import CYCLES
from arl_cli.model.intervals import CountIntervals, NumberIntervals
from arl_cli.model.links import (
    CumulativeLogitLink,
    HazardLink,
    HurdleLink,
    IdentityLink,
    LogitLink,
    LogLink,
    SoftmaxLink,
)
from arl_cli.model.schemas.dates import DateSchema
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.schemas.numbers import DurationSchema, NumberSchema
from arl_cli.model.schemas.ordered import OrdinalSchema
from arl_cli.model.schemas.strata import StratumSchema
from arl_cli.model.schemas.tags import TagSchema
from arl_cli.model.values import Median

# A part's `type`, its class, and the fields that are saved. The others keep their defaults.
PARTS: dict[str, tuple[type, str]] = {
    "number": (NumberSchema, "name reading median"),
    "duration": (DurationSchema, "name reading median"),
    "date": (DateSchema, "name reading median zone"),
    "levels": (LevelSchema, "name reading levels"),
    "strata": (StratumSchema, "name reading levels"),
    "ordered": (OrdinalSchema, "name reading ranks median"),
    "tags": (TagSchema, "name reading separator tags empty_is_gap"),
    "ramps": (Ramps, "knots"),
    "indicators": (LevelBasis, "separate pooled shares usual_fill"),
    "tag_indicators": (TagBasis, "tags shares marks_gaps"),
    "identity": (IdentityLink, "logged"),
    "log": (LogLink, "exposure exposure_unit"),
    "logit": (LogitLink, "classes expansions"),
    "softmax": (SoftmaxLink, "classes expansions"),
    "cumulative_logit": (CumulativeLogitLink, "classes cuts"),
    "hurdle": (HurdleLink, "smearing"),
    "hazard": (HazardLink, "centre times cumulative_hazard by_stratum"),
    "residuals": (NumberIntervals, "quantiles grid curve coefficients bounds"),
    "count_table": (CountIntervals, "grid low high"),
}
SPLINES = {"spline": Spline, "steps": OrdinalBasis, "calendar": Calendar}
_NAMES = {kind: name for name, (kind, _) in PARTS.items()} | {
    kind: name for name, kind in SPLINES.items()
}
_ARRAYS: dict[Any, type] = {Floats: np.float64, Ints: np.intp, Mask: np.bool_}


def to_record(value: Any) -> Any:
    if isinstance(value, Spline) and not isinstance(value, Ramps):
        return _spline_record(value)
    if name := _NAMES.get(type(value)):
        return {"type": name} | {
            key: to_record(getattr(value, key)) for key in PARTS[name][1].split()
        }
    if is_dataclass(value):
        return {one.name: to_record(getattr(value, one.name)) for one in fields(value)}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else to_record(value.tolist())
    if isinstance(value, dict):
        return {key: to_record(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(to_record, value))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    return value.value if isinstance(value, StrEnum) else value


def from_record(kind: Any, record: Any) -> Any:
    """`kind` is a type hint. A part that names its own `type` needs none."""
    if record is None:
        return None
    if isinstance(record, dict) and isinstance(name := record.get("type"), str):
        return _spline_from(record) if name in SPLINES else _filled_in(PARTS[name][0], record)
    if kind in _ARRAYS:
        return np.array(record, dtype=_ARRAYS[kind])
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (UnionType, Union):
        return from_record(arguments[0], record)
    if origin in (list, tuple):
        return origin(from_record(arguments[0], item) for item in record)
    if origin is dict:
        return {key: from_record(arguments[1], item) for key, item in record.items()}
    return _filled_in(kind, record) if is_dataclass(kind) else kind(record)


def _filled_in(kind: Any, record: dict[str, Any]) -> Any:
    """What only fitting needs is not saved, and stays None."""
    hints = get_type_hints(kind)
    unsaved = {one.name: None for one in fields(kind) if one.default is MISSING}
    return kind(
        **unsaved
        | {key: from_record(hints[key], item) for key, item in record.items() if key != "type"}
    )


def _spline_record(basis: Spline) -> dict[str, Any]:
    centre, rotation = basis.standard
    seasonals = basis.seasonals if isinstance(basis, Calendar) else ()
    record = {
        "type": _NAMES[type(basis)],
        "range": basis.quantiles[[0, -1]],
        "reach": basis.reach,
        "knots": basis.knots,
        "step": basis.step,
        "centre": centre[:, 0],
        "rotation": rotation,
        "marks_gaps": basis.marks_gaps,
        "cycles": [
            {"period": one.cycle.period, "kept": one.kept, "centre": one.centre}
            for one in seasonals
        ],
    }
    return dict(to_record(record))


def _spline_from(record: dict[str, Any]) -> Spline:
    centre = np.array(record["centre"], dtype=np.float64)[:, None]
    basis: Spline = SPLINES[record["type"]](
        np.array(record["range"], dtype=np.float64),
        Median(0.0, 0.0),  # the column's values bring theirs
        0,
        (record["reach"][0], record["reach"][1]),
        tuple(record["knots"]),
        record["marks_gaps"],
        record["step"],
        (centre, np.array(record["rotation"], dtype=np.float64).reshape(-1, len(centre))),
    )
    if not isinstance(basis, Calendar):
        return basis
    cycles = {cycle.period: cycle for cycle in CYCLES}
    seasonals = (
        Seasonal(
            cycles[one["period"]],
            np.array(one["centre"], dtype=np.float64),
            np.array(one["kept"]),
            (),
        )
        for one in record["cycles"]
    )
    return replace(basis, seasonals=tuple(seasonals))
