"""Columns to features, as each one's kind makes them and as learned from given rows."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arl_cli.arrays import Floats, Ints
from arl_cli.dataset.kinds import KINDS, kind_of
from arl_cli.dataset.kinds.protocol import Feature
from arl_cli.errors import InputError
from arl_cli.names import name_order
from arl_cli.table.column import Column
from arl_cli.wording import listing, quoted


@dataclass(frozen=True)
class Encoder:
    columns: list[Column]
    height: int
    features: list[Feature]  # in order of name; none is constant on the rows fitted

    @classmethod
    def fit(cls, columns: list[Column], weights: Floats, rows: Ints | None = None) -> Self:
        """Learn from `rows` alone, or from all."""
        kinds, features, taken = list(map(kind_of, columns)), [], {c.name for c in columns}
        for kind in KINDS:
            own = {at: column for at, column in enumerate(columns) if kinds[at] is kind}
            for feature in kind.features(own, weights if rows is None else weights[rows], rows):
                if feature.name != columns[feature.column].name:
                    feature = replace(feature, name=_unique(feature.name, taken))
                features.append(feature)
        return cls(columns, len(weights), sorted(features, key=lambda own: name_order(own.name)))

    def pooled(self) -> dict[str, int]:
        """Per column that has any, how many rare levels share one indicator."""
        pooling = sorted((own.column, own.pooled) for own in self.features if own.pooled)
        return {self.columns[place].name: levels for place, levels in pooling}

    def widths(self) -> Ints:
        """How many features each column gives."""
        return np.bincount(
            [feature.column for feature in self.features], minlength=len(self.columns)
        )

    def check_size(self, max_cells: int) -> None:
        cells = self.height * len(self.features)
        if cells > max_cells:
            widths = self.widths()
            widest = [
                f"{quoted(self.columns[at].name)} ({widths[at]})"
                for at in np.argsort(-widths, kind="stable")[: max(1, (widths > 1).sum())]
            ]
            raise InputError(
                f"{self.height:,} rows by {len(self.features):,} features make {cells:,} cells, "
                f"past --max-cells {max_cells:,}. The most features come from {listing(widest)}; "
                "--drop some columns, use --sample, or raise --max-cells."
            )

    def transform(self, rows: Ints | None = None, places: Ints | None = None) -> Floats:
        """A column-major matrix. A level that was not seen in fitting is all zeros."""
        taken = slice(None) if rows is None else rows
        wanted = self.features if places is None else [self.features[at] for at in places.tolist()]
        x = np.empty((self.height if rows is None else len(rows), len(wanted)), order="F")
        for out, feature in zip(x.T, wanted, strict=True):
            feature.write(self.columns[feature.column].values[taken], out)
        return x


def _unique(name: str, taken: set[str]) -> str:
    """A column may itself be called `site=north`."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    taken.add(candidate)
    return candidate
