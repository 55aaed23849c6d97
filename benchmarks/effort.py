"""Short runs. This module imports no NumPy, so its threads can still be set."""

from arl_cli.method.effort import Effort

# Most tests, and the smallest size, need findings and resamples to exist, not to be precise.
LESS_EFFORT = Effort(
    pilot_rounds=4,
    warm_up_rounds=3,
    first_rounds=5,
    most_rounds=8,
    whole_resamples=40,
    subset_resamples=10,
)
