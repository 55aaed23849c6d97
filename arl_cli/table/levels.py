"""Text as levels: spellings that differ only in case or spacing are one."""

import numpy as np
import polars as pl

from arl_cli.arrays import Floats
from arl_cli.formats.spellings import rough_value
from arl_cli.formats.stored import EXACT_INTEGERS
from arl_cli.names import folded
from arl_cli.table.column import Column, Kind, number_label


def read_levels(name: str, cells: pl.Series, numbers: Floats | None = None) -> Column:
    """`cells` are trimmed, null where missing. With `numbers`, 7 and 7.0 are one level too."""
    spellings = cells.alias("cell").drop_nulls().value_counts(name="rows")
    if numbers is None:
        # By the one function that folds names too. Polars has no case folding of its own.
        key = pl.lit(pl.Series([folded(cell) for cell in spellings["cell"]], dtype=pl.String))
    else:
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


def level_key(label: str) -> str:
    """What two files' spellings of one level have in common."""
    value = rough_value(label) if label[-1:].isdigit() else None
    return folded(label) if value is None or abs(value) >= EXACT_INTEGERS else number_label(value)
