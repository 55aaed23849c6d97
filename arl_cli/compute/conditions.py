"""What must hold while a solver runs, in whichever thread or process that is."""

import importlib
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# By their text, since importing scikit-learn for their class would cost a second.
NOT_CONVERGED = "Objective did not converge|Number of distinct clusters"


_importing = threading.Lock()
# Set by the command, which never gives scikit-learn a data frame.
pandas_is_unused = threading.Event()


def import_solvers() -> None:
    """The modules import scikit-learn late, which several threads must not do at once."""
    with _importing, _as_if_pandas_were_absent():
        for module in ("sklearn.linear_model", "sklearn.cluster"):
            importlib.import_module(module)


@contextmanager
def _as_if_pandas_were_absent() -> Iterator[None]:
    """scikit-learn imports it wherever it is installed, which takes a quarter of its time."""
    if not pandas_is_unused.is_set() or {"pandas", "sklearn"} & sys.modules.keys():
        yield
        return
    sys.modules["pandas"] = None  # type: ignore[assignment]  # Python's way to refuse an import
    try:
        yield
    finally:
        del sys.modules["pandas"]


def thread_pools() -> Any:
    # A controller sees only the libraries that were loaded when it was made.
    return _controller("scipy.linalg" in sys.modules, "sklearn.cluster" in sys.modules)


@cache
def _controller(*loaded: bool) -> Any:
    return ThreadpoolController()


class _SolverConditions:
    """One BLAS thread, so sums come out the same at any --jobs, and no convergence warnings,
    since the recipe stops early on purpose. Both are process-wide, hence the head count."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._restore = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._restore.enter_context(thread_pools().limit(limits=1, user_api="blas"))
                self._restore.enter_context(warnings.catch_warnings())
                warnings.filterwarnings("ignore", NOT_CONVERGED)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


solver_conditions = _SolverConditions()
