"""--by with very many values: the within transformation of a fixed-effects regression."""

from typing import Self

from arl_cli.arrays import Floats, Ints, value_codes
from arl_cli.method.dependence.protocol import Layer, Relation
from arl_cli.table.column import Column


class WithinStrata(Relation):
    role = "by"

    @classmethod
    def read(cls, columns: list[Column], warnings: list[str]) -> Self:
        return cls._of_values(columns[0])

    def whiten(self, layer: Layer, target: Floats, units: Ints) -> list[Layer]:
        """The strata's means are fixed, and so say nothing."""
        return [layer.split(value_codes(self.labels[layer.origin]), target)[1]]
