"""Headers of two or three rows, as survey tools write them.

Qualtrics writes names, then the questions' wording, then import ids. SurveyMonkey writes a question
over the columns that it spans, and then each column's item.
"""

from collections import Counter
from dataclasses import dataclass, field

from arl_cli.formats.spellings import is_label, is_number

Row = list[str]
MOST_ROWS = 3
PLACEHOLDERS = frozenset({"response", "open-ended response"})
IMPORT_ID = '{"ImportId"'
LEAST_WORDY = 1 / 3  # by judgement: the share of a row's cells that read as a question


@dataclass(frozen=True)
class HeaderRows:
    first: int
    end: int
    names: Row
    labels: dict[str, str] = field(default_factory=dict)


def find_header_rows(rows: list[Row], likeliest: int) -> HeaderRows | None:
    """Around the row that is likeliest to be a header by itself. None if it is one."""
    width = max(map(len, rows[max(0, likeliest - MOST_ROWS + 1) : likeliest + MOST_ROWS]))
    first = likeliest
    top = [row + [""] * (width - len(row)) for row in rows[: likeliest + MOST_ROWS]]
    while (
        first
        and likeliest - first < MOST_ROWS - 1
        and _needs(top[first : likeliest + 1], top[first - 1])
    ):
        first -= 1
    parts, wording, end = top[first : likeliest + 1], None, likeliest + 1
    while end < min(first + MOST_ROWS, len(rows) - 1):
        row, body = top[end], rows[first + MOST_ROWS :]
        if _holds_import_ids(row):
            pass
        elif _holds_items(row, parts, body):
            parts.append(row)
        elif wording is None and (
            any(map(_holds_import_ids, rows[end + 1 : end + 2])) or _holds_wording(row, body)
        ):
            wording = row
        else:
            break
        end += 1
    if end - first == 1:
        return None
    names, questions = _joined(parts)
    labels = dict(zip(names, wording or questions, strict=True))
    return HeaderRows(
        first,
        end,
        names,
        {name: label for name, label in labels.items() if name and label not in ("", name)},
    )


def _needs(lower: list[Row], above: Row) -> bool:
    """Whether rows cannot name the columns without the one above them, which is no title."""
    if sum(map(bool, above)) < 2 or any(map(is_number, above[:1])):
        return False
    names = [name for name in zip(*_spanned(lower), strict=True) if any(name)]
    unnamed = sum(bool(cell) and not any(below) for cell, *below in zip(above, *lower, strict=True))
    has_placeholder = any(cell.lower() in PLACEHOLDERS for cell in lower[0])
    return len(set(names)) < len(names) or unnamed > (not has_placeholder)


def _holds_import_ids(row: Row) -> bool:
    return sum(cell.replace("'", '"').startswith(IMPORT_ID) for cell in row) > len(row) / 2


def _holds_items(row: Row, parts: list[Row], body: list[Row]) -> bool:
    """It has placeholders that no answer repeats, or words just where the rows above are blank."""
    if any(
        cell.lower() in PLACEHOLDERS and cell not in _cells(body, index)
        for index, cell in enumerate(row)
    ):
        return True
    spanned = [
        index for index in range(1, len(row)) if not parts[-1][index] and any(_cells(body, index))
    ]
    return (
        bool(spanned)
        and all(is_label(row[index]) for index in spanned)
        and not any(map(is_number, row))
        and _foreign_columns(row, body) >= 2
    )


def _holds_wording(row: Row, body: list[Row]) -> bool:
    wordy = sum(len(cell.split()) >= 3 or cell.endswith("?") for cell in row)
    return (
        sum(map(is_label, row)) >= 0.9 * len(row)
        and wordy >= LEAST_WORDY * len(row)
        and _foreign_columns(row, body) >= 2
    )


def _cells(body: list[Row], index: int) -> Row:
    return [row[index] for row in body if index < len(row) and row[index]]


def _foreign_columns(row: Row, body: list[Row]) -> int:
    """In how many it has a word among numbers, or a new one among answers that repeat. Zero if any
    of its cells is such an answer."""
    foreign = 0
    for index, cell in enumerate(row):
        cells = _cells(body, index)
        if not cells or not is_label(cell):
            continue
        if sum(map(is_number, cells)) > len(cells) / 2:
            foreign += 1
        elif len(set(cells)) <= len(cells) / 4:
            # A box that was ticked holds its own item, and nothing else.
            if cell in cells and len(set(cells)) > 1:
                return 0
            foreign += cell not in cells
    return foreign


def _spanned(parts: list[Row]) -> list[Row]:
    """A cell holds for the blank ones after it that have an item, until a row above starts anew."""
    spanned: list[Row] = []
    for depth, row in enumerate(parts):
        filled = list(row)
        for index in range(1, len(row)):
            above, below = (
                any(other[index] for other in rows) for rows in (parts[:depth], parts[depth + 1 :])
            )
            if not row[index] and below and not above:
                filled[index] = filled[index - 1]
        spanned.append(filled)
    return spanned


def _joined(parts: list[Row]) -> tuple[Row, Row]:
    """Unique names, and each column's question."""
    if len(parts) == 1:
        return parts[0], parts[0]
    names, questions, uses = [], [], Counter[str]()
    for cells in zip(*_spanned(parts), strict=True):
        words = list(
            dict.fromkeys(cell for cell in cells if cell and cell.lower() not in PLACEHOLDERS)
        )
        name = ": ".join(words)
        uses[name] += 1
        names.append(f"{name} ({uses[name]})" if name and uses[name] > 1 else name)
        questions.append(words[0] if words else "")
    return names, questions
