"""Output files: checked before the work starts, and put in place whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import IO

from arl_cli.errors import InputError, UsageError
from arl_cli.wording import quoted

STANDARD_STREAM = "-"
_unfinished: set[Path] = set()
_creating = threading.Lock()  # so that nothing new appears while the unfinished is removed


class TableFormat(StrEnum):
    CSV = ".csv"
    TSV = ".tsv"
    PARQUET = ".parquet"
    XLSX = ".xlsx"

    @property
    def is_text(self) -> bool:
        return self in (TableFormat.CSV, TableFormat.TSV)


def input_path(file: str) -> Path:
    """Where a named input lies, for the reader and for the check that spares it alike."""
    return Path(file).expanduser() if file.startswith("~/") else Path(file)


def table_format(file: str) -> TableFormat:
    suffix = Path(file).suffix.lower()
    if file == STANDARD_STREAM or (not suffix and _is_special(Path(file))):
        return TableFormat.CSV
    if suffix not in list(TableFormat):
        raise UsageError(
            f"--output {quoted(file, 200)} must end in .csv, .tsv, .parquet or .xlsx, or be - for "
            "CSV on standard output."
        )
    return TableFormat(suffix)


def check_destination(file: str, *inputs: str | None) -> None:
    if file == STANDARD_STREAM:
        return
    path, shown = Path(file), quoted(file, 200)
    if any(_same_file(path, source) for source in inputs if source is not None):
        raise UsageError(f"{shown} is also read or written by this run. Choose another name.")
    home = Path(os.path.realpath(path))
    if os.path.islink(home):
        raise InputError(f"Cannot write {shown}: its links run in a circle. Choose another name.")
    folders = {Path(os.path.realpath(input_path(source))) for source in inputs if source}
    if path.suffix.lower() == TableFormat.PARQUET and not folders.isdisjoint(home.parents):
        raise UsageError(
            f"{shown} would become a part of the folder that is read. Put it elsewhere."
        )
    if os.path.isdir(path):
        raise InputError(f"Cannot write {shown}: it is a directory. Name a file in it.")
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {shown}: its folder does not exist. Create it first.")
    if os.path.exists(home) and not _may_write(home):
        raise InputError(
            f"Cannot write {shown}: it is read-only. Change that, or choose another name."
        )
    if not _is_special(path) and os.path.isdir(home.parent) and not _may_write(home.parent):
        raise InputError(f"Cannot write {shown}: its folder is read-only. Choose another place.")


def _may_write(path: Path) -> bool:
    """An administrator may write anything, but means it when a file is marked read-only."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def _same_file(path: Path, source: str) -> bool:
    try:
        if source == STANDARD_STREAM:
            return os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()))
        sources = {Path(source), input_path(source)}
        if any(os.path.realpath(path) == os.path.realpath(candidate) for candidate in sources):
            return True
        return any(candidate.exists() and path.samefile(candidate) for candidate in sources)
    except (OSError, ValueError, AttributeError):
        return False


def _is_special(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def writing(file: str) -> Iterator[IO[bytes]]:
    """Write beside the destination and rename, so that a failure leaves the old file whole."""
    try:
        if file == STANDARD_STREAM:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_special(Path(file)):  # a pipe or a device cannot be replaced
            with Path(file).open("wb") as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(file))) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot write {quoted(file, 200)}: {error.strerror}. "
            "Check the space and permissions there, or choose another place."
        ) from None


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".arl-{secrets.token_hex(6)}.tmp")
    try:
        with _creating:
            _unfinished.add(draft)
            opened = draft.open("xb")
        with opened as stream:
            if path.exists():
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with _creating:
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
        _unfinished.discard(draft)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with _creating:
        _unfinished.add(folder := Path(tempfile.mkdtemp(prefix="arl-")))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _unfinished.discard(folder)


def remove_unfinished() -> None:
    """For a signal, which ends the process without waiting for the writer. No file can be begun or
    put in place afterwards."""
    _creating.acquire()
    for path in list(_unfinished):
        with suppress(OSError):
            if not path.is_dir():
                path.unlink()
                continue
            # Under another name, the writer can add nothing to it.
            shutil.rmtree(path.rename(path.with_suffix(".old")), ignore_errors=True)
