"""Bytes from a path, a pipe or standard input: unpacked, and told apart by content."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import IO, Any

from arl_cli.errors import InputError
from arl_cli.files import STANDARD_STREAM, input_path
from arl_cli.formats.limits import (
    BYTES_PER_CELL,
    MIB,
    MOST_LINE_BYTES,
    check_size,
    unpacking_limit,
    usable_memory,
)
from arl_cli.wording import nearest, quoted, quoted_listing

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def _open_zstd(stream: IO[bytes]) -> Any:
    # `zstd --long` writes with a larger window than the library reads by default.
    window = zstd.DecompressionParameter.window_log_max
    return zstd.open(stream, options={window: window.bounds()[1]})


ZIP = b"PK\x03\x04"
PACKERS: dict[bytes | tuple[bytes, ...], tuple[str, Callable[[IO[bytes]], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"): ("zstd", _open_zstd),
    tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)): ("bzip2", bz2.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
}
DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, lzma.LZMAError, zstd.ZstdError, zipfile.BadZipFile, tarfile.TarError),
)
NOT_TABLES: dict[bytes | tuple[bytes, ...], str] = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"): "a picture",
    b"%PDF-": "a PDF document",
    b"FEA1": "a Feather file of version 1",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"): "an R data file",
    b"SQLite format 3": "an SQLite database",
    (b"\x93NUMPY", b"\x89HDF"): "an array file",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "a web page or XML",
    (b'{"', b'[{"', b"{\n", b"[\n", b"{\r\n", b"[\r\n"): "one JSON document",
}
SAVE_AS = "Save the table as CSV, Parquet, JSON Lines or xlsx."
TAR_MARK = slice(257, 263)
MOST_LAYERS = 3
LOOK_BEFORE_READING = 256 * MIB


def read_source(file: str, max_cells: int, is_table: Callable[[bytes], bool]) -> bytes:
    """A file's content, unpacked until `is_table` claims it or it is text."""
    with _opened(file) as (stream, size):
        data = _read_stream(stream, size, max_cells, is_table)
    return unpacked_table(data, is_table)


def unpacked_table(data: bytes, is_table: Callable[[bytes], bool]) -> bytes:
    limit = unpacking_limit(len(data))
    for _ in range(MOST_LAYERS + 1):
        if not _is_tar(data) and is_table(data):
            return data
        unpacked = _unpack(data, limit)
        if unpacked is None:
            refuse_other_formats(data)
            return data
        data = unpacked
    raise InputError("The file is an archive within archives. Unpack it first.")


def read_blocks(file: str, size: int) -> Iterator[bytes]:
    """A file's content a block at a time, less one layer of gzip or the like."""
    with _opened(file) as (stream, _):
        start = stream.read(16)
        source: Any = io.BufferedReader(_PutBack(start, stream))
        with ExitStack() as stack:
            for magic, (kind, opener) in PACKERS.items():
                if start.startswith(magic):
                    stack.enter_context(unpacking(kind))
                    source = stack.enter_context(opener(source))
            yield from iter(partial(source.read, size), b"")


class _PutBack(io.RawIOBase):
    """A stream with its first bytes back in place. A pipe cannot seek."""

    def __init__(self, start: bytes, stream: IO[bytes]) -> None:
        self._start, self._stream = io.BytesIO(start), stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._start.read(len(buffer)) or self._stream.read(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)


def is_wrapped(start: bytes) -> bool:
    return start.startswith(ZIP) or _is_tar(start) or any(map(start.startswith, PACKERS))


