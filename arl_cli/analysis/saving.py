"""What a result keeps of its training file, for `predict` and `apply`."""

from collections.abc import Iterable
from typing import Any

from arl_cli.analysis.sizing import Sized
from arl_cli.dataset.features import Features
from arl_cli.method.regression.export import fitted_model
from arl_cli.model.drift import Summary
from arl_cli.model.saved import Training, write_model


def summarise_columns(features: Features, names: Iterable[str]) -> list[Summary]:
    """In file order."""
    return [Summary.of(features.predictors[index]) for index in sorted(features.indices_of(names))]


def save_model(features: Features, sized: Sized) -> dict[str, Any] | None:
    if sized.regression is None:
        return None
    dataset, fitted = features.dataset, sized.regression.fitted
    roles, skill = dataset.roles, sized.validation and sized.validation.skill
    outcome = (
        dataset.table.column(name).take(dataset.used)
        for name in roles.outcome
        if name != roles.entry
    )
    training = Training(
        str(roles.target),
        list(map(Summary.of, outcome)),
        summarise_columns(
            features, (features.predictors[index].name for index in fitted.design.bases)
        ),
        dataset.table.reading.na,
        dataset.target.event_value,
        skill.metric if skill else None,
        skill.score if skill else None,
        roles.fold_by if dataset.table.unit_values else None,
        dataset.table.unit_values,
    )
    return write_model(fitted_model(fitted, sized.validation), training)
