"""Columns with more levels than get a feature each."""

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import count, listing, quoted


def check_pooled_levels(context: CheckContext) -> list[str]:
    pooled = [
        f"{count(levels, 'level')} of {quoted(name)}"
        for name, levels in context.features.encoder.pooled().items()
    ]
    return [f"The rarest levels are pooled into one feature: {listing(pooled)}."] if pooled else []
