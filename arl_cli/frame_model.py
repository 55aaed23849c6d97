"""A saved model for callers in Python."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import issparse

from arl_cli.errors import ARLWarning, InputError
from arl_cli.formats.grid import Header
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import StoredGrid
from arl_cli.frames import as_series, is_frame, pieces_of
from arl_cli.model.predictor import Predicting, read_times
from arl_cli.model.saved import read_model
from arl_cli.table.column import Kind


class Model:
    """The model that `arl select` prints and saves. `record` is what `--json` has under `model`."""

    def __init__(self, record: dict[str, Any], names: Sequence[str] = ()) -> None:
        """`names` are those of the training matrix's columns, for arrays that have none."""
        self.record, self._names, self._saved = record, list(names), read_model(record)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.record, self._names)

    def __repr__(self) -> str:
        return f"Model({self.columns})"

    @property
    def columns(self) -> list[str]:
        fitted = self._saved.fitted
        return [fitted.schemas[index].name for index in sorted(fitted.bases)]

    def predict(self, X: Any, at: Any = None) -> pl.DataFrame:
        """The columns of `arl predict`. For survival, `at` is a time or a list of times."""
        predicting = Predicting(
            self._saved,
            read_times([] if at is None else np.atleast_1d(np.array(at, dtype=object)).tolist()),
        )
        if (
            is_frame(X)
            and all(isinstance(name, str) for name in X.columns)
            and not set(X.columns).isdisjoint(self._names or X.columns)
        ):
            names, pieces = list(X.columns), pieces_of(X)
        else:
            x = np.asarray(X.toarray() if issparse(X) else X)
            if x.ndim != 2 or x.shape[1] != len(self._names):
                raise InputError(
                    f"X needs the {len(self._names)} columns of the training X, or their names."
                )
            names, pieces = self._names, list(x.T)
        predicting.check_names(names)
        schemas = self._saved.fitted.schemas.values()
        numbers = {schema.name for schema in schemas if schema.reading.kind is Kind.NUMERIC}
        series = [as_series(piece) for piece in pieces]
        series = [
            one.cast(pl.Float64) if one.dtype == pl.Boolean and name in numbers else one
            for name, one in zip(names, series, strict=True)
        ]
        if not len(series[0]):
            return predicting.no_rows()
        predictions = predicting.predict(
            StoredGrid("frame", Header(names, frozenset()), series, ReadOptions())
        )
        raise_warnings(predicting.warnings)
        return predictions


def raise_warnings(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, ARLWarning, stacklevel=3)
