"""What an Arrow schema says, and Polars does not pass on. It is a FlatBuffers table."""

import json
import struct
from contextlib import suppress
from dataclasses import dataclass, field

STREAM_MARK = b"\xff\xff\xff\xff"


@dataclass(frozen=True)
class Declared:
    names: list[str] = field(default_factory=list)  # as they stand, even if one repeats
    categories: frozenset[str] = frozenset()
    index: str | None = None  # where pandas put its row names
    ordered: tuple[str, ...] = ()  # categories whose order Polars does not keep
    orders: dict[str, list[str]] = field(default_factory=dict)  # once `orders.py` has read them


class _Table:
    def __init__(self, data: bytes, pointer: int) -> None:
        self._data = data
        self._start = pointer + self._read("<I", pointer)
        self._slots = self._start - self._read("<i", self._start)

    def _read(self, layout: str, offset: int) -> int:
        return int(struct.unpack_from(layout, self._data, offset)[0])

    def offset_of(self, slot: int) -> int:
        """Zero if that field is absent."""
        known = 4 + 2 * slot < self._read("<H", self._slots)
        offset = self._read("<H", self._slots + 4 + 2 * slot) if known else 0
        return offset and self._start + offset

    def holds(self, slot: int, flag: int) -> bool:
        """Whether a flag is set in the table at that slot."""
        offset = self.offset_of(slot) and _Table(self._data, self.offset_of(slot)).offset_of(flag)
        return bool(offset and self._data[offset])

    def _vector(self, slot: int) -> tuple[int, int]:
        if not (offset := self.offset_of(slot)):
            return 0, 0
        offset += self._read("<I", offset)
        return offset + 4, self._read("<I", offset)

    def text(self, slot: int) -> str:
        start, length = self._vector(slot)
        return self._data[start : start + length].decode(errors="replace")

    def tables(self, slot: int) -> list["_Table"]:
        start, length = self._vector(slot)
        return [_Table(self._data, start + 4 * index) for index in range(length)]


def read_schema(message: bytes) -> Declared:
    """From a stream's first message. Empty if that makes no sense, which Polars will then say."""
    with suppress(struct.error, IndexError, ValueError, TypeError, KeyError, AttributeError):
        start = 8 if message.startswith(STREAM_MARK) else 4
        schema = _Table(message, _Table(message, start).offset_of(2))
        fields = schema.tables(1)
        notes = {pair.text(0): pair.text(1) for pair in schema.tables(2)}
        indexes = json.loads(notes.get("pandas", "{}")).get("index_columns", [])
        return Declared(
            [field.text(0) for field in fields],
            frozenset(field.text(0) for field in fields if field.offset_of(4)),
            next((name for name in indexes if isinstance(name, str)), None),
            tuple(
                field.text(0)
                for field in fields
                if field.holds(4, 2)
                and not any("_PL_ENUM" in pair.text(0) for pair in field.tables(6))
            ),
        )
    return Declared()
