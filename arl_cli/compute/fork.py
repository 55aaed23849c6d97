"""Run one task in a copy of this process. Threads cannot share work that is mostly Python."""

import os
import pickle
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

Result = TypeVar("Result")
Report = Callable[[str, int, int], None]


def start(task: Callable[[Report], Result]) -> Callable[[Report], Result | None]:
    """Returns what waits for the result. That is None if the copy failed in any way.

    No other thread may be at work, as it could hold a lock that the copy then waits on for ever.
    """
    reader, writer = os.pipe()
    try:
        with warnings.catch_warnings(action="ignore"):  # about the idle threads of Polars
            child = os.fork()
    except OSError:
        os.close(reader)
        os.close(writer)
        return lambda report: None
    if not child:
        _serve(task, reader, writer)
    os.close(writer)

    def wait(report: Report) -> Result | None:
        result: Result | None = None
        with open(reader, "rb") as messages, suppress(EOFError, pickle.UnpicklingError):
            while result is None:
                progress, result = pickle.load(messages)
                if progress:
                    report(*progress)
        with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has reaped it
            os.waitpid(child, 0)
        return result

    return wait


def _serve(task: Callable[[Report], object], reader: int, writer: int) -> NoReturn:
    try:
        # With the reader closed here, the next report fails once the parent has gone.
        os.close(reader)
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nowhere, stream)
        with open(writer, "wb", buffering=0) as messages:

            def send(progress: object, result: object = None) -> None:
                data = memoryview(pickle.dumps((progress, result)))
                while data:
                    data = data[messages.write(data) :]

            send(None, task(lambda *progress: send(progress)))
    finally:
        os._exit(0)
