"""Process-wide settings that make one short run cheap. The library leaves them alone."""

import ctypes
import gc
import os
import sys
import threading
from contextlib import suppress

# From glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8

owns_process = threading.Event()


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
