"""Both ends of starting a second interpreter, which is first sent the pickle of `sys.path`."""

import os
import sys
import threading
import time
from typing import IO


def command_to_serve(module: str) -> list[str]:
    """It runs the module's `serve`, and imports nothing from the working folder."""
    code = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
        f"from {__name__} import end_with; end_with({os.getpid()}); "
        f"from {module} import serve; serve()"
    )
    return [sys.executable, "-P", "-c", code]


def is_python() -> bool:
    """Whether `sys.executable` starts an interpreter. Embedded, it is None or the host program."""
    name = os.path.basename(sys.executable or "").lower()
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False)


def end_with(parent: int) -> None:
    """End this process soon after its parent, however that goes."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(0)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def take_output() -> IO[bytes]:
    """Standard output, kept for the answers: what a library prints must not mix with them."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers
