"""A target that is almost constant. Many zeros are sound, so long as enough rows differ."""

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import count, quoted

LEAST_DIFFERING = 10
MOST_SHARE = 0.1


def check_near_constant(context: CheckContext) -> list[str]:
    dataset, rows = context.dataset, context.dataset.rows
    differing, deed = dataset.target.telling_rows(dataset.outcome)
    if not 0 < len(differing) < LEAST_DIFFERING or len(differing) > MOST_SHARE * rows:
        return []
    return [
        f"The target {quoted(str(dataset.roles.target))} is almost constant: it {deed} in only "
        f"{len(differing)} of {count(rows, 'row')} ({dataset.name_rows(differing)}). Any selection "
        "or score rests on those; gather more like them."
    ]
