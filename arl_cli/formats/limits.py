"""How much input is too much. docs/reference/reading.md states the same figures."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from arl_cli.errors import InputError

MIB = 1 << 20
MOST_UNPACKED_BYTES = 512 * MIB
# Past the first figure, an archive may grow by the second at most. Real tables grow about tenfold.
ALWAYS_UNPACKED_BYTES, MOST_GROWTH = 32 * MIB, 200
MOST_WORKBOOK_BYTES = 256 * MIB
MOST_SHEET_CELLS = 20_000_000
MOST_LINE_BYTES = 32 * MIB
MOST_COLUMNS = 500_000
# A file this small is read whatever --max-cells says, so that the refusal can name columns.
ALWAYS_READ_CELLS = 10_000_000
BYTES_PER_CELL = 24  # a run peaks above three times its matrix; see docs/methods/measurements.md
# The address space that the libraries take, as measured on Linux with two cores.
ROOM_TO_READ, ROOM_TO_FIT = 530e6, 680e6
SAMPLE_INSTEAD = "Work on some of the rows with --sample 50000"
CELLS_AT_ONCE = 500_000  # held as Python objects, which are several times a number's size


def unpacking_limit(packed_bytes: int) -> int:
    return min(max(ALWAYS_UNPACKED_BYTES, MOST_GROWTH * packed_bytes), MOST_UNPACKED_BYTES)


def most_rows(columns: int, max_cells: int) -> int:
    return max(max_cells, ALWAYS_READ_CELLS) // max(1, columns)


def check_size(rows: int, columns: int, max_cells: int, text_bytes: int = 0) -> None:
    """A text file is held while it is parsed, and its bytes count too."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The file has {columns:,} columns, past the limit of {MOST_COLUMNS:,}. "
            "Check --sep, or transpose the table if its rows are the features."
        )
    if rows * columns <= ALWAYS_READ_CELLS:
        return
    size = f"About {rows:,} rows by {columns:,} columns make {rows * columns:,} cells"
    if rows * columns > max_cells:
        raise InputError(
            f"{size}, past --max-cells {max_cells:,}. {SAMPLE_INSTEAD}, or raise --max-cells."
        )
    if rows * columns * BYTES_PER_CELL + text_bytes > (memory := usable_memory()):
        raise InputError(f"{size}, too many for {memory / 1e9:.1f} GB of memory. {SAMPLE_INSTEAD}.")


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


@cache
def usable_memory() -> float:
    """The machine's, or less if a container or `ulimit` says so. Infinite if it is not known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", file).read_text(encoding="ascii")))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_DATA)[0])
    limits.append(max(address_space() - ROOM_TO_READ, address_space() / 4))
    return min(limit for limit in limits if limit > 0)
