"""Which value of --event says that the event was seen."""

from itertools import compress

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.names import folded
from arl_cli.table.column import Column
from arl_cli.table.levels import level_key
from arl_cli.wording import quoted, quoted_listing

SEEN_WORDS = {"1": True, "0": False, "true": True, "false": False, "yes": True, "no": False}
SEEN_WORDS |= {"t": True, "f": False, "y": True, "n": False}
# A file's own labels for its codes may say more than a bare cell could be trusted to.
SEEN_LABELS = SEEN_WORDS | dict.fromkeys(
    ("dead", "died", "death", "deceased", "event", "failed"), True
)
SEEN_LABELS |= dict.fromkeys(("alive", "living", "survived", "censored", "no event"), False)


def read_events(
    column: Column, warnings: list[str], chosen: str | None = None
) -> tuple[Floats, str]:
    """1 where the event was seen, and the value that says so."""
    name, distinct = quoted(column.name), np.unique(column.values)
    labels = [column.label(value) for value in distinct]
    words = [folded(label) for label in labels]
    names = [
        (column.value_labels or {}).get(v, label)
        for v, label in zip(distinct.tolist(), labels, strict=True)
    ]
    meanings = [
        SEEN_LABELS.get(folded(name)) if name != code else None
        for name, code in zip(names, labels, strict=True)
    ]
    glossed = (
        f" ({', '.join(map('='.join, zip(labels, names, strict=True)))})" if names != labels else ""
    )
    if chosen is not None:
        seen = _chosen(chosen, labels, names)
        if not any(seen):
            raise InputError(
                f"--event-value {quoted(chosen)} is not among the values of {name}: "
                f"{quoted_listing(names, 8)}. Pass one of those."
            )
        named = " or ".join(compress(names, seen))
        return np.isin(column.values, distinct[seen]).astype(np.float64), named
    if None not in meanings:
        seen, labels = list(map(bool, meanings)), names
    elif len(meanings) == 2 and meanings != [None, None]:
        # One label that is understood settles the other.
        seen = [not any(meanings) if meaning is None else meaning for meaning in meanings]
        labels = names
    elif "2" in words and set(words) <= {"1", "2"}:
        seen = [word == "2" for word in words]
        warnings.append(
            f"--event {name} is coded 1 and 2{glossed}, so 2 was taken as the event and 1 as "
            "censored, as R does. If it is the other way round, pass --event-value 1."
        )
    elif set(words) <= SEEN_WORDS.keys():
        seen = [SEEN_WORDS[word] for word in words]
        if glossed:
            warnings.append(
                f"--event {name} has labels{glossed}, and 1 was taken as the event. "
                "If that is wrong, pass --event-value."
            )
    else:
        raise InputError(
            f"--event {name} holds {quoted_listing(names, 4)}. Pass --event-value with the one "
            "that is the event; all others then count as censoring."
        )
    if not any(seen):
        raise InputError(
            f"--event {name} shows no event: every row has {quoted_listing(labels)}. "
            "Give rows in which the event was seen."
        )
    return np.isin(column.values, distinct[seen]).astype(np.float64), labels[seen.index(True)]


def _chosen(typed: str, codes: list[str], names: list[str]) -> list[bool]:
    """By code or by label. A comma list makes one event of several."""
    keys = [{level_key(code), level_key(name)} for code, name in zip(codes, names, strict=True)]
    for pieces in ([typed], typed.split(",")):
        wanted = set(map(level_key, pieces))
        if any(seen := [bool(level_keys & wanted) for level_keys in keys]):
            break
    return seen
