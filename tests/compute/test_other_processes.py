import os
import sys
import threading
from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest

from arl_cli import ARLSelector, estimator
from arl_cli.compute import fork, spawn
from arl_cli.compute.convergence import give_up, watching
from arl_cli.compute.launch import Finished
from arl_cli.compute.runner import Runner

WAYS = {"spawn": spawn.interpreter}
if fork.IS_SAFE:
    WAYS["fork"] = lambda: nullcontext(fork.start)


def total(values, runner):
    runner.announce("Adding", 1, 2)
    return os.getpid(), values.sum()


def twice(values, runner):
    return os.getpid(), runner.submit(partial(total, values), process=True).result()


def dies_unless_in(process, runner):
    if os.getpid() != process:
        os._exit(1)
    return "done here"


@pytest.mark.parametrize("way", WAYS)
def test_tasks_run_elsewhere_or_else_here(way):
    values, heard = np.arange(100_000.0), []
    with WAYS[way]() as start:
        runner = Runner(2, lambda *step: heard.append(step), start=start)
        process, added = runner.submit(partial(total, values), process=True).result()
        assert (process != os.getpid(), added, heard) == (True, 4_999_950_000, [("Adding", 1, 2)])
        outer, (inner, added) = runner.submit(partial(twice, values[::2]), process=True).result()
        assert (len({os.getpid(), outer, inner}), added) == (3, 2_499_950_000)
        assert (
            runner.submit(partial(dies_unless_in, os.getpid()), process=True).result()
            == "done here"
        )
        assert runner.submit(lambda _: "no pickle", process=True).result() == "no pickle"


def gives_up(runner):
    give_up(["A solver"])
    return os.getpid()


def gives_up_further_down(runner):
    return runner.submit(gives_up, process=True).result()


@pytest.mark.parametrize("task", [gives_up, gives_up_further_down])
@pytest.mark.parametrize("way", WAYS)
def test_another_process_sends_its_warnings_back(way, task):
    with WAYS[way]() as start, watching() as not_converged:
        assert Runner(2, start=start).submit(task, process=True).result() != os.getpid()
    assert not_converged == {"A solver"}


def test_a_thread_sends_back_its_warnings_and_its_errors():
    with watching() as not_converged:
        Runner(2).submit(gives_up).result()
    assert not_converged == {"A solver"}
    with pytest.raises(ZeroDivisionError):
        Runner(2).submit(lambda _: 1 / 0).result()


def test_no_interpreter_is_no_error(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with spawn.interpreter() as start:
        assert (
            Runner(2, start=start).submit(partial(total, np.ones(3)), process=True).result()[1] == 3
        )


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
    runner = Runner(2, start=lambda _: lambda _: Finished(release.wait(60), set()))
    job = runner.submit(total, process=True)
    meanwhile = runner.beside(job)

    def meets_the_other(patience):
        try:
            together.wait(patience)
        except threading.BrokenBarrierError:
            return False
        return True

    assert meanwhile.map(meets_the_other, [0.05, 0.05]) == [False, False]
    together.reset()
    in_a_thread = meanwhile.submit(lambda _: meets_the_other(60))
    assert (meets_the_other(60), in_a_thread.result()) == (True, True)
    # The task ends while the first item has the only seat.
    assert all(meanwhile.map(lambda wait: release.set() or meets_the_other(wait), [60, 60]))
    assert job.result() is True
