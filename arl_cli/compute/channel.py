"""How a task in another process tells of its progress, and gives its result."""

import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

Progress = Callable[[str, int, int], None]  # stage, steps done, steps in all
Wait = Callable[[Progress], Any]  # gives the result, or None if the process failed in any way
Start = Callable[["Task"], Wait]
Task = Callable[[Progress, Start | None], object]  # it may start tasks of its own


def answer(task: Task, start: Start | None, messages: IO[bytes]) -> None:
    """A report fails once the other end has gone, which ends the task too."""

    def send(progress: object, result: object = None) -> None:
        messages.write(pickle.dumps((progress, result)))
        messages.flush()

    send(None, task(lambda *progress: send(progress), start))


def listen(messages: IO[bytes], report: Progress) -> Any:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            progress, result = pickle.load(messages)
            if not progress:
                return result
            report(*progress)
    return None


class Job:
    """A task under way. Its progress is told only once someone waits for it."""

    def __init__(self, wait: Wait) -> None:
        self.ended: Future[Any] = Future()
        self._steps: SimpleQueue[tuple[str, int, int] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._listen, args=(wait,), daemon=True)
        self._thread.start()

    def _listen(self, wait: Wait) -> None:
        result = None
        try:
            result = wait(lambda *step: self._steps.put(step))
        finally:
            self.ended.set_result(result)
            self._steps.put(None)

    def result(self, report: Progress) -> Any:
        for step in iter(self._steps.get, None):
            report(*step)
        self._thread.join()
        return self.ended.result()
