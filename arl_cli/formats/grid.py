"""What every file format offers: named columns of cells that have no type yet."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from arl_cli.arrays import Floats, Mask
from arl_cli.errors import InputError
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.wording import listing, quoted

# What pandas calls row names once they have been through a file.
INDEX_NAMES = ("Unnamed: 0", "__index_level_0__")


@dataclass(frozen=True)
class Header:
    names: list[str]  # unique; an unnamed column is called column_N
    unnamed: frozenset[int]

    @classmethod
    def of(cls, cells: list[str]) -> "Header":
        cells = [cell.strip() for cell in cells]
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(cells, 1):
            positions.setdefault(name, []).append(position)
        for name, found in positions.items():
            if name and len(found) > 1:
                raise InputError(
                    f"The header repeats the name {quoted(name)}, in columns "
                    f"{listing([str(position) for position in found])}. Rename all but one, "
                    "or pass --no-header if that line is data."
                )
        names = list(cells)
        for position in positions.get("", []):
            name = f"column_{position}"
            while name in positions:
                name += "_"
            names[position - 1] = name
        return cls(names, frozenset(position - 1 for position in positions.get("", [])))

    @classmethod
    def numbered(cls, width: int) -> "Header":
        return cls([f"column_{position}" for position in range(1, width + 1)], frozenset())


@dataclass(frozen=True)
class Labelled:
    """A column of codes that the file has names for."""

    codes: pl.Series
    names: pl.Series  # where a code has none, the code itself
    complete: bool  # whether all that occur have one, apart from those of --na

    def take(self, rows: pl.Series) -> "Labelled":
        return Labelled(self.codes.gather(rows), self.names.gather(rows), self.complete)


class Grid(ABC):
    format: str
    header: Header
    reading: ReadOptions  # with the guesses made so far
    warnings: list[str]
    # What only some formats have. From `stored` on, they go by a column's index.
    labels: Mapping[str, str] = {}  # what the file says a column means
    skipped_names: Sequence[str] = ()  # the first cell of a row that was taken for units
    declared_weight: str | None = None
    has_settled_mark: bool = False  # whether its decimal mark is from the whole file, not the user
    index: int | None = None  # the row names that pandas stored, wherever they stand
    stored: Mapping[int, Floats] = {}  # among text, the cells stored as numbers; NaN elsewhere
    labelled: Mapping[int, Labelled] = {}
    categories: Collection[int] = ()  # declared so, though they may be numbers
    orders: Mapping[int, Sequence[str]] = {}  # the levels of those that are declared ordered
    witnesses: Mapping[int, pl.Series] = {}  # of a sample: further cells that decide a kind
    nested: Collection[int] = ()  # text that holds JSON for lists or objects

    @abstractmethod
    def count_rows(self) -> int:
        """The data rows, blank ones left out."""

    @abstractmethod
    def numbers(self, column_indices: list[int]) -> dict[int, Floats]:
        """The fast path: those of the columns that hold plain numbers and gaps only."""

    @abstractmethod
    def cells(self, column_indices: list[int]) -> list[pl.Series]:
        """The columns as stored: text, or the format's own type."""

    def may_hold_commas(self) -> bool:
        """Whether a cell may have a comma between digits."""
        return True

    def may_be_padded(self) -> bool:
        """Whether a column that `numbers` gave may be spelled with leading zeros."""
        return False


class NoRowsError(InputError):
    def __init__(self, names: Sequence[str] = ()) -> None:
        super().__init__("The file has a header but no data rows. Give a table with some rows.")
        self.names = list(names)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names,)


def plain_numbers(text: pl.DataFrame) -> tuple[Floats, Mask]:
    """Text cells as numbers, and which columns hold nothing but such numbers and gaps."""
    stacked = pl.concat(text.get_columns(), rechunk=True).str.strip_chars()
    values = stacked.cast(pl.Float64, strict=False)
    failed = (values.is_null() & stacked.is_not_null()).arg_true()
    words = failed.filter(~stacked.gather(failed).str.to_lowercase().is_in(list(MISSING_WORDS)))
    plain = np.ones(text.width, dtype=bool)
    plain[words.to_numpy() // max(1, text.height)] = False
    return values.to_numpy().reshape(text.width, text.height).T, plain
