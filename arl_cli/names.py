"""Match the names that a user types to the columns that a file has."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import cached_property

from arl_cli.errors import InputError
from arl_cli.wording import nearest, quoted, quoted_listing, visible


def folded(text: str) -> str:
    """The form in which letter case, spacing and the encoding of accents do not matter."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def name_order(name: str) -> tuple[str, str]:
    return folded(name), name


TIME_WORDS = frozenset(
    {
        *("time", "timestamp", "date", "day", "days", "week", "month", "quarter", "year", "yr"),
        *("hour", "minute", "t", "step", "period", "tick", "epoch", "cycle", "seq", "sequence"),
    }
)


def named_like_a_time(name: str) -> bool:
    words = words_of(name)
    return not TIME_WORDS.isdisjoint(["".join(words), *words[:1], *words[-1:]])


def words_of(name: str) -> list[str]:
    """`patientID`, `patient_id` and `Patient ID` give the same two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


class NameFinder:
    def __init__(self, names: Sequence[str], noun: str = "column") -> None:
        self._names = names
        self._exact = set(names)
        self._noun = noun

    @cached_property
    def _loose(self) -> dict[str, set[str]]:
        loose: dict[str, set[str]] = {}
        for name in self._names:
            # Our own output shows the second spelling, and some programs quote a header's names.
            for spelling in (name, visible(name), re.sub(r"^'(.+)'$", r"\1", name)):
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

    def find_all(
        self, typed: Sequence[str], option: str, spared: Collection[str] = ()
    ) -> tuple[str, ...]:
        """Each value is a comma list of names and patterns. No pattern takes a `spared` name."""
        found = []
        for piece in self._pieces(typed):
            found += (
                self._expand(piece, option, spared)
                if self._is_pattern(piece)
                else [self.find(piece, option)]
            )
        return tuple(dict.fromkeys(found))

    def named_outright(self, typed: Sequence[str]) -> set[str]:
        return {name for piece in self._pieces(typed) if (name := self.match(piece)) is not None}

    def _pieces(self, typed: Sequence[str]) -> Iterator[str]:
        for value in typed:
            pieces = (
                re.split(r",(?![^\[]*\])", value) if self._is_pattern(value) else value.split(",")
            )
            # A name such as `a[1` must not swallow the comma after it.
            if all(self.match(piece) for piece in value.split(",")):
                pieces = value.split(",")
            yield from [value] if self.match(value) else (p for p in pieces if p.strip())

    def _is_pattern(self, typed: str) -> bool:
        has_wildcard = any(mark in typed for mark in "*?[")
        return has_wildcard and self.match(typed) is None and folded(typed) not in self._loose

    def _expand(self, pattern: str, option: str, spared: Collection[str]) -> list[str]:
        pattern = pattern.strip()
        matches = [name for name in self._names if fnmatchcase(name, pattern)] or [
            name for name in self._names if fnmatchcase(folded(name), folded(pattern))
        ]
        if not matches:
            close = nearest(pattern, self._names)
            raise InputError(
                f"No {self._noun} matches {quoted(pattern)} for {option}. "
                + (f"Did you mean {quoted(close)}?" if close else "`arl columns` lists them all.")
            )
        return [name for name in matches if name not in spared]
