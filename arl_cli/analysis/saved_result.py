"""Read the saved output of `select --json`."""

import json
from typing import Any

from arl_cli.errors import InputError
from arl_cli.formats.source import read_bytes
from arl_cli.wording import quoted

KNOWN_SCHEMA = 1
LARGEST_RESULT = 1 << 30


def read_result(file: str) -> dict[str, Any]:
    shown, remedy = quoted(file, 200), "Save one with `arl select FILE -t Y --json > result.json`."
    if not (content := read_bytes(file, LARGEST_RESULT)).strip():
        raise InputError(f"{shown} is empty, so the run that wrote it may have failed. {remedy}")
    try:
        # From bytes, json finds the encoding itself, such as PowerShell's UTF-16.
        stored = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(
            f"{shown} is not a saved selection: it is not JSON. RESULT comes before FILE. {remedy}"
        ) from None
    stored = stored if isinstance(stored, dict) else {}
    selected = stored.get("selected")
    if stored.get("schema", KNOWN_SCHEMA) != KNOWN_SCHEMA:
        raise InputError(f"{shown} has a schema that this arl does not know. Upgrade arl.")
    if not isinstance(selected, list) or not all(isinstance(name, str) for name in selected):
        raise InputError(f"{shown} is not a saved selection: it lists no `selected`. {remedy}")
    return dict(stored)
