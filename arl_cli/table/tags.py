"""Cells that are lists of tags, such as `pool;wifi`. Each distinct cell stays a level."""

import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from arl_cli.formats.spellings import MISSING_WORDS, is_number
from arl_cli.table.column import Column, ReadAs

SEPARATORS = (";", "|", ",", "\n", "/", "+", "·")
BRACKETS = "[]"  # in place of a separator: a list as JSON, Python, R or PostgreSQL spell one
_BRACKETED = re.compile(r"\[.*\]|\{.*\}|c\(.*\)", re.DOTALL)
_ITEM = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^,]+))""")
# All by judgement, and held to the public tables by tests/test_public_data.py.
LEAST_ROWS, LEAST_TAGS, MOST_TRIED = 5, 3, 2000
LEAST_LISTS, LEAST_COVERED, LEAST_MOVING, CELLS_PER_TAG, MOST_WORDS = 0.1, 0.5, 0.1, 1.5, 4


def split_tags(cell: str, separator: str) -> list[str]:
    pieces = cell.split(separator)
    if separator == BRACKETS and _BRACKETED.fullmatch(cell):
        pieces = ["".join(item) for item in _ITEM.findall(cell.removeprefix("c")[1:-1])]
        if "\\" in cell:
            with suppress(ValueError):
                pieces = list(map(str, json.loads(cell)))
    tags = (piece.strip() for piece in pieces)
    return [tag for tag in tags if tag.lower() not in MISSING_WORDS]


def as_tags(column: Column) -> Column | None:
    if len(column.levels) < LEAST_TAGS:
        return None
    step = -(-len(column.levels) // MOST_TRIED)
    cells = column.levels[::step]
    bracketed = sum(bool(_BRACKETED.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells)
    text = "".join(cells)
    separators = (
        [BRACKETS] if bracketed else [separator for separator in SEPARATORS if separator in text]
    )
    if not separators:
        return None
    known = column.values[~np.isnan(column.values)].astype(np.intp)
    sizes = np.bincount(known, minlength=len(column.levels))[::step].tolist()
    for separator in separators:
        lists = [[tag.casefold() for tag in split_tags(cell, separator)] for cell in cells]
        if _are_tags(lists, sizes, bracketed):
            return replace(column, read_as=ReadAs.TAGS, separator=separator, doubtful=None)
    return None


def _are_tags(lists: list[list[str]], sizes: list[int], bracketed: bool) -> bool:
    rows: Counter[str] = Counter()
    by_position: Counter[tuple[str, int]] = Counter()
    for tags, size in zip(lists, sizes, strict=True):
        for position, tag in enumerate(tags):
            rows[tag] += size
            by_position[tag, position] += size
    common = {
        tag
        for tag, holding in rows.items()
        if holding >= LEAST_ROWS and len(tag.split()) <= MOST_WORDS
    }
    covered = sum(rows[tag] for tag in common)
    if len(common) < (1 if bracketed else LEAST_TAGS) or covered < LEAST_COVERED * rows.total():
        return False
    if all(map(is_number, common)):
        # Codes of answers are few, small, and given once; measurements and dates are not.
        repeats = any(len(set(tags)) < len(tags) for tags in lists)
        if (
            repeats
            or not all(re.fullmatch("[1-9]?[0-9]", tag) for tag in common)
            or len({*map(len, lists)}) < 3
        ):
            return False
    if bracketed:
        return not any(re.search(r"""["']?: |[\[\]{}]""", tag) for tag in common)
    # A surname, a town or the part of a code keeps its place in the cell, and goes with few others.
    usual: Counter[str] = Counter()
    for (tag, _), count in by_position.items():
        usual[tag] = max(usual[tag], count)
    moving = 1 - sum(usual[tag] for tag in common) / covered
    several = sum(size for tags, size in zip(lists, sizes, strict=True) if len(tags) > 1)
    combinations = len({frozenset(common.intersection(tags)) for tags in lists})
    return (
        several >= LEAST_LISTS * sum(sizes)
        and moving >= LEAST_MOVING
        and combinations >= CELLS_PER_TAG * len(common)
    )
