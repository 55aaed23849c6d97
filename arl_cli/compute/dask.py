"""Send independent fits through joblib to a Dask scheduler."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import joblib

from arl_cli.errors import InputError
from arl_cli.wording import quoted

PATIENCE_SECONDS = 4


class DaskCluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._sent: dict[int, tuple[object, Any]] = {}

    def run(self, task: Callable[..., Any], shared: object, items: Sequence[Any]) -> Iterator[Any]:
        from distributed import KilledWorker

        try:
            remote = self._send(shared)
            with joblib.parallel_config(backend="dask", client=self._client):
                parallel = joblib.Parallel(-1, return_as="generator", batch_size=1)
                yield from parallel(joblib.delayed(task)(remote, item) for item in items)
        except (OSError, CancelledError, KilledWorker, ImportError, RuntimeError) as error:
            raise InputError(
                f"The cluster at {self._address} failed ({type(error).__name__}). Check that the "
                "scheduler and its workers are running, and have this version of arl installed."
            ) from error

    def _send(self, shared: object) -> Any:
        # Scattered data dies with its last worker. Data inside a task stays with the
        # scheduler, which hands it out again if a worker is lost.
        if id(shared) not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                remote = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            self._sent[id(shared)] = shared, remote
        return self._sent[id(shared)][1]


@contextmanager
def connect(address: str) -> Iterator[DaskCluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            "In the arl checkout, run: pip install '.[dask]'"
        ) from None
    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler` "
            "and pass its address, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from None
        yield DaskCluster(client, address)
    finally:
        client.close()
