"""SPSS, Stata and SAS files, through pyreadstat."""

import codecs
import importlib.util
import io
import re
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid, Header
from arl_cli.formats.isolation import isolated
from arl_cli.formats.limits import check_size, most_rows
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.stored import Piece, StoredGrid, spell
from arl_cli.names import folded

# format: how its files begin, what users call it, and pyreadstat's reader
KINDS = {
    "spss": (rb"\$FL[23]", "SPSS", "read_sav"),
    "stata": (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", "read_dta"),
    "sas": (rb"\0{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", "SAS", "read_sas7bdat"),
    "xport": (rb"HEADER RECORD\*{7}LIB(RARY|V8  ) HEADER RECORD", "SAS transport", "read_xport"),
}
FALLBACK_ENCODINGS = ("utf-8", "cp1252", "latin1")
XPORT_RECORD = 80


def _format_of(data: bytes) -> str | None:
    return next((format for format, (mark, _, _) in KINDS.items() if re.match(mark, data)), None)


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
    for encoding in encodings:
        read = partial(reader, encoding=encoding and _for_iconv(encoding), output_format="dict")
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
    header, columns, codes = Header.of(list(cells)), [], {}
    for place, name in enumerate(list(cells)):
        # Values that the file declares missing arrive as None.
        series = Piece.of(list(cells.pop(name))).series
        check_size(len(series), len(header.names), options.max_cells)
        if (named := _labelled(series, about.variable_value_labels.get(name, {}))) is not None:
            codes[place], series = series, named
        columns.append(series)
    grid = StoredGrid(
        format, header, columns, replace(options, encoding=encoding or about.file_encoding)
    )
    labels = zip(header.names, about.column_labels, strict=True)
    grid.labels, grid.codes = {name: label for name, label in labels if label}, codes
    if encoding != options.encoding:
        grid.warnings.append(
            f"Some text in the file is not in the encoding that it declares, so it was read as "
            f"{encoding}. If names or levels look wrong, pass --encoding."
        )
    return grid


def _for_iconv(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return (
        name.replace("iso8859", "iso-8859")
        .replace("euc_", "euc-")
        .replace("mac-roman", "macintosh")
    )


def _labelled(series: pl.Series, labels: dict[Any, str]) -> pl.Series | None:
    """The labels in place of the codes, if every value has one."""
    present = [value for value in series.drop_nulls().unique() if value != ""] if labels else []
    if not present or not all(labels.get(value, "").strip() for value in present):
        return None
    # Two codes under one label are still two levels.
    uses = Counter(folded(labels[value]) for value in present)
    names = [
        labels[v] if uses[folded(labels[v])] == 1 else f"{labels[v]} ({spell(v)})" for v in present
    ]
    return series.replace_strict(present, names, default=None).cast(pl.Categorical)
