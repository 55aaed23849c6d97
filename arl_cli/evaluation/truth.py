"""The truth file: which columns of a table matter, and the paper's score against it."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from arl_cli.arrays import Floats
from arl_cli.errors import InputError
from arl_cli.wording import quoted_listing

TRUTH_FORMAT = 1
PROBES = 40
LEAST_MATCHES = 3
LARGEST_FILE = 1 << 26


@dataclass(frozen=True)
class Recovery:
    precision: float
    recall: float
    f1: float


@dataclass(frozen=True)
class Truth:
    signals: list[str]  # each is one hit or one miss
    redundant_groups: list[list[str]]  # the first pick is a hit, and each further one is false
    # Simulated tables all share their column names, so a few values tell them apart.
    target_values: list[float] = field(default_factory=list)

    def score(self, selected: Collection[str]) -> Recovery:
        picked = set(selected)
        hits = len(picked.intersection(self.signals))
        hits += sum(not picked.isdisjoint(group) for group in self.redundant_groups)
        wanted = len(self.signals) + len(self.redundant_groups)
        precision = hits / len(picked) if picked else 0.0
        return Recovery(precision, hits / wanted, 2 * hits / (len(picked) + wanted))

    def to_json(self) -> str:
        return json.dumps({"truth_format": TRUTH_FORMAT, **asdict(self)}, indent=2) + "\n"

    def check_against(self, columns: Collection[str], target: Floats) -> None:
        remedy = "Pass the truth file that `arl simulate` wrote with this table."
        named = [*self.signals, *(name for group in self.redundant_groups for name in group)]
        if unknown := sorted(set(named).difference(columns)):
            raise InputError(
                f"The truth file is for another table: it names {quoted_listing(unknown, 3)}, "
                f"which this one lacks. {remedy}"
            )
        matches = sum(np.isclose(target, value, 0, 1e-6).any() for value in self.target_values)
        if matches < min(LEAST_MATCHES, len(self.target_values)):
            raise InputError(
                f"The truth file is for another table: its target_values are not in this "
                f"target. {remedy}"
            )


def fingerprint(target: Floats) -> list[float]:
    """Values from all along the table, so that any large part of its rows still matches."""
    return [float(value) for value in target[:: max(1, len(target) // PROBES)]]


def read_truth(path: Path) -> Truth:
    remedy = "Write one with `arl simulate EXAMPLE --output FILE --truth FILE`."
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(LARGEST_FILE))
    except OSError as error:
        raise InputError(f"Cannot read the truth file {path}: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not a truth file: it is not JSON. {remedy}") from None
    if not isinstance(stored, dict) or "truth_format" not in stored:
        raise InputError(f"{path} is not a truth file: it has no truth_format. {remedy}")
    if stored["truth_format"] != TRUTH_FORMAT:
        raise InputError(f"{path} is in a truth format that this arl does not know. Upgrade arl.")
    truth = Truth(
        stored.get("signals", []),
        stored.get("redundant_groups", []),
        stored.get("target_values", []),
    )
    if not (
        _is_list_of(truth.signals, str)
        and _is_list_of(truth.redundant_groups, list)
        and all(_is_list_of(group, str) for group in truth.redundant_groups)
        and _is_list_of(truth.target_values, int, float)
        and (truth.signals or truth.redundant_groups)
    ):
        raise InputError(f"{path} does not list its signals and redundant_groups. {remedy}")
    return truth


def _is_list_of(value: object, *kinds: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kinds) for item in value)
