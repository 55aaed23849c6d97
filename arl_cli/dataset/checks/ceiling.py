"""A target that is heaped at a ceiling or a floor."""

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.method.responses.bounds import censored_sides
from arl_cli.model.schemas import show_value
from arl_cli.wording import quoted


def check_ceiling(context: CheckContext) -> list[str]:
    dataset = context.dataset
    if (sides := censored_sides(dataset.family, dataset.outcome.y)) is None:
        return []
    column = dataset.table.column(str(dataset.roles.target))
    heaps = [
        f"a {noun} of {show_value(column, column.values[dataset.used][sides == side][0])} in "
        f"{np.mean(sides == side):.0%} of the rows"
        for side, noun in ((1, "ceiling"), (-1, "floor"))
        if (sides == side).any()
    ]
    return [
        f"The target {quoted(column.name)} stops at {', and at '.join(heaps)}. The findings allow "
        "for that, but the effects are on the capped scale, and so smaller than they would be "
        "without it."
    ]
