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
    # The weights of a column's terms against each other. Most goes to the straight line.
    line_weight: float = 0.7
    rank_weight: float = 0.12
    median_step_weight: float = 0.04
    squared_rank_weight: float = 0.07
    square_weight: float = 0.05
    cubic_weight: float = 0.02
    gaps_weight: float = 0.1
    extremes_weight: float = 0.3
    steps_weight: float = 0.1  # shared among the steps of ordered levels
    levels_weight: float = 0.15  # and among their indicators
    tau_steps: int = 24
    # The least of tau times a term's sum of squares. Without a floor, no effect and many tiny
    # effects would look alike.
    least_signal: float = 15.0
    most_tau: float = 1e4
    most_probit_tau: float = 4.0

    def column_odds(self, others: int, columns: int) -> float:
        """On one given column of `columns`, when this many `others` are in."""
        return (others + 1) / ((1 + self.size_b_per_column) * columns + self.size_b - others - 1)
