"""Lengths of time. They are seconds, print as 25:00:00, and are written as ISO 8601."""

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.table.column import Column, Kind, ReadAs

_AMOUNT = "[0-9]+(?:[.,][0-9]+)?"
_ISO = (
    rf"^(?P<sign>-)?P(?:(?P<w>{_AMOUNT})W)?(?:(?P<d>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<h>{_AMOUNT})H)?(?:(?P<m>{_AMOUNT})M)?(?:(?P<s>{_AMOUNT})S)?)?$"
)
# As pandas and Python print them, the days carry the sign and the clock is added to them.
_CLOCK = (
    r"^(?:(?P<d>-?[0-9]+) days?,? \+?|(?P<sign>-))?(?P<w>)"
    r"(?P<h>[0-9]+):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?$"
)
# What no time of day looks like.
_TELLING = (
    r"^-?PT?[0-9].*[WDHMS]$|^-?[0-9]+ days?,? \+?[0-9]+:"
    r"|^(?:-[0-9]+|2[5-9]|[3-9][0-9]|[0-9]{3,}):[0-5]|^24:(?:0[1-9]|[1-5])"
)
SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}


def read_durations(cells: pl.Series) -> Floats | None:
    """Seconds, NaN where a cell is no duration. None unless some cell can be nothing else."""
    if not cells.str.contains(_TELLING).any():
        return None
    amounts = (
        pl.col(unit).str.replace(",", ".").cast(pl.Float64, strict=False) * size
        for unit, size in SECONDS.items()
    )
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    total = pl.sum_horizontal(amounts) * sign
    readings = []
    for pattern in (_ISO, _CLOCK):
        seconds = cells.str.extract_groups(pattern).struct.unnest().select(total).to_series()
        fits = (cells.str.contains(pattern) & cells.str.contains("[0-9]")).fill_null(False)
        readings.append(np.where(fits.to_numpy(), seconds.to_numpy(), np.nan))
    return np.asarray(np.fmax(*readings))


def duration_column(name: str, seconds: Floats) -> Column:
    return Column(name, Kind.NUMERIC, seconds, read_as=ReadAs.DURATION)


def show_duration(seconds: float) -> str:
    minutes, microseconds = divmod(round(abs(seconds) * 1e6), 60_000_000)
    rest = f"{microseconds / 1e6:09.6f}".rstrip("0").removesuffix(".")
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{rest}"
