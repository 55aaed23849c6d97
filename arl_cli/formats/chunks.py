"""A table as one grid after another, so that no pass over it holds it all.

Parquet on disk and delimited text come in pieces. Any other file is one chunk.
"""

import io
import os
import tempfile
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice

from arl_cli.errors import InputError
from arl_cli.files import STANDARD_STREAM, input_path
from arl_cli.formats.grid import Grid, NoRowsError
from arl_cli.formats.limits import MIB, MOST_UNPACKED_BYTES
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.parts import find_parts
from arl_cli.formats.readers import grid_of, is_claimed, open_grid
from arl_cli.formats.source import is_wrapped, read_blocks, refuse_other_formats, unpacked_table
from arl_cli.formats.text.blocks import text_grids

BLOCK_BYTES = 16 * MIB  # by judgement; as text cells it takes a few times that


@dataclass(eq=False)
class Chunks:
    start: Callable[[], Iterator[Grid]]  # begins a pass
    is_whole: bool = False
    slices: Sequence[Grid] = ()  # if every chunk can be read by another process, all of them
    warnings: list[str] = field(default_factory=list)  # beyond the first grid's, after a pass
    _begun: Iterator[Grid] | None = None

    @classmethod
    def of(cls, grid: Grid) -> "Chunks":
        return cls(partial(iter, [grid]), is_whole=True)

    @cached_property
    def first(self) -> Grid:
        rest = self.start()
        if (first := next(rest, None)) is None:
            raise NoRowsError
        self._begun = chain([first], rest)
        return first

    def __iter__(self) -> Iterator[Grid]:
        _ = self.first
        begun, self._begun = self._begun, None
        return begun or self.start()


def open_chunks(file: str, options: ReadOptions) -> Chunks:
    """A pipe is copied to a temporary file as it is read."""
    if options.sheet is None and (parts := find_parts(file, options)) is not None:
        slices = parts.slices()
        return Chunks(partial(iter, slices), len(slices) == 1, slices)
    is_file = file != STANDARD_STREAM and os.path.isfile(input_path(file))
    blocks = read_blocks(file, BLOCK_BYTES)
    head = list(islice(blocks, 2))
    if len(head) < 2 or options.sheet is not None or is_claimed(head[0]) or is_wrapped(head[0]):
        if is_file:
            return Chunks.of(open_grid(file, options))
        return Chunks.of(
            grid_of(unpacked_table(_gathered(chain(head, blocks)), is_claimed), options)
        )
    refuse_other_formats(head[0])
    warnings: list[str] = []
    if is_file:
        again = partial(read_blocks, file, BLOCK_BYTES)
    else:
        again = _Spool(chain(head, blocks)).blocks  # type: ignore[assignment]
    return Chunks(lambda: text_grids(again(), options, warnings), warnings=warnings)


def _gathered(blocks: Iterator[bytes]) -> bytes:
    collected = io.BytesIO()
    for block in blocks:
        if collected.write(block) and collected.tell() > MOST_UNPACKED_BYTES:
            raise InputError(
                f"From a pipe, a table in this format may have {MOST_UNPACKED_BYTES // MIB} MiB. "
                "Save it as a Parquet file, and name that."
            )
    return collected.getvalue()


class _Spool:
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._copy = blocks, tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._copy.close)

    def blocks(self) -> Iterator[bytes]:
        """Each pass keeps its own place, as one may begin before another has ended."""
        position = 0
        while True:
            self._copy.seek(position)
            if not (block := self._copy.read(BLOCK_BYTES)):
                self._copy.write(block := next(self._blocks, b""))
            if not block:
                return
            position += len(block)
            yield block
