"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tests.helpers import EXECUTABLE, ON_HARVEST, arl, spawn

distributed = pytest.importorskip("distributed")
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SLOW_RUNS = [("evaluate", *ON_HARVEST, "--repeats", "3"), ("select", *ON_HARVEST, "--tune")]


@contextmanager
def running(*commands):
    processes = [
        subprocess.Popen([sys.executable, "-m", *command], stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def address(tmp_path):
    file = tmp_path / "scheduler.json"
    options = [*ON_LOOPBACK, "--port", "0", "--scheduler-file", str(file)]
    with running(["distributed.cli.dask_scheduler", *options]):
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        yield json.loads(file.read_text())["address"]


@pytest.mark.parametrize("slow_run", SLOW_RUNS, ids=["evaluate", "tune"])
def test_results_equal_the_local_ones_even_if_a_worker_is_killed(slow_run, address, tmp_path):
    options = [*ON_LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    commands = [["distributed.cli.dask_worker", address, *options, "--name", n] for n in "ab"]
    with running(*commands) as workers, distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)

        def submitted(prefix):
            def count(dask_scheduler, prefix):
                keys = {str(entry[0]) for entry in dask_scheduler.transition_log}
                return sum(key.startswith(prefix) for key in keys)

            return client.run_on_scheduler(count, prefix=prefix)

        # Half-samples, tuning folds and subsets all go to the cluster; the matrix goes once.
        for runs, options in enumerate((["--baseline", "stability"], ["--tune"]), start=1):
            arguments = ("select", *ON_HARVEST, *options, "--no-findings", "--json")
            remote = spawn(*arguments, "--scheduler", address)
            assert (remote.stdout.decode(), remote.stderr) == (arl(*arguments).out, b"")
            assert submitted("loads") == runs
        assert submitted("") > 40

        command = [*EXECUTABLE, *map(str, slow_run), "--json", "--scheduler", address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:

            def first_worker_is_fitting():
                def busy(dask_scheduler):
                    (worker,) = (w for w in dask_scheduler.workers.values() if w.name == "a")
                    return any(not str(task.key).startswith("loads") for task in worker.processing)

                return submitted("loads") == 3 and client.run_on_scheduler(busy)

            wait_until(first_worker_is_fitting)
            workers[0].kill()
            out, err = run.communicate(timeout=120)
        assert (run.returncode, out.decode(), err) == (0, arl(*slow_run, "--json").out, b"")


def test_a_single_worker_with_one_thread(address, tmp_path):
    options = [*ON_LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    with (
        running(["distributed.cli.dask_worker", address, *options]),
        distributed.Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(1, timeout=90)
        remote = spawn("select", *ON_HARVEST, "--json", "--scheduler", address)
    assert (remote.stdout.decode(), remote.stderr) == (
        arl("select", *ON_HARVEST, "--json").out,
        b"",
    )


def test_an_address_that_accepts_but_never_answers():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        result = spawn("select", *ON_HARVEST, "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")
    assert (result.returncode, result.stdout, result.stderr.count(b"\n")) == (1, b"", 1)
    assert result.stderr.startswith(b"Error: No Dask scheduler answers")


def test_a_scheduler_without_workers(address):
    result = spawn("select", *ON_HARVEST, "--scheduler", address)
    assert (result.returncode, result.stdout) == (1, b"")
    assert b"has no workers" in result.stderr


def test_a_scheduler_that_is_not_there():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        result = spawn(
            "select", *ON_HARVEST, "--scheduler", f"127.0.0.1:{reserved.getsockname()[1]}"
        )
    assert (result.returncode, result.stdout) == (1, b"")
    assert result.stderr.startswith(b"Error: No Dask scheduler answers")
    assert result.stderr.count(b"\n") == 1
