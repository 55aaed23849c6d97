"""The saved model, which `select --json` writes under `model`. See docs/reference/model.md."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.model.bases.interactions import InteractionBasis, count_terms
from arl_cli.model.bases.protocol import AnyBasis
from arl_cli.model.drift import Summary
from arl_cli.model.fitted import FittedModel, Refinement, Strata
from arl_cli.model.imputation import Imputer, LocalModels
from arl_cli.model.records import from_record, to_record
from arl_cli.model.skips import SkipPattern

FORMAT = 1
REMEDY = "Save the result again with `arl select FILE -t Y --json > result.json`."


@dataclass(frozen=True)
class Training:
    """What a prediction needs to know of the training file, besides the fit."""

    target: str
    outcome: list[Summary]  # the target, and any event and exposure
    summaries: list[Summary]  # of the model's columns
    na: tuple[str, ...]
    event_value: str | None
    metric: str | None
    skill: float | None
    unit: str | None = None  # of --fold-by, if some columns stood once for each unit
    unit_values: tuple[str, ...] = ()  # those columns


@dataclass(frozen=True)
class SavedModel:
    fitted: FittedModel
    training: Training


def write_model(model: FittedModel, training: Training) -> dict[str, Any]:
    """Columns are numbered anew, in the order of `columns`."""
    number = {index: position for position, index in enumerate(model.schemas)}
    imputer = model.imputer

    def bases(by_column: Mapping[int, AnyBasis]) -> list[dict[str, Any]]:
        return [{"column": number[index], **to_record(basis)} for index, basis in by_column.items()]

    def products(interactions: InteractionBasis) -> dict[str, Any]:
        return {
            "sets": [[number[index] for index in members] for members in interactions.sets],
            "bases": bases(interactions.bases),
            "means": [
                {"columns": [number[index] for index in members], "values": to_record(means)}
                for members, means in interactions.means.items()
            ],
            "kept": np.isin(
                every := np.arange(count_terms(interactions.sets, interactions.bases)),
                every[interactions.kept],
            ).tolist(),
        }

    if imputer:
        columns = np.array(
            [number[index] for index in imputer.signals.column.tolist()], dtype=np.intp
        )
        imputer = replace(imputer, signals=replace(imputer.signals, column=columns))
    record = {
        "format": FORMAT,
        "training": to_record(training),
        "columns": to_record(list(model.schemas.values())),
        "skips": [
            {"column": number[index], **to_record(replace(pattern, gate=number[pattern.gate]))}
            for index, pattern in model.skip_patterns.items()
        ],
        "imputer": to_record(imputer),
        "bases": bases(model.bases),
        "interactions": products(model.interactions),
        "refinement": {
            "ramps": bases(model.refinement.ramps),
            "pairs": products(model.refinement.pairs),
        },
        "strata": to_record(
            model.strata and replace(model.strata, column=number[model.strata.column])
        ),
        "coefficients": to_record(model.coefficients),
        "bounds": to_record(model.bounds),
        "link": to_record(model.link),
        "intervals": to_record(model.intervals),
    }
    return record | {"checksum": _checksum(record)}


def read_model(record: Any, shown: str = "The model") -> SavedModel:
    """`shown` is what an error calls it."""
    format = record.get("format") if isinstance(record, dict) else None
    if isinstance(format, int) and format > FORMAT:
        raise InputError(
            f"{shown} has format {format}, and this arl knows up to {FORMAT}. Upgrade arl."
        )
    try:
        content = {key: item for key, item in record.items() if key != "checksum"}
        if record["checksum"] == _checksum(content):
            return SavedModel(_fitted(record), from_record(Training, record["training"]))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        pass
    raise InputError(f"{shown} is damaged, or has been edited. {REMEDY}")


def _fitted(record: dict[str, Any]) -> FittedModel:
    def by_column(kind: Any, items: list[dict[str, Any]]) -> dict[int, Any]:
        return {
            item["column"]: from_record(
                kind, {key: one for key, one in item.items() if key != "column"}
            )
            for item in items
        }

    def interactions(products: dict[str, Any]) -> InteractionBasis:
        return InteractionBasis(
            list(map(tuple, products["sets"])),
            by_column(None, products["bases"]),
            {
                tuple(one["columns"]): from_record(Floats, one["values"])
                for one in products["means"]
            },
            np.array(products["kept"], dtype=bool),
        )

    finer = record["refinement"]
    imputer = record["imputer"] and from_record(Imputer, record["imputer"])
    if imputer and not len(imputer.stretch):  # an empty list has lost its shape
        imputer = replace(
            imputer,
            models=LocalModels(np.empty((0, 1), np.intp), np.empty((0, 1)), np.empty((0, 1, 1))),
        )
    return FittedModel(
        dict(enumerate(from_record(None, column) for column in record["columns"])),
        by_column(None, record["bases"]),
        interactions(record["interactions"]),
        Refinement(by_column(None, finer["ramps"]), interactions(finer["pairs"])),
        from_record(Floats, record["coefficients"]),
        from_record(Floats, record["bounds"]),
        from_record(None, record["link"]),
        by_column(SkipPattern, record["skips"]),
        imputer,
        from_record(None, record["intervals"]),
        from_record(Strata, record["strata"]),
    )


def _checksum(record: Any) -> str:
    """Of what it says and not of how it is spelled, since jq and the like write numbers anew."""

    def plain(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: plain(item[key]) for key in sorted(item)}
        if isinstance(item, list):
            return list(map(plain, item))
        return f"{item + 0.0:.10g}" if type(item) in (int, float) else item

    return hashlib.sha256(json.dumps(plain(record)).encode()).hexdigest()[:16]
