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
    if frame.width:
        stream.write(frame.clear().write_csv(separator=sep).encode())
    for part in frame.iter_slices(max(1, 1_000_000 // max(1, frame.width))):
        stream.write(
            part.write_csv(separator=sep, include_header=False, time_format="%H:%M:%S%.f").encode()
        )
