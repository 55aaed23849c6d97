"""Matched sets: a column whose values each have the same number of cases, as chance would not."""

import math

import numpy as np
from scipy.special import binom

from arl_cli.arrays import totals, value_codes
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.method.families.conditional import are_small_sets
from arl_cli.method.families.logistic import Logistic
from arl_cli.table.column import Kind
from arl_cli.wording import quoted, shell_word

# By judgement.
LEAST_SETS, NEARLY_ALL, LEAST_SURPRISE = 10, 0.9, 14.0


def check_matched_sets(context: CheckContext) -> list[str]:
    dataset = context.dataset
    family, roles = dataset.family, dataset.roles
    if not isinstance(family, Logistic) or family.count != 2:
        return []
    if dataset.by and family.compares_within(value_codes(dataset.by.values)):
        return []
    y, found = dataset.outcome.y, []
    for column in dataset.table.columns:
        head = column.values[:64]
        if column.name == roles.target or column.kind is Kind.DATE or (head % 1 > 0).any():
            continue
        values = column.values[dataset.used]
        if np.isnan(values).any() or np.ptp(values) < LEAST_SETS - 1:
            continue
        codes = value_codes(values)
        sizes = np.bincount(codes)
        if len(sizes) < LEAST_SETS or not are_small_sets(codes) or np.mean(sizes > 1) < NEARLY_ALL:
            continue
        for member in (y, 1 - y):
            cases = totals(codes, member).round().astype(np.intp)
            usual, share = int(np.bincount(cases).argmax()), member.mean()
            alike = (cases == usual) & (sizes > usual) & (usual > 0)
            chances = (
                binom(sizes[alike], usual) * share**usual * (1 - share) ** (sizes[alike] - usual)
            )
            surprise = -np.log(chances).sum() - (~alike).sum() * math.log(len(sizes))
            if alike.mean() >= NEARLY_ALL and surprise > LEAST_SURPRISE:
                found.append((-round(surprise, 6), usual, column.name, len(sizes)))
    if not found:
        return []
    _, _, name, sets = min(found)
    return [
        f"{quoted(name)} seems to name {sets:,} matched sets, as each has the same number of "
        "cases. Taken for independent, such rows hide effects and shrink them. Pass --by "
        f"{shell_word(name)}."
    ]
