"""A weighted sum, as users see it."""

from dataclasses import dataclass

import pandas as pd

from extfactor.risk.answers import Estimate, Risk
from extfactor.risk.totals import WeightedSum


@dataclass(frozen=True, eq=False, repr=False)
class Total:
    """A weighted sum. From ``Bootstrap.total`` its answers have intervals.

    Its large values are the extreme ones, unless it adds up lower tails with positive weights.
    """

    _sum: WeightedSum

    def probability(self, level: float) -> Risk:
        """That the total passes ``level`` in one row."""
        return self._sum.probability(level)

    def level(self, probability: float) -> Estimate:
        """The level that the total passes with this probability: a float with an ``interval``."""
        return self._sum.level(probability)

    def shortfall(self, probability: float) -> Estimate:
        """The mean of the total, given that it passes ``level(probability)``."""
        return self._sum.shortfall(probability)

    def shares(self, probability: float) -> pd.Series:
        """Each variable's share of the shortfall. They sum to 1."""
        return self._sum.shares(probability)

    def share_intervals(self, probability: float) -> pd.DataFrame:
        """Lower and upper bounds for ``shares``."""
        return self._sum.share_intervals(probability)

    def __repr__(self) -> str:
        side = "large" if self._sum.weights.direction > 0 else "small"
        return f"Total({len(self._sum.weights.rows)} variables, {side} values are extreme)"
