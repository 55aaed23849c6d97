"""The first pass: what a draw must know of a chunk, in a size that does not grow with the table."""

from collections import Counter
from dataclasses import dataclass, field
from hashlib import blake2b

import numpy as np
import polars as pl
from numpy.typing import NDArray

from arl_cli.arrays import Floats, Ints, Mask, totals
from arl_cli.errors import InputError
from arl_cli.formats.grid import Grid
from arl_cli.formats.spellings import MISSING_CLASS_WORDS, MISSING_WORDS
from arl_cli.formats.stored import compacted, spell_all
from arl_cli.wording import quoted

MOST_LABELS = 1000  # an outcome with more values is no set of classes
MOST_MOMENTS = 200_000  # by judgement: enough to place the stretches of a series


def priority_of(numbers: Ints | NDArray[np.uint64], seed: int) -> Floats:
    """Uniform on 0 to 1, from each number alone, so that no chunking can change it (SplitMix64)."""
    mixed = numbers.astype(np.uint64) + np.random.SeedSequence(seed).generate_state(1, np.uint64)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) / 2.0**53)


@dataclass(frozen=True)
class Question:
    """The columns that shape a draw, by index."""

    size: int
    seed: int
    outcome: int | None  # the event, or else the target
    unit: int | None
    time: int | None

    def labels(self, grid: Grid) -> tuple[Mask, pl.Series | None]:
        """Which rows have an outcome, and if its values are few, each row's as plain text."""
        if self.outcome is None:
            return np.ones(grid.count_rows(), dtype=bool), None
        (cells,) = grid.cells([self.outcome])
        few = cells.n_unique() <= MOST_LABELS
        if not few and cells.dtype != pl.String:
            return (
                cells.fill_nan(None) if cells.dtype.is_float() else cells
            ).is_not_null().to_numpy(), None
        text, words = _plain(cells), MISSING_CLASS_WORDS if few else MISSING_WORDS
        gaps = text.is_in(["", *words, *(word.strip().lower() for word in grid.reading.na)])
        return ~gaps.to_numpy(), text if few else None

    def units(self, grid: Grid, usable: Mask) -> Floats:
        """Each row's luck, which a unit's rows share."""
        assert self.unit is not None
        text = _plain(grid.cells([self.unit])[0])
        if ((text == "").to_numpy() & usable).any():
            raise InputError(
                f"--fold-by {quoted(grid.header.names[self.unit])} is missing in some rows. "
                "Fill those cells, or remove the rows."
            )
        return priority_of(_digests(text), self.seed)


def _digests(text: pl.Series) -> NDArray[np.uint64]:
    """The hash of Polars changes between its versions."""
    distinct = text.unique()
    joined = b"".join(blake2b(cell.encode(), digest_size=8).digest() for cell in distinct)
    digests = pl.Series(np.frombuffer(joined, "<u8"))
    return text.replace_strict(distinct, digests, return_dtype=pl.UInt64).to_numpy()


def _plain(cells: pl.Series) -> pl.Series:
    text = spell_all(cells).fill_null("").str.strip_chars().str.to_lowercase()
    return text.str.replace(r"^(-?[0-9]+)[.,]0*$", "${1}")


@dataclass
class Survey:
    rows: int = 0
    usable: int = 0
    labels: Counter[str] | None = field(default_factory=Counter)
    has_levels: bool = False
    # The luckiest units with their rows, and the times of the luckiest rows.
    unit_priority: Floats = field(default_factory=lambda: np.empty(0))
    unit_rows: Floats = field(default_factory=lambda: np.empty(0))
    unit_cutoff: float = 1.0
    moments: pl.DataFrame | None = None

    def add(self, other: "Survey", size: int) -> None:
        self.rows, self.usable = self.rows + other.rows, self.usable + other.usable
        self.has_levels |= other.has_levels
        both = None if self.labels is None or other.labels is None else self.labels + other.labels
        self.labels = both if both is not None and len(both) <= MOST_LABELS else None
        priority, which = np.unique(
            np.append(self.unit_priority, other.unit_priority), return_inverse=True
        )
        rows = totals(which, np.append(self.unit_rows, other.unit_rows))
        # Units only grow, so one that is past twice the sample now can never be drawn.
        beyond = priority[np.cumsum(rows) - rows > 2 * size]
        self.unit_cutoff = min(self.unit_cutoff, other.unit_cutoff, *beyond[:1])
        self.unit_priority, self.unit_rows = (
            priority[priority < self.unit_cutoff],
            rows[priority < self.unit_cutoff],
        )
        if other.moments is not None:
            moments = (
                other.moments if self.moments is None else pl.concat([self.moments, other.moments])
            )
            self.moments = compacted(moments.bottom_k(MOST_MOMENTS, by="priority"))


def survey_chunk(question: Question, chunk: tuple[Grid, int]) -> Survey:
    (grid, offset), found = chunk, Survey()
    usable, labels = question.labels(grid)
    survey = Survey(len(usable), int(usable.sum()), None)
    if labels is not None:
        survey.labels = Counter(dict(labels.filter(usable).alias("label").value_counts().rows()))
        survey.has_levels = question.outcome in grid.categories
    if question.unit is not None:
        survey.unit_priority, survey.unit_rows = (
            question.units(grid, usable)[usable],
            np.ones(survey.usable),
        )
    elif question.time is not None:
        priority = priority_of(offset + np.arange(survey.rows), question.seed + 1)
        survey.moments = pl.DataFrame(
            {"priority": priority, "time": grid.cells([question.time])[0]}
        ).filter(usable)
    found.add(survey, question.size)
    return found
