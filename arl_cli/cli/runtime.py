"""Process-wide settings that make one short run cheap. The library leaves them alone."""

import ctypes
import gc
import math
import os
import sys
import threading
from contextlib import suppress

from arl_cli.errors import InputError

# From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8

ROOM_TO_READ, ROOM_TO_FIT = 530e6, 680e6  # measured on Linux, with two cores

owns_process = threading.Event()


def address_space() -> float:
    """What `ulimit -v` allows, in bytes."""
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            return limit
    return math.inf


def require_room(fits: bool) -> None:
    """Short of address space, OpenBLAS tries again for ever as it loads."""
    if (limit := address_space()) < (least := ROOM_TO_FIT if fits else ROOM_TO_READ):
        raise InputError(
            f"The memory limit of {limit / 1e6:.0f} MB is too small, as the libraries alone take "
            f"about {least / 1e6:.0f} MB of address space. Raise `ulimit -v`, and for a large "
            "table pass --sample too."
        )


def tune_process() -> None:
    """Call before NumPy or Polars is imported, and before any thread starts."""
    owns_process.set()
    # Our own threads share out the work; BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing the scientific stack makes a great many objects and hardly any garbage.
    gc.set_threshold(1_000_000)
    # scikit-learn is imported while the file is parsed, and must often hand the lock back.
    sys.setswitchinterval(0.0005)
    # By default each thread reserves its own heap, over 1 GB in all, which `ulimit -v` counts.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1")  # Polars' allocator
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(M_ARENA_MAX, 1)
            # Reuse temporary arrays: fresh pages from the system cost more than the arithmetic.
            mallopt(M_MMAP_THRESHOLD, 32 << 20)
            mallopt(M_TRIM_THRESHOLD, 128 << 20)
