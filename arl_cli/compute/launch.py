"""The launcher of all that is submitted or sent to a cluster. It carries warnings back."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Generic, TypeVar

from arl_cli.compute import convergence
from arl_cli.compute.channel import Progress, Wait
from arl_cli.compute.conditions import solver_conditions

Result = TypeVar("Result")


@dataclass(frozen=True)
class Finished(Generic[Result]):
    value: Result
    not_converged: set[str]  # the solvers that gave up

    def unpack(self) -> Result:
        """The value. Its warnings join those of the caller."""
        convergence.give_up(self.not_converged)
        return self.value


@dataclass(frozen=True)
class Launched(Generic[Result]):
    """A task that sets up the solver's conditions in whichever thread or process it lands."""

    task: Callable[..., Result]

    def __call__(self, *arguments: object) -> Finished[Result]:
        with solver_conditions(), convergence.watching() as not_converged:
            return Finished(self.task(*arguments), not_converged)


class Job(Generic[Result]):
    """A submitted task. Its progress is shown only once someone waits for it."""

    def __init__(self, here: Callable[[], Result], wait: Wait | None, report: Progress) -> None:
        """Without `wait`, or if that gives no answer, the task runs `here` when it is needed."""
        self._here, self._report = here, report
        self.ended: Future[Finished[Result] | None] = Future()
        self._steps: SimpleQueue[tuple[str, int, int] | None] = SimpleQueue()
        self._listener = wait and threading.Thread(target=self._listen, args=(wait,), daemon=True)
        if self._listener:
            self._listener.start()

    @property
    def has_started(self) -> bool:
        return self._listener is not None

    def _listen(self, wait: Wait) -> None:
        try:
            self.ended.set_result(wait(lambda *step: self._steps.put(step)))
        except BaseException as error:
            self.ended.set_exception(error)
        self._steps.put(None)

    def result(self) -> Result:
        if self._listener:
            for step in iter(self._steps.get, None):
                self._report(*step)
            self._listener.join()
            if finished := self.ended.result():
                return finished.unpack()
        # Whatever stopped it in another process will stop it here too, and be reported properly.
        return self._here()
