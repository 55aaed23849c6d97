"""Settle the decimal mark from the whole file."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.table.cells import STRAY_SHARE, TextColumn, scan_text
from arl_cli.wording import quoted


@dataclass
class MarkEvidence:
    """What one column says of the mark. That of a file's pieces adds up."""

    numbers: int = 0
    words: int = 0
    proves_comma: bool = False
    proves_point: bool = False
    doubtful: TextColumn | None = None  # of one cell, which is a number either way

    def add(self, text: TextColumn) -> "MarkEvidence":
        self.numbers, self.words = self.numbers + text.numbers, self.words + int(text.words.sum())
        self.proves_comma |= bool(text.readings.proofs(",").any())
        self.proves_point |= bool(text.readings.proofs(".").any())
        if self.doubtful is None and (ambiguous := text.readings.ambiguous).any():
            cell = text.cells[int(ambiguous.argmax())]
            (self.doubtful,) = scan_text([text.name], [pl.Series([cell])], ())
        return self

    @property
    def is_numeric(self) -> bool:
        return self.numbers > 0 and self.words <= STRAY_SHARE * (self.words + self.numbers)


def settle_decimal_mark(
    columns: Iterable[MarkEvidence], plain: Iterable[Floats], sep: str | None
) -> tuple[str, str | None]:
    """The mark that most columns prove, and a warning if none does and it matters."""
    numeric = [column for column in columns if column.is_numeric]
    commas = sum(column.proves_comma for column in numeric)
    points = sum(column.proves_point for column in numeric)
    doubtful = next((column.doubtful for column in numeric if column.doubtful), None)
    if commas or doubtful:
        points += sum(map(_proves_point, plain))
    if commas or points or not doubtful:
        return ("," if commas > points else "."), None
    example = doubtful.example(doubtful.readings.ambiguous)
    # Semicolons between fields are there to leave the comma free for decimals.
    mark = "," if sep == ";" and "," in example else "."
    return mark, (
        f"Nothing in the file settles its decimal mark, so {example} in column "
        f"{quoted(doubtful.name)} was read as {doubtful.readings.values(mark)[0]:g}. Pass "
        "--decimal to say which it is."
    )


def _proves_point(values: Floats) -> bool:
    """Whether some value cannot be a whole number with a thousands point, as 1.234 can."""
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.unique(np.abs(values[np.isfinite(values) & (values != np.round(values))]))
        thousandths = np.round(size * 1000, 6)
        return bool(((size < 1) | (size >= 1000) | (thousandths % 1 > 0)).any()) or (
            # Thousands would end in a zero only one time in ten.
            len(size) >= 5 and not (thousandths % 10).any()
        )
