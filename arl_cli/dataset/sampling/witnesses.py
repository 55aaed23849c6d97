"""Cells from the whole file that decide a column's kind, and that a sample may well lack."""

import polars as pl

_CLOCK = r"^-?[0-9]+:[0-5][0-9]"
_THIRTEEN_ON = "(?:1[3-9]|2[0-9]|3[01])"
# By how a column's first cell looks, each thing that a single cell can prove.
PROOFS = {
    r"^[0-9]+$": [r"^0[0-9]+$"],
    r"^[0-9]{1,2}[./-][0-9]{1,2}[./-][0-9]": [
        rf"^{_THIRTEEN_ON}[./-][0-9]+[./-]",
        rf"^[0-9]+[./-]{_THIRTEEN_ON}[./-]",
        r"^[0-9]+[./-][0-9]+[./-](?:3[2-9]|[4-9][0-9])\b",
    ],
    _CLOCK: [rf"{_CLOCK}[:.,]", r"^(?:-[0-9]+|2[5-9]|[3-9][0-9]|[0-9]{3,}):"],
}
CELLS_FOR_EACH = 2


def witnesses(cells: pl.Series) -> pl.Series:
    """A few of them. The witnesses of the pieces' witnesses are those of the whole."""
    if cells.dtype != pl.String:
        return cells.clear()
    filled = cells.drop_nulls()
    proofs = next(
        (found for look, found in PROOFS.items() if filled.head(20).str.contains(look).any()), []
    )
    rows = [
        row
        for proof in proofs
        for row in filled.str.contains(proof).arg_true().head(CELLS_FOR_EACH)
    ]
    if rows and filled[:20].str.contains("^[0-9]+$").any():  # padded codes have one width
        widths = filled.str.len_bytes()
        rows += [widths.arg_min(), widths.arg_max()]
    return pl.Series(filled.gather(sorted(set(rows))).to_list(), dtype=pl.String)