def read_bytes(file: str, most: int) -> bytes:
    """The start of a file that is not a table."""
    with _opened(file) as (stream, _):
        # In pieces, as one read would first reserve the most.
        pieces = islice(iter(partial(stream.read, min(most, MIB)), b""), -(-most // MIB))
        return b"".join(pieces)[:most]


@contextmanager
def _opened(file: str) -> Iterator[tuple[IO[bytes], int | None]]:
    """A stream, and its size if it is a plain file."""
    path = input_path(file)
    try:
        if file == STANDARD_STREAM:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Pipe it in, or name a file.")
            yield sys.stdin.buffer, None
        elif path.is_dir():
            raise InputError(f"{quoted(file, 200)} is a directory. Name a file in it.")
        else:
            with path.open("rb") as stream:
                status = os.fstat(stream.fileno())
                yield stream, status.st_size if stat.S_ISREG(status.st_mode) else None
    except FileNotFoundError:
        siblings = [item.name for item in path.parent.glob("*")]
        close = nearest(path.name, siblings)
        remedy = f"Did you mean {quoted(close)}?" if close else "Check the path."
        raise InputError(f"The file {quoted(file, 200)} does not exist. {remedy}") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {quoted(file, 200)}: {error.strerror}. Check the path and permissions."
        ) from None


def _read_stream(
    stream: IO[bytes], size: int | None, max_cells: int, is_table: Callable[[bytes], bool]
) -> bytes:
    if size is not None and size <= LOOK_BEFORE_READING:
        return stream.read()
    head = stream.read(MOST_LINE_BYTES)
    if len(head) < MOST_LINE_BYTES:
        return head
    # Binary formats say their own size, and are checked when they are opened.
    packed = is_wrapped(head)
    claimed = is_table(head)
    is_text = not packed and not (claimed and b"\0" in head[:MIB])
    if is_text and not claimed:
        refuse_other_formats(head)
    check = _size_check(head, max_cells) if is_text else lambda size: None
    if size is not None:
        check(size)
        stream.seek(-len(head), os.SEEK_CUR)
        return stream.read()
    collected = io.BytesIO()
    while head:
        collected.write(head)
        check(collected.tell())
        head = stream.read(16 * MIB)
    return collected.getvalue()


def _size_check(head: bytes, max_cells: int) -> Callable[[int], None]:
    """Judge a large text file by its start, so that one far too large is never loaded."""
    lines = head.count(b"\n") or head.count(b"\r")
    if not lines:
        raise InputError(
            f"Line 1 is longer than the limit of {MOST_LINE_BYTES // MIB} MiB. {SAVE_AS}"
        )
    start = head[:MIB]
    unquoted = b"".join(start.split(b'"')[::2])
    separators = max(map(unquoted.count, (b",", b";", b"\t", b"|"))) * len(head) / len(start)
    columns = 1 + round(separators / lines)

    def check(size: int) -> None:
        rows = size * lines // len(head)
        # The estimate is rough, so it refuses only what is clearly over; the exact count follows.
        if rows * columns > 1.25 * min(max_cells, (usable_memory() - size) / BYTES_PER_CELL):
            check_size(rows, columns, max_cells, size)

    return check


def refuse_other_formats(data: bytes) -> None:
    for magic, what in NOT_TABLES.items():
        if data.startswith(magic):
            raise InputError(f"The file is {what}, not a table that arl reads. {SAVE_AS}")


@contextmanager
def unpacking(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except DAMAGE:
        raise InputError(
            f"The {kind} file is cut short, damaged or locked. Download or export it again."
        ) from None


def _is_tar(data: bytes) -> bool:
    return data[TAR_MARK] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]


def _unpack(data: bytes, limit: int) -> bytes | None:
    if _is_tar(data):
        with unpacking("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
            name = _only_table("tar", [member.name for member in tar if member.isfile()])
            return read_at_most(tar.extractfile(name) or io.BytesIO(), limit)
    for magic, (kind, opener) in PACKERS.items():
        if data.startswith(magic):
            with unpacking(kind), opener(io.BytesIO(data)) as stream:
                return read_at_most(stream, limit)
    if not data.startswith(ZIP):
        return None
    with unpacking("zip, xlsx or ods"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = _only_table("zip", [name for name in archive.namelist() if not name.endswith("/")])
        with archive.open(name) as member:
            return read_at_most(member, limit)


def _only_table(kind: str, names: list[str]) -> str:
    # macOS adds files of its own to any archive.
    names = [name for name in names if not re.search(r"(^|/)(__MACOSX|\._|\.DS_Store)", name)]
    if len(names) != 1:
        raise InputError(
            f"The file is a {kind} archive of {quoted_listing(names, 3) or 'nothing'}, not one "
            f"table. Unpack the one you want. {SAVE_AS}"
        )
    return names[0]


def read_at_most(stream: IO[bytes], limit: int) -> bytes:
    """Count the bytes as they come: an archive's own word on its size may be false."""
    collected = io.BytesIO()
    while piece := stream.read(4 * MIB):
        collected.write(piece)
        if collected.tell() > limit:
            raise InputError(
                f"The file unpacks to more than {limit // MIB} MiB, the limit for its size. "
                "If it is meant to, unpack it yourself and pass the plain table, or use --sample."
            )
    return collected.getvalue()
