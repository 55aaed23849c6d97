"""--fold-by: rows clustered in units, split into between and within parts (Mundlak, 1978)."""

from typing import Self

from arl_cli.arrays import Floats, Ints
from arl_cli.method.dependence.protocol import Layer, Relation
from arl_cli.table.column import Column


class Units(Relation):
    role = "fold_by"
    binds = True

    @classmethod
    def read(cls, columns: list[Column], warnings: list[str]) -> Self:
        (column,) = columns
        cls._complete(column, column.missing)
        return cls._of_values(column)

    def whiten(self, layer: Layer, target: Floats, units: Ints) -> list[Layer]:
        return list(layer.split(units[layer.origin], target))
