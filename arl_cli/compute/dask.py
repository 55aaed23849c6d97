"""Send independent fits to a Dask scheduler."""

import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from arl_cli.errors import InputError
from arl_cli.wording import quoted

PATIENCE_SECONDS = 4


def _call(call: bytes, shared: object) -> Any:
    task, item = pickle.loads(call)
    return task(shared, item)


@contextmanager
def _large_graphs() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _within(seconds: float, attempt: Callable[[], Any]) -> Any:
    """Dask's own timeout ends once a socket is open, and then it waits for an answer for ever."""
    outcome: Future[Any] = Future()

    def work() -> None:
        try:
            outcome.set_result(attempt())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return outcome.result(seconds)


class DaskCluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._sent: dict[int, tuple[object, Any]] = {}

    def run(self, task: Callable[..., Any], shared: object, items: Sequence[Any]) -> Iterator[Any]:
        from distributed import KilledWorker

        try:
            remote = self._send(shared)
            # Pickled, so that Dask looks for no keys in them, and keeps them with the scheduler.
            calls = [pickle.dumps((task, item)) for item in items]
            with _large_graphs():
                futures = [self._client.submit(_call, call, remote, pure=False) for call in calls]
            yield from (future.result() for future in futures)
        except (OSError, CancelledError, KilledWorker, ImportError, RuntimeError) as error:
            raise InputError(
                f"The cluster at {self._address} failed ({type(error).__name__}). Check that the "
                "scheduler and its workers are running, and have this version of arl installed."
            ) from error

    def _send(self, shared: object) -> Any:
        # Scattered data dies with its last worker. Data inside a task stays with the
        # scheduler, which hands it out again if a worker is lost.
        if id(shared) not in self._sent:
            with _large_graphs():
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
        attempt = partial(Client, address, timeout=PATIENCE_SECONDS, set_as_default=False)
        client = _within(PATIENCE_SECONDS + 1, attempt)
    except Exception:  # whatever else listens there may answer with anything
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
