"""Several rows of one patient or firm, taken for independent ones. `units.py` finds the unit."""

import numpy as np

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import count, quoted, shell_word


def check_repeated_units(context: CheckContext) -> list[str]:
    if (unit := context.features.unit) is None:
        return []
    known = unit.values[~np.isnan(unit.values)]
    units = len(np.unique(known))
    first = f"Fill its {count(unit.missing, 'gap')}, and pass" if unit.missing else "Pass"
    return [
        f"{quoted(unit.name)} seems to name {units:,} units with about {len(known) / units:,.0f} "
        "rows each, and the target is alike within them. Taken for independent, such rows make "
        f"false findings, narrow intervals and flattering scores. {first} "
        f"--fold-by {shell_word(unit.name)}."
    ]
