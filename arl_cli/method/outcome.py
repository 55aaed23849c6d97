"""The target of some rows, and what belongs to it. Its kind knows which fields it uses."""

from dataclasses import dataclass

import numpy as np

from arl_cli.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Outcome:
    y: Floats  # a number, a count, a time, or a class code from 0 up
    weights: Floats  # positive
    event: Floats | None = None  # 1 where the time ended in the event, 0 where it is censored
    offset: Floats | None = None  # the logarithm of the exposure
    sampling: Floats | None = None  # in a sample drawn by outcome, the rows that each stands for
    entry: Floats | None = None  # the time after which the row was at risk
    present: Floats | None = None  # in the model of an amount's size, 1 where there is one
    stratum: Floats | None = None  # the value of --by, where the likelihood absorbs its levels

    @property
    def events(self) -> Floats:
        """Of a survival time."""
        assert self.event is not None
        return self.event

    @property
    def observed(self) -> list[Floats]:
        """All that was seen of each row, `y` first."""
        return [
            values
            for name, values in vars(self).items()
            if values is not None and name not in ("weights", "sampling", "stratum")
        ]

    def take(self, rows: Ints | Mask | slice) -> "Outcome":
        return Outcome(
            **{name: values[rows] for name, values in vars(self).items() if values is not None}
        )

    @classmethod
    def joined(cls, pieces: list["Outcome"]) -> "Outcome":
        names = [name for name, values in vars(pieces[0]).items() if values is not None]
        return cls(**{n: np.concatenate([getattr(piece, n) for piece in pieces]) for n in names})
