"""SPSS, Stata and SAS files, through pyreadstat."""

import codecs
import importlib.util
import io
import re
import struct
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header, Labelled
from arl_cli.formats.isolation import isolated
from arl_cli.formats.limits import check_size, most_rows
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import rough_value
from arl_cli.formats.stats_clocks import in_time
from arl_cli.formats.stored import Piece, StoredGrid, spell
from arl_cli.names import folded
from arl_cli.wording import count, quoted, quoted_listing

# format: how its files begin, what users call it, and pyreadstat's reader
KINDS = {
    "spss": (rb"\$FL[23]", "SPSS", "read_sav"),
    "por": (rb"(?s).{464}[\r\n0]{0,12}SPSSPORT", "SPSS portable", "read_por"),
    "stata": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    "sas": (rb"\0{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", "SAS", "read_sas7bdat"),
    "xport": (rb"HEADER RECORD\*{7}LIB(RARY|V8  ) HEADER RECORD", "SAS transport", "read_xport"),
}
FALLBACK_ENCODINGS = ("utf-8", "cp1252", "latin1")
XPORT_RECORD = 80


def _format_of(data: bytes) -> str | None:
    return next(
        (format for format, (mark, _, _) in KINDS.items() if re.match(mark, data[:1000])), None
    )


def is_stats(data: bytes) -> bool:
    return _format_of(data) is not None


def read_stats(data: bytes, options: ReadOptions) -> Grid:
    format = str(_format_of(data))
    what = f"{KINDS[format][1]} file"
    if (
        sys.modules.get("pyreadstat", True) is None
        or importlib.util.find_spec("pyreadstat") is None
    ):
        raise InputError(
            f"Reading this {what} needs pyreadstat, which is not installed. "
            "In the arl checkout, run: pip install '.[stats]'"
        )
    # A transport file does not count its rows, so only its length can show a missing end.
    if format == "xport" and len(data) % XPORT_RECORD:
        raise InputError(f"The {what} is cut short. Download or export it again.")
    return isolated(_read, data, options, what)


def _read(data: bytes, options: ReadOptions) -> Grid:
    import pyreadstat

    format = str(_format_of(data))
    reader = getattr(pyreadstat, KINDS[format][2])
    encodings = [options.encoding] if options.encoding else [None, *FALLBACK_ENCODINGS]
    data, unread = _first_member(data) if format == "xport" else (data, [])
    for encoding in encodings:
        read = partial(reader, output_format="dict", disable_datetime_conversion=True)
        if format != "por":  # which has a character table of its own
            read = partial(read, encoding=encoding and _for_iconv(encoding))
        try:
            _, about = read(io.BytesIO(data), metadataonly=True)
            check_size(about.number_rows or 0, about.number_columns, options.max_cells)
            most = (
                0 if about.number_rows else most_rows(about.number_columns, options.max_cells) + 1
            )
            cells, about = read(io.BytesIO(data), row_limit=most)
            break
        except (pyreadstat.ReadstatError, UnicodeError) as error:
            if not isinstance(error, UnicodeError) and not re.search(
                "encoding|character set", str(error)
            ):
                raise
    else:
        raise InputError(
            f"The file's text is not valid {options.encoding or 'in any usual encoding'}. "
            "Pass its --encoding."
        )
    header, columns, labelled, warnings = Header.of(list(cells)), [], {}, []
    for column_index, name in enumerate(list(cells)):
        # Values that the file declares missing arrive as None.
        stored = Piece.of(list(cells.pop(name))).series
        check_size(len(stored), len(header.names), options.max_cells)
        series = in_time(stored, format, about.original_variable_types.get(name))
        if lost := series.null_count() - stored.null_count():
            warnings.append(
                f"Column {quoted(name)} has {count(lost, 'date')} outside the years 1 to 9999, "
                "counted as missing."
            )
        labels = {} if series.dtype.is_temporal() else about.variable_value_labels.get(name, {})
        if coded := _labelled(series, labels, options.na):
            labelled[column_index] = coded
        columns.append(coded.names.cast(pl.Categorical) if coded and coded.complete else series)
    reading = replace(options, encoding=encoding or about.file_encoding)
    grid = StoredGrid("spss" if format == "por" else format, header, columns, reading)
    meanings = zip(header.names, about.column_labels, strict=True)
    grid.labels, grid.labelled = {name: label for name, label in meanings if label}, labelled
    grid.orders = {
        column_index: coded.names.gather(coded.codes.arg_sort())
        .drop_nulls()
        .unique(maintain_order=True)
        .to_list()
        for column_index, coded in labelled.items()
        if coded.complete
        and about.variable_measure.get(about.column_names[column_index]) == "ordinal"
    }
    grid.warnings += warnings
    if format == "spss":
        grid.declared_weight = _declared_weight(data, header.names, about.variable_storage_width)
    if unread:
        grid.warnings.append(
            f"The file holds several tables. The first, {quoted(about.table_name or '')}, was "
            f"read, and not {quoted_listing(unread)}. Export any other by itself."
        )
    if encoding != options.encoding:
        grid.warnings.append(
            f"Some text in the file is not in the encoding that it declares, so it was read as "
            f"{encoding}. If names or levels look wrong, pass --encoding."
        )
    return grid


def _first_member(data: bytes) -> tuple[bytes, list[str]]:
    """A transport file cut before its second table, and the names of those that are cut off."""
    found = re.finditer(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD", data)
    starts = [
        (match.start(), 8 if match[1] == b"ER" else 32)
        for match in found
        if match.start() % XPORT_RECORD == 0
    ][1:]
    names = (data[start + 2 * XPORT_RECORD + 8 :][:size] for start, size in starts)
    return data[: starts[0][0]] if starts else data, [
        name.decode("latin1").strip() for name in names
    ]


def _declared_weight(data: bytes, names: list[str], widths: dict[str, int]) -> str | None:
    """The header points to it in slots of 8 bytes, in the file's own byte order."""
    order = "<" if data[64] in (2, 3) else ">"
    slot = struct.unpack_from(f"{order}i", data, 76)[0]
    for name, width in zip(names, widths.values(), strict=False):
        if slot == 1:
            return name
        # Long text is stored in pieces of 252 bytes, which take 256 each.
        pieces = (width - 1) // 252 if width > 256 else 0
        slot -= 32 * pieces + max(1, -(-(width - 252 * pieces) // 8))
    return None


def _for_iconv(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return (
        name.replace("iso8859", "iso-8859")
        .replace("euc_", "euc-")
        .replace("mac-roman", "macintosh")
    )


def _labelled(series: pl.Series, labels: dict[Any, str], na: tuple[str, ...]) -> Labelled | None:
    present = [value for value in series.drop_nulls().unique() if value != ""] if labels else []
    named = {value: label for value in present if (label := labels.get(value, "")).strip()}
    if not named:
        return None
    # Two codes under one label are still two levels.
    uses = Counter(map(folded, labels.values()))
    names = [
        spell(v)
        if v not in named
        else named[v] + (f" ({spell(v)})" if uses[folded(named[v])] > 1 else "")
        for v in present
    ]
    missing = {level for word in na for level in (word.strip(), rough_value(word))}
    complete = all(value in named or value in missing for value in present)
    spelled = series.replace_strict(present, names, default=None, return_dtype=pl.String)
    return Labelled(series, spelled, complete)
