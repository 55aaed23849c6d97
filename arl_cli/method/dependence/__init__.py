"""How rows are related, a file per way. Each gives its folds and its whitening."""

from dataclasses import dataclass, replace

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.method.correlation import linked
from arl_cli.method.dependence.field import Field
from arl_cli.method.dependence.places import Places
from arl_cli.method.dependence.protocol import Layer, Relation
from arl_cli.method.dependence.series import Series
from arl_cli.method.dependence.sites import Sites
from arl_cli.method.dependence.strata import WithinStrata
from arl_cli.method.dependence.units import Units
from arl_cli.method.draws import assign_folds, number_by_appearance

RELATIONS: tuple[type[Relation], ...] = (Series, Units, Places)  # in the order of whitening


@dataclass(frozen=True, eq=False)
class Dependence:
    relations: tuple[Relation, ...] = ()
    twins: Ints | None = None  # if many rows are copies, a label that they share
    clusters: Ints | None = None  # rows that no fold may part
    sites: Sites | None = None  # no column names them, so they are learned from the features

    @classmethod
    def of(cls, relations: list[Relation], twins: Ints | None) -> "Dependence":
        clusters = twins
        for labels in (relation.labels for relation in relations if relation.binds):
            clusters = labels if clusters is None else linked(labels, clusters)
        return cls(tuple(relations), twins, clusters)

    @property
    def units(self) -> Ints | None:
        return next(
            (relation.labels for relation in self.relations if isinstance(relation, Units)), None
        )

    @property
    def times(self) -> Ints | None:
        return next(
            (relation.labels for relation in self.relations if isinstance(relation, Series)), None
        )

    @property
    def fields(self) -> list[Field]:
        return [
            relation for relation in (*self.relations, self.sites) if isinstance(relation, Field)
        ]

    @property
    def is_related(self) -> bool:
        return bool(self.relations or self.sites)

    @property
    def unparted(self) -> list[Ints]:
        """The labels that shape the folds. No fold parts the last of them."""
        free = [relation.labels for relation in self.relations if not relation.binds]
        return free if self.clusters is None else [*free, self.clusters]

    def take(self, rows: Ints) -> "Dependence":
        twins, clusters = (
            None if labels is None else labels[rows] for labels in (self.twins, self.clusters)
        )
        relations = tuple(relation.take(rows) for relation in self.relations)
        return Dependence(relations, twins, clusters, self.sites and self.sites.take(rows))

    def within(self, strata: Ints) -> "Dependence":
        """Units that cross the strata cannot be taken apart beside them, and give way."""
        relations, units = self.relations, self.units
        if units is not None and len(np.unique(units * (strata.max() + 1) + strata)) > len(
            np.unique(units)
        ):
            relations = tuple(relation for relation in relations if not isinstance(relation, Units))
        return replace(self, relations=(*relations, WithinStrata(strata)))

    def draw_folds(self, balance: Ints, folds: int, rng: np.random.Generator) -> Ints:
        for relation in self.relations:
            if (splits := relation.folds(self.clusters, folds)) is not None:
                return splits
        return assign_folds(balance, self.clusters, folds, rng)

    def whiten(self, target: Floats, weights: Floats) -> list[Layer]:
        """The rows, taken apart into layers that are independent but for any fields. `target` is
        (rows, responses)."""
        rows = np.arange(len(weights))
        units = 0 * rows if self.units is None else number_by_appearance(self.units)
        layers = [Layer(np.asarray, np.asarray, weights, rows)]
        for relation in self.relations:
            layers[:1] = relation.whiten(layers[0], target, units)
        return layers


INDEPENDENT = Dependence()
