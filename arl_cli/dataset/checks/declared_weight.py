"""An SPSS file can name its own weights, which SPSS applies and we do not unless asked."""

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.wording import quoted, shell_word


def check_declared_weight(context: CheckContext) -> list[str]:
    name, roles = context.dataset.table.declared_weight, context.dataset.roles
    if name is None or roles.weights is not None or name in (*roles.drop, *roles.outcome):
        return []
    return [
        f"The file declares {quoted(name)} as its weight, but it is read as an ordinary column. "
        f"Pass --weights {shell_word(name)}, or --drop it."
    ]
