"""Run tasks in a second interpreter, where this process cannot be copied.

Unlike `multiprocessing`, it never imports the caller's main module, which may be any script.
"""

import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, NoReturn

from arl_cli.compute.channel import Start, Wait, Work, answer, listen
from arl_cli.interpreter import command_to_serve, is_python, take_output

FIRST_NEEDED = "arl_cli.method.findings"  # imported while the caller reads its table
ONE_THREAD = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@contextmanager
def interpreter(depth: int = 2) -> Iterator[Start | None]:
    """It takes one task at a time. Down to `depth`, it has an interpreter of its own."""
    child = None
    if depth and is_python():
        with suppress(OSError):
            child = subprocess.Popen(
                command_to_serve(__name__),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | dict.fromkeys(ONE_THREAD, "1"),
            )
    if child is None:
        yield None
        return
    assert child.stdin
    assert child.stdout
    try:
        _send(child.stdin, sys.path, depth)
        yield partial(_start, child.stdin, child.stdout)
    finally:
        with suppress(OSError), child:  # closing flushes what the child has not read
            child.kill()


def _start(requests: IO[bytes], messages: IO[bytes], task: Work) -> Wait:
    # Arrays travel beside the pickle, uncopied, and in a thread, as the child may not be ready.
    arrays: list[pickle.PickleBuffer] = []
    try:
        pickled = pickle.dumps(task, 5, buffer_callback=arrays.append)
    except (AttributeError, pickle.PicklingError):  # it holds a local function
        return lambda report: None
    threading.Thread(target=_send, args=(requests, (pickled, arrays)), daemon=True).start()
    return partial(listen, messages)


def _send(requests: IO[bytes], *items: object) -> None:
    with suppress(OSError, ValueError):  # the child has gone, and so will give no answer
        for item in items:
            pickle.dump(item, requests, 5)
        requests.flush()


def serve() -> NoReturn:
    """The other end. It ends with its input, or with any error."""
    try:
        messages = take_output()
        gc.set_threshold(1_000_000)  # imports make many objects, and hardly any garbage
        depth = pickle.load(sys.stdin.buffer)
        with interpreter(depth - 1) as start:
            importlib.import_module(FIRST_NEEDED)
            while True:
                pickled, arrays = pickle.load(sys.stdin.buffer)
                answer(pickle.loads(pickled, buffers=arrays), start, messages)
    finally:
        os._exit(0)
