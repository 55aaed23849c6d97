"""--target given more than once."""

from arl_cli.dataset.checks.context import CheckContext
from arl_cli.names import folded
from arl_cli.wording import quoted, quoted_listing


def check_overruled_targets(context: CheckContext) -> list[str]:
    roles = context.dataset.roles
    others = [name for name in roles.overruled_targets if folded(name) != folded(str(roles.target))]
    if not others or roles.target is None:
        return []
    return [
        f"--target is given more than once, and only the last, {quoted(roles.target)}, counts. "
        f"Run again for {quoted_listing(others)}, and --drop any that is no feature."
    ]
