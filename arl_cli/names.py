"""Match the names that a user types to the columns that a file has."""

import unicodedata
from collections.abc import Sequence
from functools import cached_property

from arl_cli.errors import InputError
from arl_cli.wording import nearest, quoted, quoted_listing, visible


def folded(text: str) -> str:
    """The form in which letter case, spacing and the encoding of accents do not matter."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def name_order(name: str) -> tuple[str, str]:
    return folded(name), name


class NameFinder:
    def __init__(self, names: Sequence[str], noun: str = "column") -> None:
        self._names = names
        self._exact = set(names)
        self._noun = noun

    @cached_property
    def _loose(self) -> dict[str, set[str]]:
        loose: dict[str, set[str]] = {}
        for name in self._names:
            # The second spelling is the one that our own output shows.
            for spelling in (name, visible(name)):
                loose.setdefault(folded(spelling), set()).add(name)
        return loose

    def match(self, typed: str) -> str | None:
        """The exact name, or else the only one that differs in case or spacing."""
        for spelling in (typed, typed.strip()):
            if spelling in self._exact:
                return spelling
        matches = self._loose.get(folded(typed), set())
        return next(iter(matches)) if len(matches) == 1 else None

    def find(self, typed: str, option: str) -> str:
        if (name := self.match(typed)) is not None:
            return name
        if alike := self._loose.get(folded(typed)):
            remedy = f"Type one of {quoted_listing(sorted(alike))} exactly."
        elif close := nearest(typed, self._names):
            remedy = f"Did you mean {quoted(close)}?"
        else:
            remedy = f"Choose from {quoted_listing(self._names)}; `arl columns` lists them all."
        raise InputError(f"There is no {self._noun} {quoted(typed)} for {option}. {remedy}")

    def find_all(self, typed: Sequence[str], option: str) -> tuple[str, ...]:
        """Each value is a comma list, unless a column has that very name."""
        found = []
        for value in typed:
            pieces = [value] if self.match(value) else [p for p in value.split(",") if p.strip()]
            found += [self.find(piece, option) for piece in pieces]
        return tuple(dict.fromkeys(found))
