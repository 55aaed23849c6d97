"""Find the header among the first rows, for text files and workbooks alike."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median_high

from arl_cli.errors import InputError
from arl_cli.formats.header_rows import Row, find_header_rows
from arl_cli.formats.options import ReadOptions
from arl_cli.formats.spellings import is_label, is_number, rough_value
from arl_cli.wording import quoted, quoted_listing

COLUMNS_JUDGED = 200


@dataclass(frozen=True)
class Layout:
    """Indices among the rows given."""

    header: int | None
    first_data: int
    width: int  # of most data rows
    warning: str | None = None
    names: Row | None = None  # if they come from several rows
    labels: dict[str, str] = field(default_factory=dict)

    @property
    def top(self) -> int:
        """The first row that is not skipped."""
        return self.first_data if self.header is None else self.header


def find_layout(rows: list[Row], lines: list[int], options: ReadOptions) -> Layout:
    """`rows` are the first rows that are not blank, trimmed; `lines` are their numbers."""
    if not rows:
        raise InputError("The file is empty. Give a table with a header and some rows.")
    body = _Body(rows[len(rows) // 2 :])
    pinned = options.skip_rows is not None
    if options.header is False:
        first = 0 if pinned else next(index for index, row in enumerate(rows) if body.spans(row))
        return Layout(None, first, body.width)
    if len(rows) == 1:
        return Layout(0, 1, body.width)
    header = 0 if pinned else _find_header(rows, body)
    may_be_tall = not options.transpose and not body.is_data(rows[header])
    if may_be_tall and (tall := find_header_rows(rows, header)):
        warning = (
            f"Lines {lines[tall.first]} to {lines[tall.end - 1]} were read as one header, as a "
            "survey export has it. `arl columns` shows the names."
        )
        return Layout(tall.first, tall.end, body.width, warning, tall.names, tall.labels)
    if options.header is None and body.is_data(rows[header]):
        if not _is_numeric_header(rows[header], rows[header + 1 :], body):
            raise InputError(
                f"Line {lines[header]} looks like data, not like column names "
                f"({quoted_listing(rows[header], 3)}). Pass --no-header if it is data, "
                "--header if it is the header, or --skip-rows if the header comes later."
            )
    # With a row per measure, a row of words is a measure too, and very likely the target.
    elif not options.transpose and header + 2 < len(rows) and _has_units(rows[header + 1 :], body):
        units = rows[header + 1]
        example = next((units[index] for index in body.labelled(units)), "-")
        warning = (
            f"Line {lines[header + 1]} holds words such as {quoted(example)} where numbers "
            "belong, so it was skipped as a row of units."
        )
        return Layout(header, header + 2, body.width, warning)
    return Layout(header, header + 1, body.width)


def _has_units(rows: list[Row], body: "_Body") -> bool:
    """In the first row. It may have only dashes, for no unit, where no other row has any."""
    dashes = [sum(set(cell) == {"-"} for cell in row) for row in rows]
    is_dashed = dashes[0] == _filled(rows[0]) > 1 and not any(dashes[1:]) and len(body.numeric) > 1
    return is_dashed or body.is_units(rows[0])


def _filled(row: Row) -> int:
    return len(row) - row.count("")


class _Body:
    """What the rows well below any title look like."""

    def __init__(self, rows: list[Row]) -> None:
        self.width = Counter(map(len, rows)).most_common(1)[0][0]
        self.filled = median_high(map(_filled, rows))
        self.numeric = []
        for index in range(min(self.width, COLUMNS_JUDGED)):
            cells = [row[index] for row in rows[-20:] if index < len(row)]
            if sum(map(is_number, cells)) > sum(map(is_label, cells)):
                self.numeric.append(index)

    def labelled(self, row: Row) -> list[int]:
        return [index for index in self.numeric if index < len(row) and is_label(row[index])]

    def numbered(self, row: Row) -> list[int]:
        return [index for index in self.numeric if index < len(row) and is_number(row[index])]

    def spans(self, row: Row) -> bool:
        """Whether a row reaches across the table, as no title does."""
        reach = _filled(row) + (row[0] == "")  # row names have no header
        return reach > self.filled / 2 and reach >= min(2, self.filled)

    def is_data(self, row: Row) -> bool:
        return len(self.numbered(row)) > len(self.labelled(row))

    def is_units(self, row: Row) -> bool:
        return len(self.numeric) > 1 and not self.numbered(row) and bool(self.labelled(row))


def _find_header(rows: list[Row], body: _Body) -> int:
    """The row with the most distinct names above the first full row of data."""
    spanning = [index for index, row in enumerate(rows) if body.spans(row)]
    if not body.numeric:
        return next(
            (index for index in spanning if len(rows[index]) >= body.width - 1), spanning[0]
        )
    candidates = []
    for index in spanning:
        row = rows[index]
        if not body.is_data(row):
            candidates += [index] if body.labelled(row) else []
            continue
        named = max((_filled(rows[above]) for above in candidates), default=0)
        if named < body.filled and _is_numeric_header(row, rows[index + 1 :], body):
            candidates.append(index)
        if _filled(row) >= body.filled:
            break
    if candidates:
        return max(candidates, key=lambda index: _header_merit(rows[index], body))
    first = spanning[0]
    # Several names over much longer rows are a header, and the error belongs to those rows.
    short_header = first > 0 and 2 <= len(rows[first - 1]) < body.width - 1
    return first - 1 if short_header else first


def _header_merit(row: Row, body: _Body) -> tuple[int, bool, int]:
    names = len(set(row) - {""}) + (row[0] == "")
    return min(names, body.width), not row[0].startswith("#"), len(body.labelled(row))


def _is_numeric_header(row: Row, below: list[Row], body: _Body) -> bool:
    """Years and wavelengths run in order, and unlike the numbers under them."""

    def values_of(cells: Row) -> dict[int, float]:
        found = {index: rough_value(cells[index]) for index in body.numbered(cells)}
        return {index: value for index, value in found.items() if value is not None}

    def steps(values: dict[int, float]) -> set[float]:
        return {round(after - before, 6) for before, after in pairwise(values.values())}

    def ordered(values: dict[int, float]) -> bool:
        return all(s > 0 for s in steps(values)) or all(s < 0 for s in steps(values))

    row_values, others = values_of(row), [values_of(cells) for cells in below[:60]]
    if not row_values or not others:
        return False
    outside = 0
    for index, value in row_values.items():
        column = [values[index] for values in others if index in values] or [value]
        margin = (max(column) - min(column)) / 2
        outside += not min(column) - margin <= value <= max(column) + margin
    if outside > len(row_values) / 2 and len(others) >= 5:
        return ordered(row_values) or bool(body.labelled(row)) or len(row_values) >= 5
    if not ordered(row_values):
        return False
    if (
        all(value.is_integer() and 1800 <= value <= 2200 for value in row_values.values())
        and outside
    ):
        return True
    even = len(row_values) >= 3 and len(steps(row_values)) == 1
    if even and sum(len(steps(values)) == 1 for values in others) < len(others) / 4:
        return True
    return len(row_values) >= 6 and sum(map(ordered, others)) < len(others) / 4
