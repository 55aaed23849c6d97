"""Lengths of time. They are seconds, print as 25:00:00, and are written as ISO 8601."""

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.names import words_of
from arl_cli.table.column import Column, Kind, ReadAs

_AMOUNT = "[0-9]+(?:[.,][0-9]+)?"
_ISO = (
    rf"^(?P<sign>-)?P(?:(?P<y>{_AMOUNT})Y)?(?:(?P<mo>{_AMOUNT})M)?(?:(?P<w>{_AMOUNT})W)?"
    rf"(?:(?P<d>-?{_AMOUNT})D)?"
    rf"(?:T(?:(?P<h>-?{_AMOUNT})H)?(?:(?P<m>-?{_AMOUNT})M)?(?:(?P<s>-?{_AMOUNT})S)?)?$"
)
# As pandas and Python print them, the days carry the sign and the clock is added to them.
_CLOCK = (
    r"^(?:(?P<d>-?[0-9]+) ?d(?:ays?)?,? \+?|(?P<sign>-))?"
    r"(?P<h>[0-9]+):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?$"
)
# DuckDB and PostgreSQL give the clock a sign of its own.
_DAYS_LESS_CLOCK = (
    r"^(?P<sign>-)(?P<d>[0-9]+) days? -(?P<h>[0-9]+):(?P<m>[0-5][0-9]):(?P<s>[0-9.]+)$"
)
_STOPWATCH = r"^(?P<sign>-)?(?P<m>[0-9]+):(?P<s>[0-5][0-9](?:[.,][0-9]+)?)$"
_TENTHS = r"^[0-9]+:[0-5][0-9][.,][0-9]+$"  # one such cell makes 9:47 minutes and seconds
_WITH_HOURS = r"^-?[0-9]+:[0-5][0-9]:[0-5][0-9]"  # and so does one such as this
_UNITS = {
    "w": "w|wks?|weeks?",
    "d": "d|days?",
    "h": "h|hrs?|hours?",
    "m": "m|mins?|minutes?",
    "s": "s|secs?|seconds?",
    "ms": "ms",
    "us": "[µμu]s",
    "ns": "ns",
}
_WORDS = "(?i)^(?P<sign>-)?{}$".format(
    # Polars repeats the minus before each part.
    "".join(rf"(?:-?(?P<{unit}>{_AMOUNT}) ?(?:{words}),? ?)?" for unit, words in _UNITS.items())
)
# What no time of day looks like, nor a number with one unit, nor a code such as P2D.
_TELLING = (
    r"^-?P(?:.*T-?[0-9].*[HMS]|[0-9].*[WD]|[0-9]+Y[0-9]+M)$|^-?[0-9]+ ?d(?:ays?)?,? [+-]?[0-9]+:"
    r"|^(?:-[0-9]+|2[5-9]|[3-9][0-9]|[0-9]{3,}):[0-5]|^24:(?:0[1-9]|[1-5])"
    rf"|{_TENTHS}|^-?1 day$"
    r"|^-?[0-9]+ ?(?:d|days?|h|hrs?|hours?|m|mins?|minutes?),? ?-?[0-9]+ ?[hms]"
)
# Under such a name, a clock that stays below 24 hours is a length too.
LENGTH_WORDS = frozenset(
    {"duration", "elapsed", "lap", "wait", "waiting", "runtime", "length", "spent", "taken"}
)
SECONDS = {"w": 604_800.0, "d": 86_400.0, "h": 3600.0, "m": 60.0, "s": 1.0, "ms": 0.001}
SECONDS |= {"us": 1e-6, "ns": 1e-9, "y": 365.25 * 86_400, "mo": 365.25 / 12 * 86_400}


def counts_minutes(cells: pl.Series) -> bool:
    """Whether a clock of two fields is minutes and seconds, and not hours and minutes."""
    return bool(cells.str.contains(f"{_TENTHS}|{_WITH_HOURS}").any())


def read_durations(
    cells: pl.Series, name: str = "", in_minutes: bool | None = None
) -> Floats | None:
    """Seconds, NaN where a cell is no duration. None unless some cell can be nothing else."""
    named = not LENGTH_WORDS.isdisjoint(words_of(name))
    if not cells.str.contains(_TELLING + (f"|{_CLOCK}" if named else "")).any():
        return None
    seconds = np.full(len(cells), np.nan)
    stopwatch = (
        [_STOPWATCH] if (counts_minutes(cells) if in_minutes is None else in_minutes) else []
    )
    for pattern in (_ISO, _WORDS, _CLOCK, _DAYS_LESS_CLOCK, *stopwatch):
        fits = (cells.str.contains(pattern) & cells.str.contains("[0-9]")).fill_null(False)
        if not fits.any():
            continue
        parts = cells.str.extract_groups(pattern).struct.unnest()
        amounts = (
            pl.col(unit).str.replace(",", ".").cast(pl.Float64, strict=False) * size
            for unit, size in SECONDS.items()
            if unit in parts.columns
        )
        total = pl.sum_horizontal(amounts) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
        seconds = np.where(fits.to_numpy(), parts.select(total).to_series(), seconds)
    return seconds


def duration_column(name: str, seconds: Floats) -> Column:
    return Column(name, Kind.NUMERIC, seconds, read_as=ReadAs.DURATION)


def show_duration(seconds: float) -> str:
    minutes, microseconds = divmod(round(abs(seconds) * 1e6), 60_000_000)
    rest = f"{microseconds / 1e6:09.6f}".rstrip("0").removesuffix(".")
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{rest}"
