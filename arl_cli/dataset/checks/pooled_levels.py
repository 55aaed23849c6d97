"""Columns with more levels than get a feature each."""

from arl_cli.dataset.checks.scene import Scene
from arl_cli.wording import count, listing, quoted


def check_pooled_levels(scene: Scene) -> list[str]:
    pooled = [
        f"{count(levels, 'level')} of {quoted(name)}"
        for name, levels in scene.features.encoder.pooled.items()
        if levels
    ]
    return [f"The rarest levels are pooled into one feature: {listing(pooled)}."] * bool(pooled)
