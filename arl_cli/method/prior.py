"""The prior behind the findings: a spike and slab (George and McCulloch, 1993). No heavy imports.

The number of columns in the model is beta-binomial (Scott and Berger, 2010). Of C columns, each is
in with a probability drawn from Beta(1, b), where b = size_b_per_column * C + size_b. With k others
in, a given column therefore has the prior odds

    (1 + k) / (b + C - k - 1)

A coefficient in the slab is normal, with variance tau times the noise's. tau is uniform on a
geometric grid. The values were set on tables planted as in benchmarks/findings.py and
benchmarks/interactions.py, which check the calibration.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Prior:
    size_b_per_column: float = 0.25
    size_b: float = 5.0  # the extra caution that a narrow table needs
    # Once a column is in, another of its terms has this many times its weight as odds.
    sibling_odds: float = 0.5
    # The weight of a column that is in through products alone, against its ways of acting alone.
    product_only_weight: float = 0.7
    tau_steps: int = 24
    # The least of tau times a term's sum of squares. Without a floor, no effect and many tiny
    # effects would look alike.
    least_signal: float = 15.0
    most_tau: float = 1e4
    most_probit_tau: float = 4.0

    def column_odds(self, others: int, columns: int) -> float:
        """On one given column of `columns`, when this many `others` are in."""
        return (others + 1) / ((1 + self.size_b_per_column) * columns + self.size_b - others - 1)
