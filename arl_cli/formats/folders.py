"""The Parquet parts under a folder, in order."""

import os
import re
from pathlib import Path

from arl_cli.errors import InputError
from arl_cli.formats.parquet import is_parquet
from arl_cli.wording import quoted, quoted_listing

# Table formats whose folders keep deleted and rewritten rows, each with the files that mark it.
VERSIONED = {
    "a Delta": "_delta_log",
    "a Hudi": ".hoodie",
    "an Iceberg": "metadata/*.metadata.json*",
}


def holds_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return is_parquet(stream.read(4096))
    except OSError:
        return False


def list_parts(root: Path, file: str) -> tuple[list[Path], list[str]]:
    """And warnings of what the table will lack."""
    paths = _shown_files(root, file)
    # part-10 comes after part-9.
    paths.sort(key=lambda path: (re.sub("[0-9]+", lambda n: n[0].zfill(20), path.as_posix()), path))
    is_part = {path: path.suffix.lower() == ".parquet" or holds_parquet(path) for path in paths}
    parts, warnings = [path for path in paths if is_part[path]], []
    if others := [path.name for path in paths if not is_part[path]]:
        warnings.append(
            f"Files in the folder that are no Parquet were not read: {quoted_listing(others, 3)}."
        )
    folders = (name for path in parts for name in path.relative_to(root).parts[:-1])
    if len(bare := list(dict.fromkeys(name for name in folders if "=" not in name))) > 1:
        warnings.append(
            f"The folders {quoted_listing(bare, 3)} name no column, so the table does not say "
            "which one a row came from. To keep that, rename them as key=value."
        )
    return parts, warnings


def _shown_files(root: Path, file: str) -> list[Path]:
    """Links are followed, and each folder is entered once."""

    def is_shown(name: str) -> bool:
        return not name.startswith(".") and ("=" in name or not name.startswith("_"))

    def refuse(error: OSError) -> None:
        raise InputError(
            f"Cannot read {quoted(str(error.filename), 200)}: {error.strerror}. Check its "
            "permissions."
        )

    for above in root.resolve().parents:
        _refuse_if_versioned(above, file)
    paths, entered = list[Path](), set[str]()
    for folder, folders, names in os.walk(root, onerror=refuse, followlinks=True):
        real = os.path.realpath(folder)
        if real in entered or Path(real) in root.resolve().parents:
            folders.clear()
            continue
        entered.add(real)
        _refuse_if_versioned(Path(folder), file)
        folders[:] = sorted(filter(is_shown, folders))
        paths += [
            Path(folder, name) for name in names if is_shown(name) and not name.endswith("$folder$")
        ]
    return paths


def _refuse_if_versioned(folder: Path, file: str) -> None:
    for kind, mark in VERSIONED.items():
        if any(folder.glob(mark)):
            raise InputError(
                f"{quoted(file, 200)} belongs to {kind} table, whose folder also holds deleted "
                "rows. Export it as plain Parquet."
            )
