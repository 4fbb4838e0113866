"""The questions that a fit answers, and that its resamples answer with intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from extfactor.evaluate.bootstrap import Resamples
from extfactor.risk.answers import Estimate, Risk
from extfactor.risk.model import RiskModel
from extfactor.risk.totals import WeightedSum
from extfactor.tail.input_checks import Names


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


class Questions:
    _answerer: Callable[[], RiskModel | Resamples]

    def probability(
        self,
        variables: Names | None = None,
        event: str | int = "all",
        *,
        quantile: Any = None,
        levels: Any = None,
        given: Any = None,
        below: Any = None,
    ) -> Risk:
        """The probability and return period of a joint exceedance.

        Parameters
        ----------
        variables : names, optional
            The default is those named in ``levels`` or ``quantile``, or else all.
        event : "all", "any" or int
            How many of the variables must exceed; a number means at least so many.
        quantile : float or mapping of names to floats
            Such as 0.99, or 0.01 for a lower tail. In a fit with both kinds of tail, one number
            stands for the same share of each.
        levels : mapping of names to floats
            In the data's units. These take precedence over ``quantile``.
        given : name or names, optional
            Variables known to exceed their own quantile or level.
        below : mapping of names to floats, optional
            Levels that these variables must not pass, in the direction of their extremes.

        Examples
        --------
        >>> from extfactor import Fit, MaxLinearModel
        >>> fit = Fit(model=MaxLinearModel([[0.5], [0.5]]), method="refined", r2=1.0)
        >>> round(fit.probability([0], quantile=0.999, given=1).probability, 2)
        0.5
        """
        source, limits = self._answerer(), {"quantile": quantile, "levels": levels}
        return source.answer(source.ask(variables, event, **limits, given=given, below=below))

    def total(self, weights: Any = None) -> Total:
        """A weighted sum, to ask for its ``probability``, ``level``, ``shortfall`` and ``shares``.

        Parameters
        ----------
        weights : mapping of names to floats, optional
            The default is 1 for every variable. Beside upper tails, a lower tail needs a negative
            weight, so that all extremes push the total the same way.
        """
        return Total(self._answerer().total(weights))
