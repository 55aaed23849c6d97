"""Tick-all answers as codes, such as 2,3, which a decimal comma spells alike.

A survey tool lists the ticked codes in rising order, where a decimal digit is as often the smaller.
"""

from dataclasses import replace
from enum import Enum, auto

import polars as pl

from arl_cli.formats.spellings import MISSING_WORDS
from arl_cli.table.column import Column, ReadAs
from arl_cli.table.levels import read_levels
from arl_cli.wording import quoted

_CODES = r"^[1-9]?[0-9](?:,[1-9]?[0-9])*$"
# By judgement. So many different decimals all rise by chance less than one time in 100.
LEAST_PAIRS, LARGEST_CODE = 7, 30


class Ticks(Enum):
    NO = auto()
    PERHAPS = auto()
    YES = auto()


def judge_ticks(cells: pl.Series, given_mark: str | None) -> Ticks:
    """`cells` are trimmed text."""
    if not _are_codes(cells.head(200)) or not cells.str.contains(",", literal=True).any():
        return Ticks.NO
    if not _are_codes(distinct := cells.unique()):
        return Ticks.NO
    lists = [
        list(map(int, cell.split(","))) for cell in distinct.filter(distinct.str.contains(_CODES))
    ]
    if any(len(set(codes)) < len(codes) for codes in lists):
        return Ticks.NO
    lengths = set(map(len, lists))
    if max(lengths) > 2:  # of one length, they are more likely a date or a place
        return Ticks.YES if len(lengths) > 1 else Ticks.NO
    pairs = [codes for codes in lists if len(codes) == 2]
    if (
        given_mark == ","
        or 1 not in lengths
        or any(not 0 < low < high <= LARGEST_CODE for low, high in pairs)
    ):
        return Ticks.NO
    # In 1,25 and 2,75 the decimals rise too, but are no answers of their own.
    answers = {codes[0] for codes in lists}
    seconds = {high for _, high in pairs}
    is_plain = len(pairs) >= LEAST_PAIRS and len(seconds) > 1 and max(seconds) <= max(answers) + 2
    return Ticks.YES if is_plain or given_mark == "." else Ticks.PERHAPS


def _are_codes(cells: pl.Series) -> bool:
    return bool(
        (cells.str.contains(_CODES) | cells.str.to_lowercase().is_in(list(MISSING_WORDS))).all()
    )


def ticked_column(name: str, cells: pl.Series) -> Column:
    return replace(read_levels(name, cells), read_as=ReadAs.TAGS, separator=",")


def doubt_about_ticks(name: str, cells: pl.Series) -> str:
    example = cells.filter(cells.str.contains(",", literal=True))[0]
    return (
        f"Column {quoted(name)} has cells such as {quoted(example)}, which were read as decimal "
        "numbers. If they are lists of ticked answers, pass --decimal '.'; if not, --decimal ','."
    )
