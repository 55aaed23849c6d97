"""Settle the decimal mark from the whole file."""

from collections.abc import Iterable

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.table.cells import TextColumn
from arl_cli.wording import quoted


def settle_decimal_mark(
    text: list[TextColumn], plain: Iterable[Floats], sep: str | None
) -> tuple[str, str | None]:
    """The mark that most columns prove, and a warning if none does and it matters."""
    numeric = [column for column in text if column.is_numeric]
    commas = sum(bool(column.readings.proofs(",").any()) for column in numeric)
    points = sum(bool(column.readings.proofs(".").any()) for column in numeric)
    doubtful = next((column for column in numeric if column.readings.ambiguous.any()), None)
    if commas or doubtful:
        points += sum(map(_proves_point, plain))
    if commas or points or not doubtful:
        return ("," if commas > points else "."), None
    ambiguous = doubtful.readings.ambiguous
    example = doubtful.example(ambiguous)
    # Semicolons between fields are there to leave the comma free for decimals.
    mark = "," if sep == ";" and "," in example else "."
    value = doubtful.readings.values(mark)[ambiguous.argmax()]
    return mark, (
        f"Nothing in the file settles its decimal mark, so {example} in column "
        f"{quoted(doubtful.name)} was read as {value:g}. Pass --decimal to say which it is."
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
