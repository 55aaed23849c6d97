"""Where independent fits run: on this machine's threads, or on a cluster."""

import importlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from arl_cli.compute import convergence
from arl_cli.compute.channel import Job, Progress, Start

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

# By judgement; it changes the time only.
THREADED_CELLS = 30_000
# By their text, since importing scikit-learn for their class would cost a second.
NOT_CONVERGED = "Objective did not converge|Number of distinct clusters"


class Cluster(Protocol):
    def run(self, task: Callable[..., Any], shared: object, items: Sequence[Any]) -> Iterator[Any]:
        """Yield `task(shared, item)` for each item in order, sending `shared` only once."""


def import_solvers() -> None:
    """The modules import scikit-learn late, which several threads must not do at once."""
    with _importing:
        for module in ("sklearn.linear_model", "sklearn.cluster"):
            importlib.import_module(module)


_importing = threading.Lock()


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


@dataclass(frozen=True)
class _Conditioned:
    """A task that sets up the solver's conditions in whichever process it lands."""

    task: Callable[..., Any]

    def __call__(self, shared: object, item: object) -> tuple[Any, set[str]]:
        with solver_conditions(), convergence.watching() as gave_up:
            return self.task(shared, item), gave_up


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    progress: Progress | None = None
    cluster: Cluster | None = None
    start: Start | None = None  # runs a task in another process
    yields_to: Job | None = None

    def __reduce__(self) -> tuple[type["Runner"], tuple[()]]:
        return Runner, ()  # its screen and its connections stay in this process

    def in_background(self, task: Callable[["Runner"], Result]) -> Callable[[], Result]:
        """Start a task on another core, if one can be had. Call the answer for its result."""
        return self.beside(task)[1]

    def beside(self, task: Callable[["Runner"], Result]) -> tuple["Runner", Callable[[], Result]]:
        """`in_background`, with a runner for the meantime, which leaves the task one job."""
        if not self.start:
            return self, lambda: task(self)
        job = Job(self.start(partial(_run_elsewhere, task, self.jobs)))
        here = replace(self, start=None)
        # Whatever stopped it there will stop it here too, and be reported properly.
        return replace(here, yields_to=job), lambda: job.result(self.announce) or task(here)

    def announce(self, stage: str, done: int = 0, total: int = 0) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def sized_for(self, cells: float) -> "Runner":
        """On small arrays, threads spend longer waiting for the interpreter than they save."""
        return self if cells >= THREADED_CELLS else replace(self, jobs=1)

    def map(
        self,
        stage: str,
        task: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Sequence[Item],
    ) -> list[Result]:
        """Run independent fits, here or on the cluster. Results keep the order of the items."""
        conditioned = _Conditioned(task)
        if self.cluster:
            arriving = self.cluster.run(conditioned, shared, items)
        elif self.jobs == 1:
            arriving = (conditioned(shared, item) for item in items)
        else:
            arriving = self._arriving(partial(conditioned, shared), items)
        results: list[Result] = []
        self.announce(stage, 0, len(items))
        for result, gave_up in arriving:
            convergence.give_up(gave_up)
            results.append(result)
            self.announce(stage, len(results), len(items))
        return results

    def in_threads(self, task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Run short steps that share memory, and so never leave this machine."""
        if self.jobs == 1:
            return [task(item) for item in items]
        return list(self._arriving(task, items))

    def both(self, one: Callable[[], Item], other: Callable[[], Result]) -> tuple[Item, Result]:
        """Two unlike steps, side by side if there are threads for it."""
        unyielding = replace(self, yields_to=None)
        results: list[Any] = unyielding.in_threads(lambda step: step(), [one, other])
        return results[0], results[1]

    def _arriving(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        # Our own threads, as a caller's joblib backend may be one of processes.
        context, seats = copy_context(), threading.Semaphore(self.jobs - bool(self.yields_to))
        if self.yields_to:
            self.yields_to.ended.add_done_callback(lambda _: seats.release())

        def run(item: Item) -> Result:
            with seats:
                return context.copy().run(task, item)

        with ThreadPoolExecutor(self.jobs) as pool:
            yield from pool.map(run, items)


SERIAL = Runner()


def _run_elsewhere(
    task: Callable[[Runner], object], jobs: int, report: Progress, start: Start | None
) -> object:
    with solver_conditions():
        return task(Runner(jobs, report, start=start))


def count_jobs(jobs: int | None) -> int:
    """Resolve --jobs: every core by default, and joblib's meaning for negative numbers."""
    if jobs is not None and jobs > 0:
        return jobs
    from joblib import cpu_count  # it knows a container's share of the cores

    return max(1, int(cpu_count()) + 1 + (jobs or -1))
