"""Text as levels: spellings that differ only in case or spacing are one."""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.names import folded
from arl_cli.table.column import Column, Kind, number_label

MANY_LEVELS = 1000


class _ManyLevels(Sequence[str]):
    """Packed until needed. Most are identifiers, which no one reads, and outweigh the table."""

    def __init__(self, names: pl.Series) -> None:
        self._count = len(names)
        self._packed = names.to_frame().write_ipc(None, compression="zstd").getvalue()

    @property
    def _names(self) -> pl.Series:
        return _unpacked(self._packed)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return tuple(self._names[index]) if isinstance(index, slice) else self._names[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)


@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> pl.Series:
    return pl.read_ipc(io.BytesIO(packed)).to_series()


def _folded(cells: pl.Series) -> pl.Series:
    """As names are. Polars has no case folding, but on ASCII its lower case is the same."""
    keys = cells.str.to_lowercase().str.replace_all(r"[\s\x1c-\x1f]+", " ").str.strip_chars()
    others = cells.str.contains(r"[^\x00-\x7f]").arg_true()
    return (
        keys.scatter(others, [folded(cell) for cell in cells.gather(others)])
        if len(others)
        else keys
    )


def read_levels(name: str, cells: pl.Series, numbers: Floats | None = None) -> Column:
    """`cells` are trimmed, null where missing. With `numbers`, 7 and 7.0 are one level too."""
    spellings = cells.alias("cell").drop_nulls().value_counts(name="rows")
    if numbers is None:
        key = pl.lit(_folded(spellings["cell"]))
    else:
        first = cells.arg_unique()
        first = first.filter(cells.gather(first).is_not_null())
        key = pl.col("cell").replace_strict(
            cells.gather(first), pl.Series(numbers[first.to_numpy()] + 0.0, nan_to_null=True)
        )
    spellings = spellings.with_columns(code=key.rank("dense").cast(pl.Float64) - 1).drop_nulls()
    # A level is shown in its commonest spelling.
    levels = spellings.sort(["code", "rows", "cell"], descending=[False, True, False]).unique(
        "code", keep="first", maintain_order=True
    )
    codes = cells.replace_strict(
        spellings["cell"], spellings["code"], default=None, return_dtype=pl.Float64
    )
    names = levels["cell"]
    return Column(
        name,
        Kind.CATEGORICAL,
        np.asarray(codes.to_numpy()),
        tuple(names) if len(names) <= MANY_LEVELS else _ManyLevels(names),
    )


def level_key(label: str) -> str:
    """What two files' spellings of one level have in common."""
    if whole := re.fullmatch(r"\+?(-?)0*([0-9]+)(?:[.,]0*)?", label.strip()):
        return whole[1] + whole[2]
    # 1.10 is not 1.1, as either may be a name.
    return label.replace(",", ".") if re.fullmatch("-?[0-9]+,[0-9]+", label) else folded(label)


def recoded(column: Column, known: Sequence[str]) -> Column:
    """As levels. The known ones keep their codes, and new ones come after them."""
    distinct, levels, codes = np.unique(column.values[~np.isnan(column.values)]), list(known), []
    labels = list(map(column.label, distinct))
    for label, code in zip(labels, match_levels(labels, known), strict=True):
        codes.append(len(levels) if code is None else code)
        if code is None:
            levels.append(label)
    values = np.append(codes, np.nan)[np.searchsorted(distinct, column.values)]
    return Column(column.name, Kind.CATEGORICAL, values, tuple(levels))


def as_levels(name: str, values: Floats) -> Column:
    distinct = np.unique(values[~np.isnan(values)])
    codes = np.where(np.isnan(values), np.nan, np.searchsorted(distinct, values))
    return Column(name, Kind.CATEGORICAL, codes, tuple(map(number_label, distinct)))


def match_levels(labels: Iterable[str], levels: Sequence[str]) -> list[int | None]:
    """Each label's index among the levels, but for case, spacing and the spelling of a number."""
    exact = {level: index for index, level in enumerate(levels)}

    @cache
    def by_form(form: Callable[[str], str]) -> dict[str, int]:
        return {form(level): index for index, level in enumerate(levels)}

    def index_of(label: str) -> int | None:
        if label in exact:
            return exact[label]
        return by_form(folded).get(folded(label), by_form(level_key).get(level_key(label)))

    return list(map(index_of, labels))
