"""Small pieces of English shared by errors, warnings and reports."""

import difflib
import re
import shlex
from collections.abc import Iterable, Sequence

# Control characters, line separators, direction overrides and undecodable bytes.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufdd0]")


def visible(text: str) -> str:
    """Spell out, as `\\n` or `\\x1b`, every character that a terminal would act on."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int = 5) -> str:
    """Join items with commas, ending a long list in "and 40 more"."""
    if len(items) <= most + 1:  # "and 1 more" would save nothing
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most:,} more"


def quoted(text: str, most: int = 60) -> str:
    return f"'{text}'" if len(text) <= most else f"'{text[:most]}...'"


def quoted_listing(items: Iterable[str], most: int = 5) -> str:
    return listing([quoted(item) for item in items], most)


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def percent(probability: float) -> str:
    """Sampling cannot show that a thing is certain, so the ends are left open."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def shell_word(name: str) -> str:
    """A name as it would be typed after an option."""
    return shlex.quote(name)


def short(name: str, most: int = 28) -> str:
    """Long names often differ at the end, so the middle gives way."""
    name = visible(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
