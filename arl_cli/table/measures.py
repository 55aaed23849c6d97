"""Numbers in several units of one kind, such as 850 g beside 2.01 kg.

The factors are the SI's and those of the 1959 yard and pound. A gallon, a pint and a ton differ
between countries, and so are not converted.
"""

from dataclasses import dataclass

import polars as pl

from arl_cli.arrays import Floats
from arl_cli.table.numbers import read_numbers

_LENGTHS = {
    "µm|μm|um": 1e-6, "mm|millimetre|millimeter": 1e-3, "cm|centimetre|centimeter": 0.01, "dm": 0.1,
    "m|metre|meter": 1.0, "km|kilometre|kilometer": 1000.0, "in|inch|inches": 0.0254,
    "ft|foot|feet": 0.3048, "yd|yard": 0.9144, "mi|mile": 1609.344,
}  # fmt: skip
_MASSES = {
    "µg|μg|ug|mcg": 1e-6, "mg|milligram": 1e-3, "g|gr|gm|gram|gramme": 1.0, "kg|kilo|kilogram": 1e3,
    "t|tonne": 1e6, "oz|ounce": 28.349523125, "lb|pound": 453.59237, "st|stone": 6350.29318,
}  # fmt: skip
_VOLUMES = {
    "µl|μl|ul": 1e-6, "ml|cc|cm³|millilitre|milliliter": 1e-3, "cl": 0.01, "dl": 0.1,
    "l|ltr|litre|liter": 1.0, "hl": 100.0, "m³": 1000.0,
}  # fmt: skip
_TIMES = {
    "ms": 1e-3, "s|sec|second": 1.0, "m|min|minute": 60.0, "h|hr|hour": 3600.0, "d|day": 86_400.0,
    "w|wk|week": 604_800.0, "mo|month": 2_629_800.0, "y|yr|year": 31_557_600.0,
}  # fmt: skip
QUANTITIES = [
    {word: size for words, size in sizes.items() for word in words.split("|")}
    for sizes in (_LENGTHS, _MASSES, _VOLUMES, _TIMES)
]
_NUMBER, _UNIT = r"[+−-]?[0-9.,\s]*[0-9]", r"[\p{L}°][\p{L}°/²³.]{0,11}"
# A second pair, as in 5 ft 11 in, is added to the first.
_SECOND = rf",?\s*(?P<rest>[0-9.,]*[0-9])\s*(?P<lesser>{_UNIT})"
_MEASURE = rf"^(?P<number>{_NUMBER})\s*(?P<unit>{_UNIT})(?:{_SECOND})?$"
LEAST_SHARE = 0.9


@dataclass(frozen=True)
class Measures:
    parts: pl.DataFrame  # the groups of `_MEASURE`, null where a cell is no measure
    units: list[str]  # the commonest first

    @classmethod
    def of(cls, cells: pl.Series) -> "Measures":
        parts = cells.str.extract_groups(_MEASURE).struct.unnest()
        first = (
            parts["unit"]
            .drop_nulls()
            .value_counts(name="rows")
            .sort(["rows", "unit"], descending=[True, False])
        )
        return cls(
            parts,
            list(dict.fromkeys([*first["unit"], *parts["lesser"].drop_nulls().unique().sort()])),
        )

    @classmethod
    def in_several_units(cls, words: pl.Series) -> "Measures | None":
        if words.head(200).str.contains(_MEASURE).sum() < LEAST_SHARE * min(len(words), 200):
            return None
        found = cls.of(words)
        is_usual = found.parts["unit"].count() >= LEAST_SHARE * len(words)
        return found if is_usual and len(found.units) > 1 else None

    def factors(self, wanted: str) -> dict[str, float]:
        """For each unit that can be turned into the `wanted` one. An m is a metre or a minute, as
        the other units have it."""
        found = [
            {unit: size / base for unit in self.units if (size := _size(unit, sizes))}
            for sizes in QUANTITIES
            if (base := _size(wanted, sizes))
        ]
        return max(found, key=len, default={})

    def values(self, factors: dict[str, float], mark: str) -> Floats:
        def amounts(number: str, unit: str) -> pl.Series:
            factor = self.parts[unit].replace_strict(
                factors, default=float("nan"), return_dtype=pl.Float64
            )
            return factor * pl.Series(read_numbers(self.parts[number]).values(mark).copy())

        rest = amounts("rest", "lesser").set(self.parts["rest"].is_null(), 0.0)
        return (amounts("number", "unit") + rest).round_sig_figs(14).to_numpy()


def _size(unit: str, sizes: dict[str, float]) -> float | None:
    word = unit.lower().removesuffix(".")
    return sizes.get(word) or (sizes.get(word.removesuffix("s")) if len(word) > 2 else None)
