"""Dates and times of SPSS, Stata and SAS, from the numbers that they store.

pyreadstat's own conversion wraps a time at 24 hours, and fails on one date out of range.
"""

import re
from datetime import date

import polars as pl

DAY = 86_400
LONGEST_SPAN = 365 * DAY  # by judgement
_UNIX = date(1970, 1, 1)
_FIRST, _LAST = ((end - _UNIX).days * DAY for end in (date.min, date.max))
_SAS = {
    "date": r"WEEKDAT[EX]|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?|DATE|WORDDAT[EX]|(IS|E|B)8601DA"
    r"|MONYY|YYMON|(MMYY|YYMM|YYQR?)[CDNPS]?|YEAR|QTRR?|MONTH|MONNAME|DAY|DOWNAME|WEEKDAY|WEEK[UVW]"
    r"|JUL(IAN|DAY)|NLDATE[A-Z]*|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO|H(EB)?DATE",
    "moment": r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(IS|E|B)8601D[TNXZ]"
    r"|NLDATM[A-Z]*|EURDFDT",
    "time": r"TIME|HHMM|MMSS|TIMEAMPM|(IS|E|B)8601TM",
    "clock": "TOD",  # the time of day of a moment
}
_SPSS = {
    "date": "[AEJS]?DATE|MOYR|QYR|WKYR",
    "moment": "DATETIME|YMDHMS",
    "time": "M?TIME",
    "span": "DTIME",
}
_STATA = {"time": r"%-?tcHH:MM(:SS)?", "date": r"%-?t?d.*", "moment": r"%-?t[cC].*"}
# Per format: its display formats, its day zero, and the seconds in one of a date and of any other.
CALENDARS = {
    "spss": (_SPSS, date(1582, 10, 14), 1, 1.0),
    "stata": (_STATA, date(1960, 1, 1), DAY, 0.001),
    "sas": (_SAS, date(1960, 1, 1), DAY, 1.0),
}
CALENDARS |= {"por": CALENDARS["spss"], "xport": CALENDARS["sas"]}


def in_time(numbers: pl.Series, format: str, shown_as: str | None) -> pl.Series:
    """A column as its display format says. A date outside the years 1 to 9999 becomes a gap."""
    patterns, day_zero, of_dates, of_others = CALENDARS[format]
    kinds = (
        kind
        for kind, pattern in patterns.items()
        if re.fullmatch(f"({pattern})[0-9.]*", shown_as or "")
    )
    if (kind := next(kinds, None)) is None or not numbers.dtype.is_numeric():
        return numbers
    if format == "stata" and kind == "time" and (numbers.abs() * of_others > LONGEST_SPAN).any():
        kind = "moment"  # of which the format shows only the clock
    seconds = numbers.cast(pl.Float64) * (of_dates if kind == "date" else of_others)
    if kind in ("date", "moment"):
        seconds += (day_zero - _UNIX).days * DAY
    seconds = seconds % DAY if kind == "clock" else seconds
    seconds = seconds.set(~seconds.is_between(_FIRST, _LAST + DAY - 1).fill_null(True), None)
    # The whole seconds apart, as a float has too few digits for the microseconds since 1970.
    whole = seconds.floor()
    ticks = whole.cast(pl.Int64) * 10**6 + ((seconds - whole) * 1e6).round().cast(pl.Int64)
    if kind in ("date", "moment"):
        return ticks.cast(pl.Datetime("us")).cast(pl.Date if kind == "date" else pl.Datetime("us"))
    if kind != "span" and ticks.is_between(0, DAY * 10**6 - 1).all():
        return (ticks * 1000).cast(pl.Time)
    return ticks.cast(pl.Duration("us"))
