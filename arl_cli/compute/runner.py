"""Where work runs: `map` shares items among threads or a cluster, and `submit` starts one task."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from arl_cli.compute.channel import Progress, Start
from arl_cli.compute.launch import Finished, Job, Launched

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

# By judgement; it changes the time only.
THREADED_CELLS = 30_000


class Cluster(Protocol):
    def run(self, task: Callable[..., Any], shared: object, items: Sequence[Any]) -> Iterator[Any]:
        """Yield `task(shared, item)` for each item in order, sending `shared` only once."""


@dataclass(frozen=True)
class Portable(Generic[Shared, Item, Result]):
    """A task that may go to a cluster. The data that all its items share is sent there once."""

    task: Callable[[Shared, Item], Result]
    shared: Shared

    def __call__(self, item: Item) -> Result:
        return self.task(self.shared, item)


@dataclass(frozen=True)
class Runner:
    jobs: int = 1
    progress: Progress | None = None
    cluster: Cluster | None = None
    start: Start | None = None  # runs a task in another process
    yields_to: Job[Any] | None = None  # until it ends, `map` leaves it one of the jobs

    def __reduce__(self) -> tuple[type["Runner"], tuple[()]]:
        return Runner, ()  # its screen and its connections stay in this process

    def map(
        self, task: Callable[[Item], Result], items: Iterable[Item], stage: str | None = None
    ) -> list[Result]:
        """The results, in the order of the items. With a `stage`, their progress is shown."""
        items, results = list(items), []
        if stage:
            self.announce(stage, 0, len(items))
        for result in self._results(task, items):
            results.append(result)
            if stage:
                self.announce(stage, len(results), len(items))
        return results

    def submit(self, task: Callable[["Runner"], Result], *, process: bool = False) -> Job[Result]:
        """Start a task in a thread, or with `process` in another process, which suits work that is
        mostly Python. If neither can be had, it runs when its result is asked for."""
        here, wait = replace(self, start=None), None
        if process and self.start:
            wait = self.start(partial(_run_elsewhere, task, self.jobs))
        elif not process and self.jobs > 1:
            wait = partial(_run_in_thread, task, here)
        return Job(partial(task, here), wait, self.announce)

    def beside(self, job: Job[Any]) -> "Runner":
        """The runner for the time that a job is under way in another process."""
        return replace(self, start=None, yields_to=job) if job.has_started else self

    def sized_for(self, cells: float) -> "Runner":
        """On small arrays, threads spend longer waiting for the interpreter than they save."""
        return self if cells >= THREADED_CELLS else replace(self, jobs=1)

    def announce(self, stage: str, done: int = 0, total: int = 0) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def _results(self, task: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
        if not isinstance(task, Portable):
            return self._in_threads(task, items)
        if self.cluster:
            return map(Finished.unpack, self.cluster.run(Launched(task.task), task.shared, items))
        return map(Finished.unpack, self._in_threads(Launched(task), items))

    def _in_threads(self, task: Callable[[Item], Result], items: list[Item]) -> Iterator[Result]:
        if self.jobs == 1:
            yield from map(task, items)
            return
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


def _run_in_thread(
    task: Callable[[Runner], Result], runner: Runner, _: Progress
) -> Finished[Result]:
    return Launched(task)(runner)


def _run_elsewhere(
    task: Callable[[Runner], Result], jobs: int, report: Progress, start: Start | None
) -> Finished[Result]:
    return Launched(task)(Runner(jobs, report, start=start))


def count_jobs(jobs: int | None) -> int:
    """Resolve --jobs: every core by default, and joblib's meaning for negative numbers."""
    if jobs is not None and jobs > 0:
        return jobs
    from joblib import cpu_count  # it knows a container's share of the cores

    return max(1, int(cpu_count()) + 1 + (jobs or -1))
