"""Output files: checked before the work starts, and put in place whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import IO

from arl_cli.errors import InputError, UsageError
from arl_cli.wording import quoted

STANDARD_STREAM = "-"
_unfinished: set[Path] = set()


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
    _unfinished.add(draft)
    try:
        with draft.open("xb") as stream:
            if path.exists():
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
        _unfinished.discard(draft)


def remove_unfinished() -> None:
    """For Ctrl-C, which ends the process without waiting for the writer."""
    for draft in list(_unfinished):
        with suppress(OSError):
            draft.unlink()
