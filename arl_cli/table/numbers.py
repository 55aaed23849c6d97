"""Numbers as people spell them, read under both decimal marks at once."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Mask

_CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|CNY|SEK|NOK|DKK|PLN|kr\.?|zł|Kč)"
_LOOK_ALIKES = {
    **dict.fromkeys("−–‐‑－", "-"),
    **dict.fromkeys("\xa0\u202f\u2009’'", " "),
    **dict(zip("０１２３４５６７８９．，＋％", "0123456789.,+%", strict=True)),
}
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _grammar(decimal: str, thousands: str) -> str:
    # Groups of two are the Indian style, 1,23,456.
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
        if mark == ","
        else rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+"
        for mark in (thousands, " ")
    )
    return rf"^[+-]?(?:(?:{grouped}|[0-9]+)(?:{decimal}[0-9]*)?|{decimal}[0-9]+){_EXPONENT}$"


@dataclass(frozen=True)
class Readings:
    """Each cell's value with a decimal point and with a decimal comma; NaN where it has none."""

    point: Floats
    comma: Floats

    def __getitem__(self, part: slice) -> "Readings":
        return Readings(self.point[part], self.comma[part])

    @property
    def readable(self) -> Mask:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def ambiguous(self) -> Mask:
        """Cells such as 1,200, which are a number either way, but not the same one."""
        return np.asarray((self.point < self.comma) | (self.point > self.comma))

    def proofs(self, mark: str) -> Mask:
        """Cells such as 0,232, which are a number only under this decimal mark."""
        chosen, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return ~np.isnan(chosen) & np.isnan(other)

    def values(self, mark: str) -> Floats:
        chosen, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return np.where(np.isnan(chosen), other, chosen)


def read_numbers(cells: pl.Series) -> Readings:
    """`cells` are trimmed text."""
    if not cells.str.contains(r"(?i)\d|inf|∞").any():
        nothing = np.broadcast_to(np.nan, len(cells))  # takes no memory
        return Readings(nothing, nothing)
    cells = cells.alias("cell")
    odd = cells.str.contains(r"[^0-9.,eE+-]|-$") & cells.str.contains(r"\d")
    # No currency has these letters, so most identifiers are spared the slow part.
    decorated = (odd & ~cells.str.contains("[_a-df-jl-qs-y]")).arg_true()
    if len(decorated):
        cells = cells.clone().scatter(decorated, _undecorate(cells.gather(decorated)))
    cell = pl.col("cell")
    infinite = cell.str.contains(r"^(?i)[+-]?(inf|infinity|∞)$")

    def value(grammar: str, old: list[str], new: list[str]) -> pl.Expr:
        number = cell.str.replace_many(old, new).cast(pl.Float64, strict=False)
        return pl.when(cell.str.contains(grammar)).then(number).when(infinite).then(np.inf)

    both = cells.to_frame().select(
        point=value(_grammar(r"\.", ","), [",", " "], ["", ""]),
        comma=value(_grammar(",", r"\."), [".", " ", ","], ["", "", "."]),
    )
    return Readings(both["point"].to_numpy(), both["comma"].to_numpy())


def _undecorate(cells: pl.Series) -> pl.Series:
    """Take off currency and percent signs, and bring each kind of minus to the front."""
    return (
        cells.str.replace(r'^="(.*)"$', "${1}")
        .str.replace_many(list(_LOOK_ALIKES), list(_LOOK_ALIKES.values()))
        .str.replace(rf"^([ (+-]*){_CURRENCY}", "${1}")
        .str.replace(rf"(?:{_CURRENCY}|%)([ )-]*)$", "${1}")
        .str.strip_chars()
        .str.replace(r"^\((.*)\)$|^(.*[0-9]) ?-$", "-${1}${2}")
        .str.replace(r"^([+-]) +", "${1}")
        .str.strip_chars()
    )


def shared_unit(cells: pl.Series, spaced_only: bool) -> str | None:
    """The unit, such as kg, that nearly all of these filled cells carry after their number."""
    gap = r"\s+" if spaced_only else r"\s*"
    units = cells.str.extract(rf"^[+−-]?[0-9.,\s]*[0-9]{gap}([\p{{L}}°][\p{{L}}°/²³.]{{0,11}})$")
    if units.null_count() > 0.1 * len(cells) or units.drop_nulls().n_unique() != 1:
        return None
    return str(units.drop_nulls()[0])
