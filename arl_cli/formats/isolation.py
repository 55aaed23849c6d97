"""Run a reader in a process of its own.

The libraries for binary formats are compiled code. On a damaged file they can crash, loop,
ask for all the memory or print a panic, and none of that can be caught from inside.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

from arl_cli.errors import ArlError, InputError
from arl_cli.formats.limits import MIB
from arl_cli.formats.options import ReadOptions
from arl_cli.interpreter import command_to_serve, take_output

Result = TypeVar("Result")

LEAST_MEMORY, MEMORY_PER_BYTE = 1024 * MIB, 400
LEAST_SECONDS, SECONDS_PER_MIB = 6, 10  # of processor time, so a busy machine does not count
PATIENCE = 20  # times that, by the clock


def isolated(
    read: Callable[[bytes, ReadOptions], Result], data: bytes, options: ReadOptions, what: str
) -> Result:
    seconds = LEAST_SECONDS + SECONDS_PER_MIB * len(data) // MIB
    limits = LEAST_MEMORY + MEMORY_PER_BYTE * len(data), seconds
    request = b"".join(map(pickle.dumps, (sys.path, limits, (read, data, options))))
    quiet = {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"}
    answer = None
    # Where SIGCHLD is ignored every status reads as 0, so an answer may be cut short.
    with suppress(subprocess.TimeoutExpired, EOFError, pickle.UnpicklingError):
        child = subprocess.run(
            command_to_serve(__name__),
            input=request,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | quiet,
            timeout=PATIENCE * seconds,
        )
        answer = pickle.loads(child.stdout) if child.returncode == 0 and child.stdout else None
    if answer is None:
        raise InputError(
            f"The {what} is damaged or cut short, or grows past the limit for its size. "
            "Export it again, or save it as CSV."
        )
    if isinstance(answer, ArlError):
        raise answer
    result: Result = answer
    return result


def serve() -> NoReturn:
    """The other end. Whatever goes wrong here ends the process without an answer."""
    answers = take_output()
    memory, seconds = pickle.load(sys.stdin.buffer)
    with suppress(ImportError, ValueError, OSError):
        import resource

        for kind, most in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_DATA, memory),
        ):
            hard = resource.getrlimit(kind)[1]
            resource.setrlimit(kind, (most if hard < 0 else min(most, hard), hard))
    read, data, options = pickle.load(sys.stdin.buffer)
    try:
        answer = pickle.dumps(read(data, options))
    except ArlError as error:
        answer = pickle.dumps(error)
    pickle.loads(answer)  # a column that is unsound must fail here, not at the other end
    answers.write(answer)
    answers.flush()
    os._exit(0)
