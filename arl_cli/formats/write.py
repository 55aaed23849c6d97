"""Write a table as CSV, TSV, Parquet or xlsx, a frame at a time."""

import errno
import io
import shutil
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO

import polars as pl

from arl_cli.files import TableFormat, scratch_folder
from arl_cli.formats.spellings import NUMBER_PATTERN
from arl_cli.formats.stored import by_position, spell_all
from arl_cli.wording import quoted_listing

FORMULA_START = r"^\s*[=+@-]"
# Dashes alone are a way of saying missing, and no formula.
HARMLESS = rf"^\s*(?:-+|{NUMBER_PATTERN})\s*$"


def write_table(
    frame: pl.DataFrame | Iterable[pl.DataFrame], format: TableFormat, stream: IO[bytes]
) -> list[str]:
    """Returns any warnings. Python does the writing, so that a full disk or a closed pipe raises
    what it should."""
    frames = iter([frame] if isinstance(frame, pl.DataFrame) else frame)
    if format is TableFormat.PARQUET:
        _write_parquet(frames, stream)
    elif format is TableFormat.XLSX:
        from arl_cli.formats.write_xlsx import write_xlsx

        write_xlsx(frames, stream)
    else:
        return _write_text(frames, "\t" if format is TableFormat.TSV else ",", stream)
    return []


def _write_parquet(frames: Iterator[pl.DataFrame], stream: IO[bytes]) -> None:
    """Polars cannot append, so the frames of a long table wait on disk."""
    head = list(islice(frames, 2))
    if len(head) == 1:
        buffer = io.BytesIO()
        head[0].write_parquet(buffer)
        stream.write(buffer.getbuffer())
        return
    with scratch_folder() as folder:
        parts = []
        for index, frame in enumerate(chain((head.pop(0) for _ in range(len(head))), frames)):
            parts.append(Path(folder, f"{index}.parquet"))
            with parts[-1].open("wb") as part:
                _write_parquet(iter([frame]), part)
        whole = Path(folder, "whole.parquet")
        try:
            pl.scan_parquet(parts, glob=False).sink_parquet(whole)
        except pl.exceptions.PolarsError as error:
            raise OSError(errno.EIO, "no room for a temporary copy") from error
        with whole.open("rb") as written:
            shutil.copyfileobj(written, stream)


def _write_text(frames: Iterator[pl.DataFrame], sep: str, stream: IO[bytes]) -> list[str]:
    risky: dict[str, None] = {}
    for index, frame in enumerate(frames):
        if not frame.width:
            continue
        names, columns = frame.columns, by_position(frame)
        for name, cells in zip(names, columns, strict=True):
            text = (
                cells.cast(pl.String)
                if cells.dtype in (pl.String, pl.Categorical, pl.Enum)
                else pl.Series(dtype=pl.String)
            )
            if name not in risky and (
                _may_run(text) or (index == 0 and _may_run(pl.Series([name])))
            ):
                risky[name] = None
        frame = pl.DataFrame(list(map(_writable, columns)))
        if index == 0:
            stream.write(_lines(pl.DataFrame([names], orient="row"), sep))
        for part in frame.iter_slices(max(1, 1_000_000 // frame.width)):
            stream.write(_lines(part, sep))
    if not risky:
        return []
    return [
        f"Text in {quoted_listing(risky)} begins with =, +, - or @, and may run as a formula "
        "if this file is opened in a spreadsheet. For that, write .xlsx, in which text stays text."
    ]


def _may_run(text: pl.Series) -> bool:
    suspects = text.filter(text.str.contains(FORMULA_START))
    return not suspects.str.contains(HARMLESS).all()


def _writable(cells: pl.Series) -> pl.Series:
    plain = not cells.dtype.is_nested() and cells.dtype not in (pl.Duration, pl.Binary, pl.Object)
    return cells if plain else spell_all(cells).alias(cells.name)


def _lines(frame: pl.DataFrame, sep: str) -> bytes:
    def text(rows: pl.DataFrame) -> str:
        # A lone column has no separator to show, so its cells must not seem to hold one.
        alone = rows.width == 1 and rows[:, 0].cast(pl.String).str.contains(r"[ ;|,\t]").any()
        return rows.write_csv(
            separator=sep,
            include_header=False,
            time_format="%H:%M:%S%.f",
            quote_style="non_numeric" if alone else "necessary",
        )

    # Readers skip a blank line, so a row of gaps starts with an empty quoted cell.
    empty = (
        pl.nth(index).is_null() | (pl.nth(index).cast(pl.String) == "")
        if kind in (pl.String, pl.Categorical, pl.Enum)
        else pl.nth(index).is_null()
        for index, kind in enumerate(frame.dtypes)
    )
    if any(cells.null_count() == 0 and cells.dtype.is_numeric() for cells in frame.get_columns()):
        return text(frame).encode()
    pieces, done = [], 0
    for row in frame.select(pl.all_horizontal(empty)).to_series().arg_true():
        pieces += [text(frame[done:row]) if row > done else "", f'""{sep * (frame.width - 1)}\n']
        done = row + 1
    return "".join([*pieces, text(frame[done:]) if done < frame.height else ""]).encode()
