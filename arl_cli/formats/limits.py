"""How much input is too much. docs/reading.md states the same figures."""

from arl_cli.errors import InputError

MIB = 1 << 20
MOST_UNPACKED_BYTES = 512 * MIB
# Past the first figure, an archive may grow by the second at most. Real tables grow about tenfold.
ALWAYS_UNPACKED_BYTES, MOST_GROWTH = 32 * MIB, 200
MOST_WORKBOOK_BYTES = 256 * MIB
MOST_SHEET_CELLS = 20_000_000
MOST_LINE_BYTES = 32 * MIB
MOST_COLUMNS = 500_000
# A file this small is read whatever --max-cells says, so that the refusal can name columns.
ALWAYS_READ_CELLS = 10_000_000
CELLS_AT_ONCE = 500_000  # held as Python objects, which are several times a number's size


def unpacking_limit(packed_bytes: int) -> int:
    return min(max(ALWAYS_UNPACKED_BYTES, MOST_GROWTH * packed_bytes), MOST_UNPACKED_BYTES)


def most_rows(columns: int, max_cells: int) -> int:
    return max(max_cells, ALWAYS_READ_CELLS) // max(1, columns)


def check_size(rows: int, columns: int, max_cells: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The file has {columns:,} columns, past the limit of {MOST_COLUMNS:,}. "
            "Check --sep, or transpose the table if its rows are the features."
        )
    if rows * columns > max(max_cells, ALWAYS_READ_CELLS):
        raise InputError(
            f"About {rows:,} rows by {columns:,} columns make {rows * columns:,} cells, past "
            f"--max-cells {max_cells:,}. Use fewer rows or columns, or raise --max-cells."
        )
