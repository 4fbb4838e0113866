"""Responses and totals, as users see them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from extfactor.model.event_tables import response_event
from extfactor.model.level_tables import response_design
from extfactor.model.record import FitRecord
from extfactor.risk.answers import Estimate, Risk
from extfactor.risk.responses import ResponseModel


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """A function of a row, whose large values are extreme. From resamples, it has intervals."""

    _model: ResponseModel
    _fit: FitRecord

    def probability(self, level: float) -> Risk:
        """How likely it is to pass a level in one row, with the return period of that.

        Parameters
        ----------
        level : float
            In the response's units.
        """
        return self._model.probability(level)

    def level(self, probability: float | None = None, *, years: float | None = None) -> Estimate:
        """The level that it passes with a probability, or once in so many years.

        It is a float with an ``interval``, and with the check against the record as in ``Risk``.

        Parameters
        ----------
        probability : float or None
            That of passing the level in one time step.
        years : float or None
            In place of ``probability``, the return period.
        """
        return self._model.level(self._model.probability_of(probability, years), years is not None)

    def shortfall(
        self, probability: float | None = None, *, years: float | None = None
    ) -> Estimate:
        """Its mean in the rows in which it passes a level: the expected shortfall.

        The default margins average over tails that have no mean. With them, a value that is
        10,000 times rarer than the level counts as the level of that rarity.

        Parameters
        ----------
        probability : float or None
            That of passing the level in one time step.
        years : float or None
            In place of ``probability``, the level's return period.
        """
        return self._model.shortfall(
            self._model.probability_of(probability, years), years is not None
        )

    def yearly_mean(self) -> Estimate:
        """The mean of its sum over a year's rows, such as the expected annual damage."""
        return self._model.yearly_mean()

    def design_event(
        self, probability: float | None = None, *, years: float | None = None
    ) -> pd.Series:
        """Each variable's value in the likeliest row that gives that ``level``.

        ``attrs`` has ``disagrees``, ``disagreement`` and ``note``.
        """
        asked = self._model.probability_of(probability, years)
        return response_design(self._fit, self._model, asked, with_bounds=False)["level"]

    def design_intervals(
        self, probability: float | None = None, *, years: float | None = None
    ) -> pd.DataFrame:
        """Lower and upper bounds for ``design_event``."""
        asked = self._model.probability_of(probability, years)
        return response_design(self._fit, self._model, asked, with_bounds=True)[["low", "high"]]

    def event(self, start: Any, end: Any = None) -> pd.DataFrame:
        """See ``Fit.event``. It has one row: the most extreme value then, and its period."""
        return response_event(self._fit, self._model, start, end)

    def __repr__(self) -> str:
        side = "large" if self._model.measure.direction > 0 else "small"
        count = len(self._model.measure.used)
        return f"{type(self).__name__}({count} variables, {side} values are extreme)"


class Total(Response):
    """A weighted sum. If it adds up lower tails with positive weights, small values are extreme."""

    def shares(self, probability: float | None = None, *, years: float | None = None) -> pd.Series:
        """Each variable's share of the shortfall. They sum to 1.

        Parameters
        ----------
        probability : float or None
            That of passing the level in one time step.
        years : float or None
            In place of ``probability``, the level's return period.
        """
        return self._model.shares(self._model.probability_of(probability, years))

    def share_intervals(
        self, probability: float | None = None, *, years: float | None = None
    ) -> pd.DataFrame:
        """See ``shares``, for which these are lower and upper bounds."""
        return self._model.share_intervals(self._model.probability_of(probability, years))
