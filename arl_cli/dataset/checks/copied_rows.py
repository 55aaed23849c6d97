"""Copied rows, which put the same row on both sides of a split. `twins.py` finds them."""

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import count


def check_copied_rows(context: CheckContext) -> list[str]:
    twins = context.dataset.dependence.twins
    if twins is None:
        return []
    _, first, sizes = np.unique(twins, return_index=True, return_counts=True)
    example = np.flatnonzero(twins == twins[first[sizes > 1].min()])[:2]
    named = context.dataset.name_rows(example)
    return [
        f"{len(twins) - len(first):,} of {count(len(twins), 'row')} are copies of others, such as "
        f"{named}, as after oversampling or a bad join. Copies count as one "
        "row in folds and findings. Remove them, or give them as --weights."
    ]
