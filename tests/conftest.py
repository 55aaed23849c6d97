import os

import pytest

from arl_cli.cli.runtime import owns_process, tune_process

# Several test processes share the cores, so each uses one unless a test passes --jobs.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
tune_process()
owns_process.clear()
pytest.register_assert_rewrite("tests.helpers")

# Most tests need findings and resamples to exist, not to be precise. These run the same code.
LESS_EFFORT = {
    "bayes.sampler.PILOT_ROUNDS": 4,
    "bayes.sampler.WARM_UP_ROUNDS": 3,
    "bayes.sampler.FIRST_ROUNDS": 5,
    "bayes.sampler.MOST_ROUNDS": 8,
    "baselines.protocol.WHOLE_RESAMPLES": 40,
    "baselines.protocol.SUBSET_RESAMPLES": 10,
}


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch, request):
    for name in ("COLUMNS", "NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)
    if not request.node.get_closest_marker("full_effort"):
        for name, value in LESS_EFFORT.items():
            monkeypatch.setattr(f"arl_cli.method.{name}", value)
