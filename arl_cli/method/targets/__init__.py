"""All that differs between kinds of target, a file per kind. See `protocol.py`."""

from arl_cli.method.targets.amounts import Amounts
from arl_cli.method.targets.classes import Classes
from arl_cli.method.targets.counts import Poisson
from arl_cli.method.targets.number import Number
from arl_cli.method.targets.ordered import Ordered
from arl_cli.method.targets.protocol import TargetKind
from arl_cli.method.targets.survival import Survival

TARGETS: tuple[type[TargetKind], ...] = (Number, Classes, Poisson, Survival, Ordered, Amounts)
