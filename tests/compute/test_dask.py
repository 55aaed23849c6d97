"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import polars as pl
import pytest

from tests.helpers import EXECUTABLE, HARVEST, ON_HARVEST, arl, spawn

distributed = pytest.importorskip("distributed")
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
pytestmark = pytest.mark.full_effort
SLOW_RUNS = [("evaluate", *ON_HARVEST), ("select", *ON_HARVEST, "--tune", "--no-findings")]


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
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return met


@pytest.fixture
def address(tmp_path):
    file = tmp_path / "scheduler.json"
    options = [*ON_LOOPBACK, "--port", "0", "--scheduler-file", str(file)]
    with running(["distributed.cli.dask_scheduler", *options]):
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        yield json.loads(file.read_text())["address"]


def test_results_equal_the_local_ones_even_if_workers_are_killed(address, tmp_path):
    options = [*ON_LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
    commands = [["distributed.cli.dask_worker", address, *options, "--name", n] for n in "abc"]
    with running(*commands) as workers, distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(3, timeout=90)

        def submitted(prefix):
            def count(dask_scheduler, prefix):
                keys = {str(entry[0]) for entry in dask_scheduler.transition_log}
                return sum(key.startswith(prefix) for key in keys)

            return client.run_on_scheduler(count, prefix=prefix)

        def fitting(dask_scheduler):
            return [
                worker.name
                for worker in dask_scheduler.workers.values()
                if any(not str(task.key).startswith("loads") for task in worker.processing)
            ]

        def same_as_local(*arguments):
            remote = spawn(*arguments, "--json", "--scheduler", address)
            assert (remote.stdout.decode(), remote.stderr) == (arl(*arguments, "--json").out, b"")

        # Half-samples, tuning folds and subsets all go to the cluster; the matrix goes once.
        same_as_local("select", *ON_HARVEST, "--baseline", "stability", "--no-findings")
        assert (submitted("loads"), submitted("") > 30) == (1, True)

        for at, slow_run in enumerate(SLOW_RUNS):
            command = [*EXECUTABLE, *map(str, slow_run), "--json", "--scheduler", address]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
                busy = wait_until(lambda: client.run_on_scheduler(fitting))
                workers["abc".index(busy[0])].kill()
                out, err = run.communicate(timeout=120)
            assert (run.returncode, out.decode(), err) == (0, arl(*slow_run, "--json").out, b"")
            assert submitted("loads") == 2 + at

        # The workers scan the parts, and draw the rows that this machine would.
        pl.read_csv(HARVEST).write_parquet(tmp_path / "parts", partition_by="irrigated")
        before = submitted("_call")
        same_as_local(
            "select",
            tmp_path / "parts",
            "-t",
            "yield_t_ha",
            "--sample",
            300,
            "--rule",
            "none",
            "--no-findings",
        )
        assert submitted("_call") >= before + 4

        # One worker with one thread is left.
        same_as_local("select", *ON_HARVEST)


def test_clusters_that_cannot_be_used(address):
    """Side by side, as each waits out its patience."""

    def attempt(scheduler):
        return spawn("select", *ON_HARVEST, "--rule", "bayes", "--scheduler", scheduler)

    with socket.create_server(("127.0.0.1", 0)) as silent, socket.socket() as absent:
        absent.bind(("127.0.0.1", 0))
        expected = {
            f"127.0.0.1:{silent.getsockname()[1]}": b"Error: No Dask scheduler answers",
            f"127.0.0.1:{absent.getsockname()[1]}": b"Error: No Dask scheduler answers",
            address: f"Error: The scheduler at {address} has no workers".encode(),
        }
        with ThreadPoolExecutor(3) as pool:
            for result, message in zip(pool.map(attempt, expected), expected.values(), strict=True):
                assert (result.returncode, result.stdout, result.stderr.count(b"\n")) == (1, b"", 1)
                assert result.stderr.startswith(message)
