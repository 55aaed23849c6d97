"""Ways in which a table misleads a lasso, a file each. A check returns warnings.

A check that cries wolf is worse than none, so each says what it takes to be sound. The
thresholds are by judgement, and tests/test_public_data.py holds them quiet on public tables.
"""

from collections.abc import Callable

from arl_cli.dataset.checks.better_tasks import check_better_tasks
from arl_cli.dataset.checks.ceiling import check_ceiling
from arl_cli.dataset.checks.context import CheckContext
from arl_cli.dataset.checks.copied_rows import check_copied_rows
from arl_cli.dataset.checks.declared_weight import check_declared_weight
from arl_cli.dataset.checks.drift import check_drift
from arl_cli.dataset.checks.earlier_events import check_earlier_events
from arl_cli.dataset.checks.hidden_correlations import check_hidden_correlations
from arl_cli.dataset.checks.late_entry import check_late_entry
from arl_cli.dataset.checks.leaks import check_leaks
from arl_cli.dataset.checks.lone_levels import check_lone_levels
from arl_cli.dataset.checks.matched_sets import check_matched_sets
from arl_cli.dataset.checks.near_constant import check_near_constant
from arl_cli.dataset.checks.neighbours import check_neighbours
from arl_cli.dataset.checks.outliers import check_outliers
from arl_cli.dataset.checks.overruled_targets import check_overruled_targets
from arl_cli.dataset.checks.pooled_levels import check_pooled_levels
from arl_cli.dataset.checks.repeated_units import check_repeated_units
from arl_cli.dataset.checks.sentinels import check_sentinels

CHECKS: tuple[Callable[[CheckContext], list[str]], ...] = (
    check_matched_sets,
    check_ceiling,
    check_overruled_targets,
    check_better_tasks,
    check_late_entry,
    check_declared_weight,
    check_pooled_levels,
    check_copied_rows,
    check_repeated_units,
    check_neighbours,
    check_drift,
    check_near_constant,
    check_sentinels,
    check_outliers,
    check_leaks,
    check_earlier_events,
    check_hidden_correlations,
    check_lone_levels,
)


def run_checks(context: CheckContext) -> list[str]:
    return [warning for check in CHECKS for warning in check(context)]
