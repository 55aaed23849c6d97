"""Write a table as CSV, TSV or Parquet."""

import io
from typing import IO

import polars as pl

from arl_cli.files import TableFormat


def write_table(frame: pl.DataFrame, format: TableFormat, stream: IO[bytes]) -> None:
    if format is TableFormat.PARQUET:
        buffer = io.BytesIO()
        frame.write_parquet(buffer)
        stream.write(buffer.getbuffer())
        return
    # Python does the writing, so that a full disk or a closed pipe raises what it should.
    sep = "\t" if format is TableFormat.TSV else ","
    for at, part in enumerate(frame.iter_slices(max(1, 1_000_000 // frame.width))):
        stream.write(part.write_csv(separator=sep, include_header=at == 0).encode())
