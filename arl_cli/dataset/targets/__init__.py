"""A file for each kind of target, which reads it. See `protocol.py`."""

from arl_cli.dataset.targets.amounts import AmountTarget
from arl_cli.dataset.targets.classes import ClassTarget
from arl_cli.dataset.targets.counts import CountTarget
from arl_cli.dataset.targets.number import NumberTarget
from arl_cli.dataset.targets.ordered import OrderedTarget
from arl_cli.dataset.targets.protocol import Target
from arl_cli.dataset.targets.survival import SurvivalTarget

TARGETS: tuple[type[Target], ...] = (
    NumberTarget,
    ClassTarget,
    CountTarget,
    SurvivalTarget,
    OrderedTarget,
    AmountTarget,
)
