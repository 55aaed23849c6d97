"""Dates and times in the usual spellings, as seconds since 1970 or since midnight."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from arl_cli.arrays import Floats

# English, then the German, French and Spanish spellings that begin otherwise.
_MONTHS = {
    beginning: month
    for month, beginnings in enumerate(
        (
            *("jan ene", "feb fév", "mar mär mrz", "apr avr abr", "may mai", "jun juin"),
            *("jul juil", "aug aoû ago", "sep", "oct okt", "nov", "dec dez déc dic"),
        ),
        start=1,
    )
    for beginning in beginnings.split()
}
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_CLOCK = (
    r"(?:^|t|,? +(?:at )?)(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    r"(?::(?P<second>[0-6][0-9](?:[.,][0-9]+)?))? ?(?P<half>[ap])?(?:\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?$"
)
_DOTTED_CLOCK = r"^([01][0-9]|2[0-3])\.([0-5][0-9])\.([0-5][0-9])$"
_NAME = rf"(?P<m>{'|'.join(_MONTHS)})\p{{L}}{{0,7}}\.?"
_DAY = r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<y>[0-9]{4}|[0-9]{2})"
# Spellings that leave no doubt about which number is which.
_CLEAR = (
    r"^(?P<y>[0-9]{4})[-/.年] ?(?P<m>[0-9]{1,2})[-/.月] ?(?P<d>[0-9]{1,2})[日.]?$",
    r"^(?P<y>[12][0-9]{3})[-/](?P<m>[0-9]{2})(?P<d>)$",
    r"^(?P<d>)(?P<m>[0-9]{1,2})/(?P<y>[12][0-9]{3})$",
    rf"^{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}$",
    rf"^{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}$",
    rf"^(?P<y>[0-9]{{4}})[-/ ]{_NAME}[-/ ]{_DAY}$",
    rf"^(?P<d>){_NAME}[-/ ](?P<y>[0-9]{{4}})$",
)
# The same three numbers in each possible order. Only the column as a whole can tell.
_ORDERS = (
    rf"^(?P<d>[0-9]{{1,2}})[-/.] ?(?P<m>[0-9]{{1,2}})[-/.] ?{_YEAR}$",
    rf"^(?P<m>[0-9]{{1,2}})[-/.] ?(?P<d>[0-9]{{1,2}})[-/.] ?{_YEAR}$",
    r"^(?P<y>[0-9]{2})-(?P<m>[0-9]{2})-(?P<d>[0-9]{2})$",
)
_VERSION_NUMBER = r"^(?:[0-9]\.[0-9]+|[0-9]+\.[0-9])\.[0-9]{2}$"
_DATE_LIKE = r"[0-9][-/.:年] ?[0-9]|(?i)(?:" + "|".join(_MONTHS) + r")\p{L}*\.?[-/, ]*[0-9]"
DAY = 86_400


@dataclass(frozen=True)
class Dates:
    seconds: Floats  # NaN where a cell is no date
    ambiguous: bool  # day and month cannot be told apart
    zone: float = 0.0  # the seconds by which the cells' clock is usually ahead of UTC
    order: int | None = None  # the index in `_ORDERS` that the cells needed


def read_dates(cells: pl.Series) -> Dates | None:
    """`cells` are trimmed text, null where missing. None if they hardly look like dates."""
    filled = cells.drop_nulls()
    if (
        not len(filled)
        or filled.head(200).str.contains(_DATE_LIKE).sum() < min(len(filled), 200) / 4
    ):
        return None
    text = cells.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    best = _read(text)
    # 18.00.00 is a time, but 18.03.04 may be a date; whichever fits more of the cells wins.
    if filled.head(200).str.contains(_DOTTED_CLOCK).any():
        as_times = _read(text.str.replace(_DOTTED_CLOCK, "${1}:${2}:${3}"))
        if _count(as_times.seconds) > _count(best.seconds):
            return as_times
    return best


def read_known_dates(cells: pl.Series, order: int | None) -> Dates:
    """Of a column that is known to hold dates, in this `order` where its cells do not say."""
    text = cells.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "")
    plain = _read(text, order)
    if not np.isnan(plain.seconds[cells.is_not_null().to_numpy()]).any():
        return plain
    dotted = _read(text.str.replace(_DOTTED_CLOCK, "${1}:${2}:${3}"), order)
    return replace(plain, seconds=np.where(np.isnan(plain.seconds), dotted.seconds, plain.seconds))


def _count(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(values)))


def _read(text: pl.Series, known_order: int | None = None) -> Dates:
    time, day_part = _time_of_day(text), text.str.replace(_CLOCK, "")
    if _count(time) and (day_part == "").sum() > _count(time) / 2:
        return Dates(np.where((day_part == "").fill_null(False).to_numpy(), time, np.nan), False)
    # A column has far fewer days than rows, so each day is read once.
    days = day_part.drop_nulls().unique()
    days = days.filter(~days.str.contains(_VERSION_NUMBER))
    day_index = day_part.replace_strict(days, range(len(days)), default=len(days)).to_numpy()
    clear = np.fmax.reduce([_days(days, pattern) for pattern in _CLEAR])
    options = [
        np.append(np.fmax(clear, _days(days, order)), np.nan)[day_index] for order in _ORDERS
    ]
    order = int(np.argmax(list(map(_count, options))))
    if known_order is not None and _count(options[known_order]) == _count(options[order]):
        return Dates(options[known_order] * DAY + np.nan_to_num(time), False, _usual_zone(text))
    best = options[order]
    needs_order = _count(best) > _count(np.append(clear, np.nan)[day_index])
    # Another order is a rival if it fits as many cells, or fits some that the best cannot.
    ambiguous = any(
        _count(other) == _count(best) and not np.array_equal(other, best, equal_nan=True)
        for other in options
    ) or _count(np.fmax(options[0], options[1])) > _count(best)
    values = np.fmax.reduce(options) if ambiguous else best
    return Dates(
        values * DAY + np.nan_to_num(time),
        ambiguous,
        _usual_zone(text),
        order if needs_order else None,
    )


def _usual_zone(text: pl.Series) -> float:
    some = text.drop_nulls().gather_every(max(1, len(text) // 500))
    ahead = _time_of_day(
        some.str.replace(r"(:[0-9.,]+ ?)[+-][0-9]{2}:?(?:[0-9]{2})?$", "${1}")
    ) - _time_of_day(some)
    return float(np.median(ahead[~np.isnan(ahead)])) if _count(ahead) else 0.0


def _days(text: pl.Series, pattern: str) -> Floats:
    year, month, day = pl.col("y").cast(pl.Int32), pl.col("m"), pl.col("d")
    century = (
        pl.when(pl.col("y").str.len_chars() > 2).then(0).when(year >= 69).then(1900).otherwise(2000)
    )
    number = month.replace({name: str(value) for name, value in _MONTHS.items()})
    iso = pl.concat_str(
        (year + century).cast(pl.String).str.zfill(4), number, day.replace("", "1"), separator="-"
    )
    parts = text.str.extract_groups(pattern).struct.unnest()
    date = parts.select(iso.str.to_date("%Y-%m-%d", strict=False)).to_series()
    return date.to_physical().cast(pl.Float64).to_numpy()


def _time_of_day(text: pl.Series) -> Floats:
    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64)

    half = pl.col("half")
    hour = pl.when(half.is_null()).then(number("hour"))
    hours = hour.otherwise(number("hour") % 12 + 12 * (half == "p").cast(pl.Float64))
    zone = 60 * number("zone_hour").fill_null(0) + number("zone_minute").fill_null(0)
    minutes = number("minute") - pl.when(pl.col("sign") == "-").then(-zone).otherwise(zone)
    parts = text.str.extract_groups(_CLOCK).struct.unnest()
    seconds = 3600 * hours + 60 * minutes + number("second").fill_null(0)
    return parts.select(seconds).to_series().to_numpy()


def temporal_seconds(series: pl.Series) -> Floats:
    """A Parquet date, timestamp, duration or time, on the same scale."""
    unit = getattr(series.dtype, "time_unit", "ns")
    ticks = series.to_physical().cast(pl.Float64).to_numpy()
    if series.dtype == pl.Date:
        return np.asarray(ticks * DAY)
    return np.asarray(ticks / {"ms": 1e3, "us": 1e6, "ns": 1e9}[unit])
