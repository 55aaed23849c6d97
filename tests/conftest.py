import os

import pytest

from arl_cli.cli.runtime import owns_process, tune_process
from arl_cli.method.effort import FULL_EFFORT, with_effort
from benchmarks.effort import LESS_EFFORT

# Several test processes share the cores, so each uses one unless a test passes --jobs.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")
tune_process()
owns_process.clear()
pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch, request):
    for name in ("COLUMNS", "NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)
    with with_effort(
        FULL_EFFORT if request.node.get_closest_marker("full_effort") else LESS_EFFORT
    ):
        yield
