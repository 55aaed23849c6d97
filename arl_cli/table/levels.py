"""Text as levels: spellings that differ only in case or spacing are one."""

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.table.column import Column, Kind


def read_levels(name: str, cells: pl.Series, numbers: Floats | None = None) -> Column:
    """`cells` are trimmed, null where missing. With `numbers`, 7 and 7.0 are one level too."""
    spellings = cells.alias("cell").drop_nulls().value_counts(name="rows")
    key = pl.col("cell").str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    if numbers is not None:
        first = cells.arg_unique()
        first = first.filter(cells.gather(first).is_not_null())
        key = pl.col("cell").replace_strict(
            cells.gather(first), pl.Series(numbers[first.to_numpy()] + 0.0, nan_to_null=True)
        )
    spellings = spellings.with_columns(code=key.rank("dense").cast(pl.Float64) - 1).drop_nulls()
    # A level is shown in its commonest spelling.
    levels = spellings.sort(["code", "rows", "cell"], descending=[False, True, False]).unique(
        "code", keep="first", maintain_order=True
    )
    codes = cells.replace_strict(
        spellings["cell"], spellings["code"], default=None, return_dtype=pl.Float64
    )
    return Column(name, Kind.CATEGORICAL, np.asarray(codes.to_numpy()), tuple(levels["cell"]))
