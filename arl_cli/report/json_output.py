"""A report as one strict JSON object. Its keys are the field names of the report."""

import json
import math
import re
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

SCHEMA = 1
DIGITS = 12
# JSON allows these raw, but a terminal would act on them.
_UNSAFE = re.compile(r"[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def to_json(report: object) -> bytes:
    content = _plain(report)
    if "model" in content:
        content["model"] = getattr(report, "model", None)  # with all its digits
    document = {"schema": SCHEMA, **content.pop("overview"), **content}
    model = document.pop("model", False)
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    if model is not False:  # on one line, as it is long and is for programs
        text = (
            f'{text[:-2]},\n  "model": {json.dumps(model, ensure_ascii=False, allow_nan=False)}\n}}'
        )
    return (_UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text) + "\n").encode()


@cache
def _keys(kind: Any) -> dict[str, str]:
    """Each key's field. The metadata may rename a field, or hide it."""
    keys = {field.name: field.metadata.get("json", field.name) for field in fields(kind)}
    return {key: name for name, key in keys.items() if key}


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") + 0.0 if math.isfinite(value) else None
    if is_dataclass(value):
        kind: Any = type(value)
        return {key: _plain(getattr(value, name)) for key, name in _keys(kind).items()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value]
