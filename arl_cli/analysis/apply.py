"""`arl apply`: a saved selection, and another file cut to it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from arl_cli.errors import InputError
from arl_cli.files import TableFormat
from arl_cli.formats.grid import NoRowsError
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.source import read_bytes
from arl_cli.names import NameFinder
from arl_cli.table.column import Kind
from arl_cli.table.cut import Cut
from arl_cli.table.open import open_in_chunks
from arl_cli.table.roles import ROLES
from arl_cli.wording import count, nearest, quoted, quoted_listing

KNOWN_SCHEMA = 1
LARGEST_RESULT = 1 << 30


@dataclass(frozen=True)
class SavedSelection:
    selected: list[str]
    outcome: list[str]  # the target, and what belongs to it
    kinds: dict[str, Kind] = field(default_factory=dict)  # as the fit took each column


def read_saved_selection(file: str) -> SavedSelection:
    shown, remedy = quoted(file, 200), "Save one with `arl select FILE -t Y --json > result.json`."
    try:
        # From bytes, json finds the encoding itself, such as PowerShell's UTF-16.
        stored = json.loads(read_bytes(file, LARGEST_RESULT))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{shown} is not a saved selection: it is not JSON. RESULT comes before FILE. {remedy}"
        ) from None
    stored = stored if isinstance(stored, dict) else {}
    selected = stored.get("selected")
    if stored.get("schema", KNOWN_SCHEMA) != KNOWN_SCHEMA:
        raise InputError(f"{shown} has a schema that this arl does not know. Upgrade arl.")
    if not isinstance(selected, list) or not all(isinstance(name, str) for name in selected):
        raise InputError(f"{shown} is not a saved selection: it lists no `selected`. {remedy}")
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
    )


def cut_to_selection(
    saved: SavedSelection,
    file: str,
    reading: ReadOptions,
    format: TableFormat,
    carry: Sequence[str] = (),
) -> tuple[Iterator[pl.DataFrame], list[str]]:
    """The columns under their saved names. The warnings are whole after the last frame."""
    try:
        chunks = open_in_chunks(file, reading, passes=1 if format.is_text else 2)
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
    cut = Cut(chunks, spelled, format, saved.kinds)
    return cut.frames(), cut.warnings


def _match(saved: SavedSelection, names: list[str], carry: Sequence[str]) -> dict[str, str]:
    """Each carried or saved name that the file has, with the file's own spelling of it."""
    wanted = [*saved.selected, *saved.outcome]
    # A column that answers to one saved name exactly cannot stand in for another.
    finder = NameFinder([name for name in names if name not in wanted])
    matches = {name: name if name in names else finder.match(name) for name in wanted}
    if lacking := [name for name in saved.selected if matches[name] is None]:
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
    found = {name: match for name, match in matches.items() if match is not None}
    saved_as = {stored_name: name for name, stored_name in found.items()}
    return {
        saved_as.get(found_name, found_name): found_name
        for found_name in NameFinder(names).find_all(carry, "--carry")
    } | found
