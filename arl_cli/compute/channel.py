"""How a task in another process tells of its progress, and gives its result."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

Progress = Callable[[str, int, int], None]  # stage, steps done, steps in all
Wait = Callable[[Progress], Any]  # gives the result, or None if the process failed in any way
Start = Callable[["Work"], Wait]
Work = Callable[[Progress, Start | None], object]  # it may start tasks of its own


def answer(task: Work, start: Start | None, messages: IO[bytes]) -> None:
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
