"""`arl predict`: a saved model, and its predictions for another file."""

from collections.abc import Iterator, Sequence

import polars as pl

from arl_cli.analysis.saved_result import read_result
from arl_cli.errors import InputError, UsageError
from arl_cli.files import TableFormat
from arl_cli.formats.chunks import Chunks
from arl_cli.formats.grid import NoRowsError
from arl_cli.formats.options import ReadOptions
from arl_cli.model.predictor import Predicting
from arl_cli.model.saved import SavedModel, read_model
from arl_cli.names import NameFinder
from arl_cli.table.cut import Cut
from arl_cli.table.open import open_in_chunks
from arl_cli.table.settle import settled
from arl_cli.table.unit_cells import with_unit_cells
from arl_cli.wording import quoted


def read_saved_model(file: str) -> SavedModel:
    stored, shown = read_result(file), quoted(file, 200)
    if stored.get("model") is not None:
        return read_model(stored["model"], f"The model in {shown}")
    settings = stored.get("settings")
    if "model" not in stored:
        cause = "it comes from an earlier release of arl"
    elif isinstance(settings, dict) and settings.get("findings"):
        cause = "its rows were too few for the columns of --keep and --by"
    else:
        cause = "it was made with --no-findings"
    raise InputError(
        f"{shown} holds no model, as {cause}. Run `arl select FILE -t Y --json > result.json` "
        "again, without --no-findings."
    )


def predict_file(
    predicting: Predicting,
    file: str,
    reading: ReadOptions,
    format: TableFormat,
    carry: Sequence[str],
    warnings: list[str],
) -> Iterator[pl.DataFrame]:
    """The `warnings` are whole after the last frame. The names are checked before the first."""
    try:
        chunks = open_in_chunks(file, reading)
        header = chunks.first.header.names
    except NoRowsError as error:
        if not error.names:
            raise
        chunks, header = None, list(error.names)
    predicting.check_names(header)
    carried, empty = NameFinder(header).find_all(carry, "--carry"), predicting.no_rows()
    if taken := [name for name in carried if name in empty.columns]:
        raise UsageError(
            f"--carry {quoted(taken[0])} has the name of a column of predictions. Rename it in the "
            "file."
        )
    if chunks is None:
        return iter([pl.DataFrame(schema=dict.fromkeys(carried, pl.String) | dict(empty.schema))])
    training = predicting.training
    chunks = with_unit_cells(settled(chunks), training.unit, training.unit_values)
    return _frames(
        predicting, chunks, Cut(chunks, {name: name for name in carried}, format), warnings
    )


def _frames(
    predicting: Predicting, chunks: Chunks, cut: Cut, warnings: list[str]
) -> Iterator[pl.DataFrame]:
    pieces = cut.pieces() if cut.columns else ((grid, pl.DataFrame()) for grid in chunks)
    for grid, frame in pieces:
        predictions = predicting.predict(grid)
        yield pl.DataFrame([*frame.get_columns(), *predictions.get_columns()])
    warnings += [*predicting.warnings, *chunks.warnings]
