"""`arl apply`: a saved selection, and another file cut to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from arl_cli.analysis.saved_result import read_result
from arl_cli.errors import InputError
from arl_cli.files import TableFormat
from arl_cli.formats.grid import Header, NoRowsError
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import StoredGrid
from arl_cli.model.drift import DriftWatch, Summary
from arl_cli.model.reading import match_names, read_like
from arl_cli.names import NameFinder
from arl_cli.table.column import Kind
from arl_cli.table.cut import Cut
from arl_cli.table.open import open_in_chunks
from arl_cli.table.roles import ROLES
from arl_cli.table.settle import settled
from arl_cli.wording import count, nearest, quoted, quoted_listing


@dataclass(frozen=True)
class SavedSelection:
    selected: list[str]
    outcome: list[str]  # the target, and what belongs to it
    kinds: dict[str, Kind] = field(default_factory=dict)  # as the fit took each column
    summaries: list[Summary] = field(default_factory=list)  # an earlier release saved none
    na: tuple[str, ...] = ()


def read_saved_selection(file: str) -> SavedSelection:
    stored = read_result(file)
    selected = stored["selected"]
    keys = [
        ("target", "name"),
        *(("settings", role) for role, spec in ROLES.items() if spec.implies),
    ]
    outcome = [stored[key].get(name) for key, name in keys if isinstance(stored.get(key), dict)]
    fates = stored.get("columns")
    kinds = {
        fate["name"]: Kind(fate["kind"])
        for fate in (fates if isinstance(fates, list) else [])
        if isinstance(fate, dict)
        and isinstance(fate.get("name"), str)
        and fate.get("kind") in (Kind.NUMERIC, Kind.CATEGORICAL)
    }
    return SavedSelection(
        list(dict.fromkeys(selected)),
        [name for name in outcome if isinstance(name, str) and name not in selected],
        kinds,
        *_summaries(stored),
    )


def _summaries(stored: dict[str, Any]) -> tuple[list[Summary], tuple[str, ...]]:
    """They only give warnings, so a result that has been edited still cuts without them."""
    try:
        summaries = list(map(Summary.from_json, stored.get("summaries", [])))
        return summaries, tuple(map(str, stored["settings"]["na"]))
    except (AttributeError, LookupError, TypeError, ValueError):
        return [], ()


def cut_to_selection(
    saved: SavedSelection,
    file: str,
    reading: ReadOptions,
    format: TableFormat,
    carry: Sequence[str] = (),
) -> tuple[Iterator[pl.DataFrame], list[str]]:
    """The columns under their saved names. The warnings are whole after the last frame."""
    try:
        chunks = open_in_chunks(file, reading)
        spelled = _match(saved, chunks.first.header.names, carry)
    except NoRowsError as error:
        if not error.names:
            raise
        names = _match(saved, error.names, carry)
        return iter([pl.DataFrame(schema=dict.fromkeys(names, pl.String))]), []
    if not spelled:
        return iter([pl.DataFrame()]), [
            "The saved selection is empty, so there is nothing to write."
        ]
    chunks = settled(chunks)
    cut = Cut(chunks, spelled, format, saved.kinds)
    summaries = [summary for summary in saved.summaries if summary.name in saved.selected]
    readings, drift = (
        {one.name: one.reading for one in summaries},
        DriftWatch(summaries, predicts=False),
    )

    def frames() -> Iterator[pl.DataFrame]:
        for frame in cut.frames():
            if readings and frame.height:
                # The cells are in hand, so the file need not be parsed again.
                options = ReadOptions(
                    na=(*saved.na, *reading.na), decimal=chunks.first.reading.decimal
                )
                grid = StoredGrid(
                    "frame", Header(frame.columns, frozenset()), frame.get_columns(), options
                )
                drift.observe(
                    read_like(grid, readings, optional=readings, has_totals=False).columns
                )
            yield frame
        cut.warnings.extend(drift.warnings())

    return frames(), cut.warnings


def _match(saved: SavedSelection, names: list[str], carry: Sequence[str]) -> dict[str, str]:
    """Each carried or saved name that the file has, with the file's own spelling of it."""
    wanted = [*saved.selected, *saved.outcome]
    found = match_names(names, wanted)
    if lacking := [name for name in saved.selected if name not in found]:
        close = nearest(lacking[0], [name for name in names if name not in wanted])
        remedy = (
            f"Is it the file's {quoted(close)}? Rename it."
            if close and len(lacking) == 1
            else (
                "Check the reading with `arl columns`, or select again on the columns that it has."
            )
        )
        raise InputError(
            f"The file lacks {count(len(lacking), 'selected column')}: "
            f"{quoted_listing(lacking, 20)}. {remedy}"
        )
    saved_as = {stored_name: name for name, stored_name in found.items()}
    return {
        saved_as.get(found_name, found_name): found_name
        for found_name in NameFinder(names).find_all(carry, "--carry")
    } | found
