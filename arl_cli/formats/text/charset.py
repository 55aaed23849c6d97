"""Turn text in any usual encoding, with any line ends, into UTF-8 with LF or CRLF."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from arl_cli.errors import InputError

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WESTERN = "cp1252"
CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("cp932", "gb18030", "cp949", "cp950"),
]
LOOK = 1 << 16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1e]")
# In none of the code pages is one of these the second byte of a character.
_CELL_END = re.compile(rb'[,;\t\r\n"]')
# Here and in the other readers of text, each possessive group ends in `|(?!)`, which never matches.
# Without it, Python before 3.11.5, as in Debian 12, keeps the part of a last round that failed.
_QUOTED_OR_END = re.compile(rb'((?<![^,;\t|\r\n ])"(?:[^"]++|""|(?!))*+"(?![^,;\t|\r\n ]))|\r+\n?')
_LONE_CR = re.compile(rb"\r(?!\n)")


@dataclass(frozen=True)
class Text:
    data: bytes
    encoding: str
    warning: str | None = None


def to_utf8(data: bytes, given: str | None) -> Text:
    encoding = given or marked_encoding(data)
    warning, is_ascii = None, data.isascii()
    if encoding is None:
        _refuse_binary(data)
        encoding = "utf-8" if is_ascii or _is_utf8(data) else _guess_code_page(data)
        if encoding != "utf-8":
            warning = (
                f"The file is not UTF-8, so it was read as {encoding}. "
                "If names look wrong, pass --encoding."
            )
    if not (encoding == "utf-8" and is_ascii):
        try:
            data = data.decode(encoding).removeprefix("\ufeff").encode()
        except UnicodeError as error:
            before = data[: getattr(error, "start", 0)]
            raise InputError(
                f"Line {line_at(before, len(before))} is not valid {encoding}. "
                "Pass the file's --encoding, or save it again as UTF-8."
            ) from None
    _refuse_binary(data)
    return Text(_with_line_feeds(data.removesuffix(b"\x1a")), encoding, warning)


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


@contextmanager
def lines_counted_from(before: int) -> Iterator[None]:
    """For an error in a later block of a file, which knows only its own lines."""
    try:
        yield
    except InputError as error:
        if not before or not (line := re.search("(?<=[Ll]ine )[0-9]+", said := str(error))):
            raise
        raise InputError(
            f"{said[: line.start()]}{before + int(line[0])}{said[line.end() :]}"
        ) from None


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave every second byte zero.
    head = data[:LOOK]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(data: bytes) -> None:
    head = data[:LOOK]
    if len(_CONTROL.findall(head)) > max(2, len(head) / 20):
        raise InputError(
            "The file is binary, not a table that arl reads. "
            "Save it as CSV, Parquet or xlsx; if it is text, pass its --encoding."
        )


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        text = data.decode(errors="replace")
        broken = text.count("\ufffd")
        sound = len(text) - len(text.encode("ascii", "ignore")) - broken
        if sound >= 2 * broken:
            raise InputError(
                f"The file is UTF-8, but line {line_at(data, error.start)} holds a byte in "
                "another encoding. Mend that line, or pass --encoding."
            ) from None
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # A table is mostly digits, which say nothing of the language.
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    # Whole cells only: cut inside a character, a sample rules out its own encoding.
    end = _CELL_END.search(data, start + 4 * LOOK)
    cells = _CELL_END.split(data[start : end.start() if end else None])
    words = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    matches = from_bytes(words, steps=1, chunk_size=len(words), cp_isolation=CODE_PAGES)
    ranked = [match.encoding for match in matches]
    if _reads_as_western(words):
        ranked.insert(0, WESTERN)
    for encoding in [*ranked, WESTERN]:
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def _reads_as_western(words: bytes) -> bool:
    """A few words are too little for a detector, and this is by far the commonest case:
    accents stand alone among plain letters, and no symbol stands inside a word."""
    text = words.decode(WESTERN, errors="replace")
    return not re.search(r"[^\x00-\x7f]{3}|[^\W\d][¡-¬®¯±-³¶¸¹»-¿\ufffd][^\W\d]", text)


def _with_line_feeds(data: bytes) -> bytes:
    if b"\r" not in data or not _LONE_CR.search(data):
        return data
    # Line ends between quotes belong to their cell.
    return _QUOTED_OR_END.sub(lambda found: found[1] or b"\n", data)
