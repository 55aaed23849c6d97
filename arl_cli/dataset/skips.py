"""Find skip patterns: columns that are blank, or have one level, just where a gate is closed."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arl_cli.arrays import Floats, Ints, Mask, totals
from arl_cli.method.problem import Predictor
from arl_cli.model.limits import LEAST_ROWS, MOST_LEVELS
from arl_cli.model.schemas.levels import LevelSchema
from arl_cli.model.skips import SkipPattern, as_numbers, blanks
from arl_cli.model.values import LevelValues, NumberValues, TagValues
from arl_cli.names import folded, name_order

# All by judgement. Nearly every row behind a closed gate must be blank, and those rows must be most
# of the blanks; the others are ordinary gaps. A level must match both ways.
NEARLY_ALL, MOST_BLANKS, MOST_BLANK_ELSEWHERE = 0.98, 0.6, 0.4
MOST_GATE_LEVELS = 30
LEAST_EVIDENCE = 10.0  # a log likelihood ratio, beyond the cost of choosing a gate and its values
LEAST_STEP_ROWS, LEAST_STEP_SHARE = 20, 0.02
PROBES, PROBE_ROWS = 4, 8
_ABSENCE = re.compile(
    r"(no|none|not|non|never|without|absent|nil|n/?a|n\.a|inapplicable|skip(ped)?)(?![a-z])|-+$"
)


@dataclass(frozen=True)
class _Suspect:
    """Some rows of a column that may be the ones it does not apply to."""

    column: int
    rows: Mask
    level: int | None = None


def find_skip_patterns(predictors: list[Predictor]) -> dict[int, SkipPattern]:
    """By the dependent column."""
    with_blanks = [
        _Suspect(column, rows)
        for column, (_, values) in enumerate(predictors)
        if np.count_nonzero(rows := blanks(values)) >= LEAST_ROWS
    ]
    with_levels = list(_absent_levels(predictors))
    if not with_blanks and not with_levels:
        return {}
    gates = {
        column: answers
        for column, predictor in enumerate(predictors)
        if (answers := _answers(predictor)) is not None
    }
    patterns = _patterns(with_levels, gates, predictors)
    # A column that is itself behind a gate says nothing there, and cannot stand for that gate.
    for column, pattern in patterns.items():
        if column in gates:
            gates[column] = np.where(gates[column] == pattern.level, np.nan, gates[column])
    return _patterns(with_blanks, gates, predictors) | patterns


def with_skip_patterns(
    predictors: list[Predictor], patterns: dict[int, SkipPattern]
) -> list[Predictor]:
    """A gate that is a number gets a step, as no smooth term could carry the difference."""
    marked = list(predictors)
    for column, pattern in patterns.items():
        schema, values = predictors[column]
        marked[column] = Predictor(schema, pattern.applied(values, predictors[pattern.gate].values))
    for pattern in patterns.values():
        schema, gate = marked[pattern.gate]
        if schema.has_levels or not isinstance(gate, NumberValues):
            continue
        closed = np.count_nonzero(gate.observed == pattern.closed[0])
        is_common = closed >= max(LEAST_STEP_ROWS, LEAST_STEP_SHARE * len(gate.observed))
        if is_common and len(np.unique(gate.observed[gate.known])) > 2:
            marked[pattern.gate] = Predictor(schema, replace(gate, step=pattern.closed[0]))
    return marked


def _absent_levels(predictors: list[Predictor]) -> Iterator[_Suspect]:
    """Those that are named like an absence, or by one phrase in several columns."""
    columns = [
        (column, schema, values)
        for column, (schema, values) in enumerate(predictors)
        if type(schema) is LevelSchema and isinstance(values, LevelValues)
        if 2 < len(schema.levels) <= MOST_LEVELS
    ]
    spellings = Counter(level for _, schema, _ in columns for level in schema.levels)
    for column, schema, values in columns:
        for code, level in enumerate(schema.levels):
            if _ABSENCE.match(folded(level)) or (spellings[level] > 1 and " " in level):
                yield _Suspect(column, values.codes == code, code)


def _answers(predictor: Predictor) -> Floats | None:
    """Of a column that could be a gate. A number is closed only at its least value, so that gaps
    which merely grow likelier along it are still filled."""
    schema, values = predictor
    if isinstance(values, TagValues) or schema.is_time:
        return None
    answers = as_numbers(values)
    if isinstance(values, LevelValues) or schema.has_levels:
        return answers if len(np.unique(answers)) <= MOST_GATE_LEVELS else None
    least = np.fmin.reduce(answers)
    if np.count_nonzero(answers == least) < LEAST_ROWS:
        return None
    most = np.fmax.reduce(answers)
    is_between = (answers > least) & (answers < most)
    return np.where(answers > least, np.inf, answers) if is_between.any() else answers


def _patterns(
    suspects: list[_Suspect], gates: dict[int, Floats], predictors: list[Predictor]
) -> dict[int, SkipPattern]:
    if not suspects:
        return {}
    bits = np.packbits(np.array([suspect.rows for suspect in suspects]).T, axis=1)
    best: dict[int, tuple[tuple[Any, ...], SkipPattern]] = {}
    for gate, answers in gates.items():
        distinct, codes = np.unique(answers, return_inverse=True)
        for suspect in compress(suspects, _probe(bits, codes, np.isfinite(distinct))):
            if suspect.column == gate or not (
                found := _match(suspect, distinct, codes, len(gates))
            ):
                continue
            closed, rows = found
            if suspect.level is not None and not _depends(suspect, gate, closed, codes, predictors):
                continue
            merit = (-rows, *_claim_to_be_a_gate(gate, closed, predictors))
            if suspect.column not in best or merit < best[suspect.column][0]:
                best[suspect.column] = merit, SkipPattern(gate, closed, suspect.level)
    return {column: best[column][1] for column in sorted(best)}


def _probe(bits: NDArray[np.uint8], codes: Ints, may_close: Mask) -> Mask:
    """The suspects that hold a few whole runs of the rows of some value. That rules out nearly all
    of them, at a cost that does not grow with the rows."""
    passed = np.zeros(bits.shape[1], dtype=np.uint8)
    for code in np.flatnonzero(may_close):
        if len(rows := np.flatnonzero(codes == code)) >= LEAST_ROWS:
            runs = min(PROBES, max(1, len(rows) // PROBE_ROWS))
            probed = bits[rows[: runs * PROBE_ROWS]].reshape(runs, -1, bits.shape[1])
            passed |= np.bitwise_or.reduce(np.bitwise_and.reduce(probed, axis=1))
    return np.unpackbits(passed).astype(bool)


def _match(
    suspect: _Suspect, distinct: Floats, codes: Ints, gates: int
) -> tuple[tuple[float, ...], int] | None:
    """The values at which a gate is closed to a suspect, and how many rows that explains."""
    sizes, hits = np.bincount(codes), totals(codes, suspect.rows)
    closed = np.isfinite(distinct) & (hits >= NEARLY_ALL * sizes)
    is_open = ~np.isnan(distinct) & ~closed
    explained, others, asked = hits[closed].sum(), hits[is_open].sum(), sizes[is_open].sum()
    needed = MOST_BLANKS if suspect.level is None else NEARLY_ALL
    if explained < max(LEAST_ROWS, needed * (explained + others)) or asked < LEAST_ROWS:
        return None
    if others > MOST_BLANK_ELSEWHERE * asked:
        return None
    by_chance = (explained + others) / (sizes[closed].sum() + asked)
    evidence = -explained * math.log(by_chance) - math.log(gates) - len(sizes) * math.log(2)
    evidence -= (asked - others) * math.log((1 - by_chance) / (1 - others / asked))
    if evidence < LEAST_EVIDENCE:
        return None
    return tuple(distinct[closed].tolist()), int(explained)


def _depends(
    suspect: _Suspect,
    gate: int,
    closed: tuple[float, ...],
    gate_codes: Ints,
    predictors: list[Predictor],
) -> bool:
    """Whether a column with a matching level is behind the gate. It may instead be the gate of the
    other, or a mere grouping of the other's values, as a region is of states."""
    answers = as_numbers(predictors[suspect.column].values)
    asked = ~suspect.rows & ~np.isnan(answers)
    if len(np.unique(gate_codes[asked] * MOST_LEVELS + answers[asked])) == len(
        np.unique(gate_codes[asked])
    ):
        return False
    assert suspect.level is not None
    reverse = _claim_to_be_a_gate(suspect.column, (suspect.level,), predictors)
    return len(closed) > 1 or _claim_to_be_a_gate(gate, closed, predictors) < reverse


def _claim_to_be_a_gate(
    column: int, closed: tuple[float, ...], predictors: list[Predictor]
) -> tuple[Any, ...]:
    """The least is the best: a yes or no, then a number, then the shortest word for "none". So `No`
    under internet is the gate of `No internet service`."""
    schema, values = predictors[column]
    answers = as_numbers(values)
    levels = schema.levels if isinstance(schema, LevelSchema) else ()
    spelled = levels[int(closed[0])] if levels else ""
    has_more_values = len(np.unique(answers[~np.isnan(answers)])) > 2
    return has_more_values, bool(levels), len(spelled), name_order(schema.name)
