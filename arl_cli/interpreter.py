"""Both ends of starting a second interpreter, which is first sent the pickle of `sys.path`."""

import os
import sys
from typing import IO


def command_to_serve(module: str) -> list[str]:
    """It runs the module's `serve`, and imports nothing from the working folder."""
    code = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
        f"from {module} import serve; serve()"
    )
    return [sys.executable, "-P", "-c", code]


def take_output() -> IO[bytes]:
    """Standard output, kept for the answers: what a library prints must not mix with them."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers
