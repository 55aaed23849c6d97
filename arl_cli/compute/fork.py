"""Run one task in a copy of this process. Threads cannot share work that is mostly Python."""

import gc
import os
import sys
import warnings
from contextlib import suppress
from typing import NoReturn

from arl_cli.compute.channel import Progress, Wait, Work, answer, listen
from arl_cli.interpreter import end_with

# Windows cannot fork, and the libraries of macOS do not survive it.
IS_SAFE = sys.platform == "linux"


def start(task: Work) -> Wait:
    """No other thread may be at work: the copy could wait for ever on a lock that it holds."""
    gc.freeze()  # or both would copy the pages of every module, in search of garbage
    parent, (reader, writer) = os.getpid(), os.pipe()
    try:
        with warnings.catch_warnings(action="ignore"):  # about the idle threads of Polars
            child = os.fork()
    except OSError:
        os.close(reader)
        os.close(writer)
        return lambda report: None
    if not child:
        _serve(task, parent, reader, writer)
    os.close(writer)

    def wait(report: Progress) -> object:
        with open(reader, "rb") as messages:
            result = listen(messages, report)
        with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has reaped it
            os.waitpid(child, 0)
        return result

    return wait


def _serve(task: Work, parent: int, reader: int, writer: int) -> NoReturn:
    try:
        os.close(reader)
        end_with(parent)
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nowhere, stream)
        with open(writer, "wb") as messages:
            answer(task, start, messages)
    finally:
        os._exit(0)
