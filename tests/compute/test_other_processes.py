import os
import sys
import threading
from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest

from arl_cli import ARLSelector, estimator
from arl_cli.compute import fork, spawn
from arl_cli.compute.runner import Runner

WAYS = {"spawn": spawn.interpreter}
if fork.IS_SAFE:
    WAYS["fork"] = lambda: nullcontext(fork.start)


def total(values, runner):
    runner.announce("Adding", 1, 2)
    return os.getpid(), values.sum()


def twice(values, runner):
    return os.getpid(), runner.in_background(partial(total, values))()


def dies_unless_in(process, runner):
    if os.getpid() != process:
        os._exit(1)
    return "done here"


@pytest.mark.parametrize("way", WAYS)
def test_tasks_run_elsewhere_or_else_here(way):
    values, heard = np.arange(100_000.0), []
    with WAYS[way]() as start:
        runner = Runner(2, lambda *step: heard.append(step), start=start)
        process, added = runner.in_background(partial(total, values))()
        assert (process != os.getpid(), added, heard) == (True, 4_999_950_000, [("Adding", 1, 2)])
        outer, (inner, added) = runner.in_background(partial(twice, values[::2]))()
        assert (len({os.getpid(), outer, inner}), added) == (3, 2_499_950_000)
        assert runner.in_background(partial(dies_unless_in, os.getpid()))() == "done here"
        assert runner.in_background(lambda _: "no pickle")() == "no pickle"


def test_no_interpreter_is_no_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with spawn.interpreter() as start:
        assert Runner(2, start=start).in_background(partial(total, np.ones(3)))()[1] == 3


@pytest.mark.full_effort
@pytest.mark.parametrize("grouped", [False, True])
def test_the_selector_gets_the_same_findings_from_another_interpreter(monkeypatch, grouped):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((120, 5))
    y, groups = x[:, 0] + rng.standard_normal(120), np.arange(120) // 4 if grouped else None
    answers, listen = [], spawn.listen
    monkeypatch.setattr(estimator, "LEAST_COLUMNS_APART", 1)
    monkeypatch.setattr(spawn, "listen", lambda *ends: answers.append(listen(*ends)) or answers[-1])
    apart, alone = (ARLSelector(n_jobs=jobs).fit(x, y, groups=groups) for jobs in (2, 1))
    assert [answer is None for answer in answers] == [False]
    assert apart.probabilities_.tolist() == alone.probabilities_.tolist()


def test_the_threads_leave_a_task_one_job_until_it_ends():
    release, together = threading.Event(), threading.Barrier(2)
    meanwhile, result = Runner(2, start=lambda _: lambda _: release.wait(60)).beside(total)

    def meets_the_other(patience):
        try:
            together.wait(patience)
        except threading.BrokenBarrierError:
            return False
        return True

    assert meanwhile.in_threads(meets_the_other, [0.05, 0.05]) == [False, False]
    together.reset()
    assert meanwhile.both(*[partial(meets_the_other, 60)] * 2) == (True, True)
    # The task ends while the first item has the only seat.
    assert all(meanwhile.in_threads(lambda wait: release.set() or meets_the_other(wait), [60, 60]))
    assert result() is True
