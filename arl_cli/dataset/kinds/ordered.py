"""Ordered levels keep an indicator each, and gain a trend."""

import math

import numpy as np

from arl_cli.dataset.kinds.levels import Levels
from arl_cli.dataset.kinds.protocol import MISSING_LEVEL
from arl_cli.method.problem import Predictor
from arl_cli.method.terms.ranks import RankTerms
from arl_cli.table.column import Column, ReadAs


class OrderedLevels(Levels):
    terms = RankTerms

    def claims(self, column: Column) -> bool:
        return column.read_as is ReadAs.ORDERED

    def predictor(self, column: Column) -> Predictor:
        """Answers that are off the scale count as gaps."""
        return Predictor(column.ranked_values, self.terms)

    def quote(self, column: Column, value: float) -> str:
        ranks = column.ranked_values
        own = np.unique(column.values[np.isnan(ranks) if math.isnan(value) else ranks == value])
        return " or ".join(MISSING_LEVEL if math.isnan(at) else column.label(at) for at in own)
