"""Text as levels: spellings that differ only in case or spacing are one."""

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.table.column import Column, Kind


def read_levels(name: str, cells: pl.Series, numbers: Floats | None = None) -> Column:
    """`cells` are trimmed, null where missing. With `numbers`, 7 and 7.0 are one level too."""
    folded = cells.str.normalize("NFC").str.to_lowercase().str.replace_all(r"\s+", " ")
    key = folded if numbers is None else pl.Series(numbers + 0.0, nan_to_null=True)
    frame = pl.DataFrame({"key": key, "cell": cells})
    # A level is shown in its commonest spelling.
    spellings = (
        frame.drop_nulls()
        .group_by("key", "cell")
        .len()
        .sort(["key", "len", "cell"], descending=[False, True, False])
        .unique("key", keep="first", maintain_order=True)
    )
    codes = frame["key"].rank("dense").cast(pl.Float64).to_numpy() - 1.0
    return Column(name, Kind.CATEGORICAL, np.asarray(codes), tuple(spellings["cell"]))
