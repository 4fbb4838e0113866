"""The answer to a question."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Risk:
    """The answer to a question.

    Attributes
    ----------
    probability : float
        Of the event in one row, or in one row in which the given variables exceed.
    return_period : float
        Mean number of rows between events. With ``given``, only rows in which they exceed count.
    return_period_years : float or None
        Mean years between events, if the data had dates. With ``given``, both must happen.
    interval : (float, float) or None
        Bounds for the probability, from ``extfactor.bootstrap``.
    beyond_data : float or None
        The wait for one event, in lengths of the data. Above 1, the answer is an extrapolation.
    count, count_of : int or None
        The event happened in ``count`` of ``count_of`` rows of the data. None where that cannot
        be counted, as for a quantile rarer than one row.
    note : str
        What else to know: the units and the time that the answer refers to, and its assumptions.
    """

    probability: float
    return_period: float
    return_period_years: float | None = None
    interval: tuple[float, float] | None = None
    beyond_data: float | None = None
    count: int | None = None
    count_of: int | None = None
    note: str = ""


class Estimate(float):
    """A number with an ``interval``, which is None without resamples."""

    interval: tuple[float, float] | None

    def __new__(cls, value: float, interval: tuple[float, float] | None = None) -> "Estimate":
        number = super().__new__(cls, value)
        number.interval = interval
        return number


def percentiles(draws: Any, confidence: float) -> np.ndarray:
    # These plotting positions keep the stated coverage when there are few draws.
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return np.quantile(draws, levels, axis=0, method="weibull")


def waiting_time(probability: float) -> float:
    return 1 / probability if probability else math.inf
