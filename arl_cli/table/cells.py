"""Decide what each column holds, from all of its cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Mask, chunks
from arl_cli.formats.grid import Labelled
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.formats.stored import EXACT_INTEGERS, spell_all
from arl_cli.table.column import (
    FEW_LEVELS,
    Column,
    ColumnReading,
    Kind,
    ReadAs,
    Spelling,
    empty_column,
)
from arl_cli.table.dates import read_dates, read_known_dates, temporal_seconds
from arl_cli.table.detection_limits import Limits
from arl_cli.table.durations import counts_minutes, duration_column, read_durations
from arl_cli.table.levels import read_levels
from arl_cli.table.measures import Measures
from arl_cli.table.numbers import Readings, read_numbers, shared_unit
from arl_cli.table.tags import as_tags
from arl_cli.wording import count, quoted, quoted_listing

STRAY_SHARE = 0.1
MOST_UNITS = 6  # by judgement; more words than that after numbers are streets or the like
PADDED_SHARE, LONG_SHARE = 0.1, 0.9
_PADDING = " \t\r\n\x00\xa0\u200b\u2009\u202f\u3000\ufeff"


@dataclass(frozen=True)
class TextColumn:
    name: str
    cells: pl.Series  # trimmed; null where empty or named by --na
    readings: Readings
    words: Mask  # filled with something that is neither a number nor a missing-value word

    @cached_property
    def numbers(self) -> int:
        return int(np.count_nonzero(self.readings.readable))

    @property
    def is_numeric(self) -> bool:
        return self.numbers > 0 and _few(int(self.words.sum()), self.numbers)

    @property
    def depends_on_mark(self) -> bool:
        """Whether any cell reads differently under a decimal point and a decimal comma."""
        readings = self.readings
        return not np.array_equal(readings.point, readings.comma, equal_nan=True)

    @property
    def holds_codes(self) -> bool:
        """Digits that name things: padded with zeros, or too long for a number to keep."""
        digits = self.cells.filter(pl.Series(self.readings.readable)).str.strip_chars('="')
        if not digits.str.contains("^[0-9]+$").all():
            return False
        padded = int(digits.str.contains("^0[0-9]").sum())
        one_width = digits.str.len_bytes().n_unique() == 1
        long = int((self.readings.point >= EXACT_INTEGERS).sum())
        return (
            (one_width and padded > 0)
            or padded > max(1, PADDED_SHARE * len(digits))
            or long >= LONG_SHARE * len(digits)
        )

    def with_stored(self, numbers: Floats | None) -> "TextColumn":
        """A number that was stored as one has no decimal mark to guess."""
        if numbers is None:
            return self
        known = ~np.isnan(numbers) & self.cells.is_not_null().to_numpy()
        point, comma = (
            np.where(known, numbers, r) for r in (self.readings.point, self.readings.comma)
        )
        return replace(self, readings=Readings(point, comma), words=self.words & ~known)

    def example(self, where: Mask) -> str:
        return quoted(self.cells[int(where.argmax())], 30)


def _few(strays: int, others: int) -> bool:
    return strays <= STRAY_SHARE * (strays + others)


def scan_text(
    names: list[str], columns: list[pl.Series], na: tuple[str, ...]
) -> Iterator[TextColumn]:
    """Columns are stacked for this, since a call to Polars costs more than a short column."""
    rows = len(columns[0]) if columns else 0
    for block in chunks(len(columns), rows):
        cells = pl.concat(columns[block], rechunk=True).str.strip_chars(_PADDING)
        absent = cells == ""
        if na:
            absent |= cells.str.to_lowercase().is_in([word.strip().lower() for word in na])
        cells = cells.set(absent.fill_null(False), None) if absent.any() else cells
        readings = read_numbers(cells)
        words = _filled(cells) & ~readings.readable
        for index, name in enumerate(names[block]):
            part = slice(index * rows, (index + 1) * rows)
            yield TextColumn(name, cells.slice(part.start, rows), readings[part], words[part])


def _filled(cells: pl.Series) -> Mask:
    return (~cells.str.to_lowercase().is_in(list(MISSING_WORDS))).fill_null(False).to_numpy()


def as_text(series: pl.Series) -> pl.Series | None:
    """A stored column as text, or None if it is temporal or holds no single values."""
    dtype = series.dtype
    scalar = dtype.is_numeric() or dtype in (pl.String, pl.Boolean, pl.Categorical, pl.Enum)
    return spell_all(series) if scalar else None


def _lists_words(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.List | pl.Array) and dtype.inner in (
        pl.String,
        pl.Categorical,
        pl.Enum,
    )


def _on_the_clock(series: pl.Series) -> Floats:
    zoned = getattr(series.dtype, "time_zone", None)
    return temporal_seconds(series.dt.replace_time_zone(None) if zoned else series)


def may_carry_unit(text: TextColumn) -> bool:
    """A number before a unit, as in `1,2 kg`, waits for the decimal mark too."""
    words = text.cells.filter(pl.Series(text.words)).head(200)
    return len(words) > 0 and bool(
        shared_unit(words, spaced_only=False) or Measures.in_several_units(words)
    )


@dataclass
class Typist:
    """Turns cells into columns once the decimal mark is known, and collects the warnings."""

    decimal: str
    na: tuple[str, ...]
    warnings: list[tuple[str, str]] = field(default_factory=list)  # column, text

    def __post_init__(self) -> None:
        typed = pl.Series([word.strip() for word in self.na], dtype=pl.String)
        values = read_numbers(typed).values(self.decimal) if self.na else np.empty(0)
        values = values[~np.isnan(values)]
        with np.errstate(over="ignore"):
            # A file may store -999.9 in single precision, where it is another number.
            singles = values[values % 1 != 0].astype(np.float32)
        self._na_values = np.append(values, singles)
        # The first cell makes a clock such as 00:00:00 count as a duration.
        lengths = read_durations(pl.concat([pl.Series(["PT0S"]), typed])) if self.na else None
        self._na_durations = np.empty(0) if lengths is None else lengths[1:]
        dates = (read_dates(typed[index : index + 1]) for index in range(len(typed)))
        self._na_seconds = [found.seconds[0] for found in dates if found and not found.ambiguous]

    def _warn(self, name: str, text: str) -> None:
        self.warnings.append((name, f"Column {quoted(name)} {text}"))

    def names_missing(self, labelled: Labelled) -> pl.Series:
        """Where --na names a code, or its label."""
        words = [word.strip().lower() for word in self.na]
        named = labelled.names.str.strip_chars().str.to_lowercase().is_in(words)
        if labelled.codes.dtype.is_numeric():
            return (
                named | labelled.codes.cast(pl.Float64).is_in(self._na_values.tolist())
            ).fill_null(False)
        return (named | labelled.codes.str.to_lowercase().is_in(words)).fill_null(False)

    def from_numbers(self, name: str, values: Floats) -> Column:
        if len(self._na_values):
            values = np.where(np.isin(values, self._na_values), np.nan, values)
        if not np.isfinite(values).all():
            if infinite := int(np.isinf(values).sum()):
                self._warn(name, f"has {count(infinite, 'infinite value')}, counted as missing.")
                values = np.where(np.isinf(values), np.nan, values)
            if np.isnan(values).all():
                return empty_column(name, len(values))
        return Column(name, Kind.NUMERIC, values)

    def from_stored(self, name: str, series: pl.Series, wanted: Kind | None) -> Column:
        """A stored column that cannot be taken as text."""
        if series.dtype.is_temporal():
            if wanted is Kind.CATEGORICAL:
                return read_levels(name, series.dt.to_string("iso"))
            if series.dtype == pl.Duration:
                return self._lasting(name, temporal_seconds(series))
            return self._dated(name, temporal_seconds(series), _on_the_clock(series))
        if series.dtype == pl.Null:
            return empty_column(name, len(series))
        if _lists_words(series.dtype) and wanted is Kind.CATEGORICAL:
            return read_levels(name, spell_all(series))
        if _lists_words(series.dtype) and (tags := as_tags(read_levels(name, spell_all(series)))):
            return tags
        kind = series.dtype.base_type().__name__.lower()
        values = np.where(series.is_null().to_numpy(), np.nan, 0.0)
        return Column(name, Kind.OTHER, values, unusable=f"{kind} values cannot be features")

    def from_text(self, text: TextColumn, wanted: Kind | None, may_be_codes: bool = True) -> Column:
        codes = wanted is None and may_be_codes and text.is_numeric and text.holds_codes
        if wanted is Kind.CATEGORICAL or codes:
            return self._levels(text)
        if not text.numbers and not text.words.any():
            return empty_column(text.name, len(text.cells))
        if text.words.any() and (limited := self._with_limits(text, wanted)):
            return limited
        if text.is_numeric:
            return self._numeric(text)
        if column := self._durations(text) or self._dates(text) or self._with_unit(text):
            return column
        if column := self._with_several_units(text, wanted):
            return column
        if wanted is Kind.NUMERIC:
            return self._numeric(text)
        column = self._levels(text)
        strays = int(text.words.sum())
        if text.numbers > strays and len(column.levels) > FEW_LEVELS and not as_tags(column):
            reason = (
                f"numbers mixed with {count(strays, 'word')} such as {text.example(text.words)}"
            )
            self._warn(
                text.name,
                f"holds {reason}, and is left out. Pass --numeric to count the words as "
                "missing, or --categorical for levels.",
            )
            return replace(column, doubtful=reason)
        return column

    def as_known(self, text: TextColumn, reading: ColumnReading) -> Column:
        """Each cell as an earlier file's were read, whatever the cells beside it would suggest."""
        filled, spelling = text.words | text.readings.readable, reading.spelling
        if not filled.any():
            return empty_column(text.name, len(filled))
        cells = text.cells.set(pl.Series(~filled), None)
        if reading.kind is Kind.DATE:
            dates = read_known_dates(cells, spelling.date_order)
            if dates.ambiguous:
                reason = "day and month cannot be told apart; write them as 2024-01-31"
                return Column(text.name, Kind.DATE, dates.seconds, unusable=reason)
            noun, values = "date", dates.seconds
            column = self._dated(text.name, values, values + dates.zone)
        elif reading.is_duration:
            seconds = read_durations(
                pl.concat([pl.Series(["PT0S"]), cells]), "duration", spelling.in_minutes
            )
            noun, values = (
                "duration",
                np.full(len(cells), np.nan) if seconds is None else seconds[1:],
            )
            column = self._lasting(text.name, values)
        else:
            limits = Limits.find(cells) if text.words.any() else None
            cells = limits.cells if limits else cells
            if limits or spelling.unit:
                (text,) = scan_text(
                    [text.name], [cells.str.strip_suffix(spelling.unit or "")], self.na
                )
            if spelling.unit and text.words.any():
                measures = Measures.of(cells)
                text = text.with_stored(
                    measures.values(measures.factors(spelling.unit), self.decimal)
                )
            if 2 * text.words.sum() > filled.sum():
                return self._levels(text)
            column = self._numeric(text)
            if limits and not column.unusable:
                least = (
                    float(np.nanmin(column.values)) if spelling.least is None else spelling.least
                )
                column = replace(
                    column, values=limits.applied(column.values, least, spelling.step or 1.0)
                )
            return column
        if 2 * (strays := filled & np.isnan(values)).sum() > filled.sum():
            return self._levels(text)
        self._warn_of_strays(text, strays, noun)
        return column

    def _numeric(self, text: TextColumn) -> Column:
        other = "," if self.decimal == "." else "."
        if (contrary := text.readings.proofs(other)).any():
            self._warn(
                text.name,
                f"has numbers such as {text.example(contrary)}, read with the decimal mark "
                f"'{other}' although the file's is '{self.decimal}'. Check it, or pass --decimal.",
            )
        self._warn_of_strays(text, text.words, "number")
        # The file's mark holds, unless this column proves the other one only.
        mark = (
            other
            if contrary.any() and not text.readings.proofs(self.decimal).any()
            else self.decimal
        )
        return self.from_numbers(text.name, text.readings.values(mark))

    def _with_limits(self, text: TextColumn, wanted: Kind | None) -> Column | None:
        # A few values, such as 1, 2 and 3+, are bands.
        measured = text.is_numeric or wanted is Kind.NUMERIC
        if not (measured or text.cells.drop_nulls().n_unique() > FEW_LEVELS):
            return None
        if (limits := Limits.find(text.cells)) is None:
            return None
        (bare,) = scan_text([text.name], [limits.cells], self.na)
        column = self._numeric(bare) if bare.is_numeric else self._with_unit(bare)
        if column is None and wanted is Kind.NUMERIC and bare.numbers:
            column = self._numeric(bare)
        if column is None or column.unusable:
            return None
        distinct = np.unique(column.values[~np.isnan(column.values)])
        step = float(np.median(np.diff(distinct))) if len(distinct) > 1 else 1.0
        spelling = replace(column.spelling, least=float(distinct[0]), step=step)
        values = limits.applied(column.values, float(distinct[0]), step)
        read = [
            f"{count(int(side.sum()), 'cell')} such as {text.example(side)}, read as {how} "
            f"({values[side.argmax()]:g})"
            for limited, how in ((limits.below, "a low value"), (limits.above, "the limit"))
            if (side := limited & ~np.isnan(values)).any()
        ]
        if not read:
            return column
        self._warn(
            text.name,
            f"has detection limits: {'; and '.join(read)}. --na would count one as missing.",
        )
        return replace(column, values=values, read_as=ReadAs.LIMITS, spelling=spelling)

    def _warn_of_strays(self, text: TextColumn, strays: Mask, noun: str) -> None:
        if strays.any():
            cells = count(int(strays.sum()), f"cell that is no {noun}", f"cells that are no {noun}")
            self._warn(
                text.name, f"has {cells}, such as {text.example(strays)}; counted as missing."
            )

    def _durations(self, text: TextColumn) -> Column | None:
        if (seconds := read_durations(text.cells, text.name)) is None:
            return None
        strays = (text.words | text.readings.readable) & np.isnan(seconds)
        if not _few(int(strays.sum()), int((~np.isnan(seconds)).sum())):
            return None
        self._warn_of_strays(text, strays, "duration")
        in_minutes = (
            counts_minutes(text.cells)
            if text.cells.str.contains("^-?[0-9]+:[^:]*$").any()
            else None
        )
        return replace(self._lasting(text.name, seconds), spelling=Spelling(in_minutes=in_minutes))

    def _lasting(self, name: str, seconds: Floats) -> Column:
        return duration_column(
            name, np.where(np.isin(seconds, self._na_durations), np.nan, seconds)
        )

    def _dates(self, text: TextColumn) -> Column | None:
        filled = text.words | text.readings.readable
        dates = read_dates(text.cells.set(pl.Series(~filled), None))
        if dates is None:
            return None
        read = ~np.isnan(dates.seconds)
        if not read.any() or not _few(int((filled & ~read).sum()), int(read.sum())):
            return None
        if dates.ambiguous:
            reason = f"day and month cannot be told apart in dates such as {text.example(read)}"
            self._warn(text.name, f"is left out: {reason}. Write them as 2024-01-31.")
            return Column(text.name, Kind.DATE, dates.seconds, unusable=reason)
        self._warn_of_strays(text, filled & ~read, "date")
        column = self._dated(text.name, dates.seconds, dates.seconds + dates.zone)
        return replace(column, spelling=Spelling(date_order=dates.order))

    def _dated(self, name: str, seconds: Floats, on_the_clock: Floats) -> Column:
        named = np.isin(seconds, self._na_seconds) | np.isin(on_the_clock, self._na_seconds)
        ahead = (on_the_clock - seconds)[~np.isnan(seconds)]
        zone = float(np.median(ahead).round()) if len(ahead) else 0.0
        return Column(name, Kind.DATE, np.where(named, np.nan, seconds), zone=zone)

    def _with_unit(self, text: TextColumn) -> Column | None:
        words = text.cells.filter(pl.Series(text.words))
        if not words.head(200).str.contains("[0-9]").any():
            return None
        # With few values, 1st or 2B is more likely a label than a measurement.
        unit = shared_unit(words, spaced_only=words.n_unique() <= FEW_LEVELS)
        if unit is None or len(words) < text.numbers:
            return None
        (bare,) = scan_text([text.name], [text.cells.str.strip_suffix(unit)], self.na)
        if not bare.is_numeric:
            return None
        self._warn(text.name, f"was read as numbers, without their unit {quoted(unit)}.")
        return replace(self._numeric(bare), spelling=Spelling(unit))

    def _with_several_units(self, text: TextColumn, wanted: Kind | None) -> Column | None:
        words = text.cells.filter(pl.Series(text.words))
        if len(words) < text.numbers or (found := Measures.in_several_units(words)) is None:
            return None
        # With few values, 1st or 2M is more likely a label than a measurement.
        is_varied, is_spaced = words.n_unique() > FEW_LEVELS, words.str.contains(r"[0-9]\s").all()
        unit, factors = found.units[0], found.factors(found.units[0])
        strays = int((~found.parts["unit"].is_in(list(factors))).fill_null(True).sum())
        if (
            len(factors) > 1
            and _few(strays, len(words) - strays)
            and (
                is_varied
                or is_spaced
                or (len(factors) == len(found.units) and min(map(len, factors)) > 1)
            )
        ):
            self._warn(
                text.name,
                f"has numbers in {quoted_listing(factors)}, and was read in {quoted(unit)}.",
            )
            # A number without its unit could be in any of them.
            values = Measures.of(text.cells).values(factors, self.decimal)
            self._warn_of_strays(
                text,
                (text.words | text.readings.readable) & np.isnan(values),
                "number in those units",
            )
            return replace(self.from_numbers(text.name, values), spelling=Spelling(unit))
        if (
            wanted is Kind.NUMERIC
            or not is_varied
            or not is_spaced
            or len(found.units) > MOST_UNITS
        ):
            return None
        reason = f"numbers with different units, such as {quoted_listing(found.units, 3)}"
        self._warn(text.name, f"holds {reason}, and is left out. Give them all one unit.")
        return replace(self._levels(text), doubtful=reason)

    def _levels(self, text: TextColumn) -> Column:
        values = text.readings.values(self.decimal)
        cells = text.cells
        if len(self._na_values):
            named = np.isin(values, self._na_values)
            cells, values = cells.set(pl.Series(named), None), np.where(named, np.nan, values)
        if text.numbers and not text.words.any() and not (np.abs(values) >= EXACT_INTEGERS).any():
            # 7 and 7.0 are one level, but 1.1 and 1.10 are two, as are 2E3 and 20E2.
            odd = pl.Series(values % 1 > 0) | cells.str.contains("[eE]").fill_null(False)
            spellings = cells.filter(odd).str.replace(",", ".", literal=True).n_unique()
            if spellings > len(np.unique(values[odd.to_numpy()])):
                return read_levels(text.name, cells)
            return read_levels(text.name, cells, values)
        return read_levels(text.name, cells)
