"""Questions about joint exceedances, in quantiles or in the data's own units."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_between, check_integer, warn
from extfactor.maxlinear.exceedance import exceedance_probability
from extfactor.maxlinear.model import Names, positions
from extfactor.risk.margins import Margins

_COMMON_LEVEL = 0.25


@dataclass(frozen=True)
class Risk:
    """The answer to a question.

    Attributes
    ----------
    probability : float
        Of the event in one row, or in one row in which the given variable exceeds.
    return_period : float
        Mean number of rows between events. With ``given``, only rows in which it exceeds count.
    return_period_years : float or None
        Mean years between events, if the data had dates. With ``given``, both must happen.
    interval : (float, float) or None
        Bootstrap bounds for the probability.
    """

    probability: float
    return_period: float
    return_period_years: float | None = None
    interval: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Question:
    """A checked question. Each variable has a quantile or a level; the other entry is NaN."""

    names: pd.Index
    rows: np.ndarray
    quantiles: np.ndarray
    levels: np.ndarray
    at_least: int
    conditional: bool  # on the last variable

    def chances(self, margins: Margins | None) -> np.ndarray:
        chances = 1 - self.quantiles
        if margins is not None:
            for i in np.flatnonzero(np.isnan(chances)):
                chances[i] = margins.chance_above(self.rows[i], self.levels[i])
        return chances

    def probability(self, loadings: np.ndarray, chances: np.ndarray) -> float:
        if np.isnan(chances).any():
            return math.nan
        if not self.conditional:
            return exceedance_probability(loadings[self.rows], chances, self.at_least)
        if chances[-1] == 0:
            return math.nan
        last = len(chances) - 1
        joint = exceedance_probability(loadings[self.rows], chances, self.at_least, last)
        return min(joint / float(chances[-1]), 1.0)

    def check_chances(self, chances: np.ndarray) -> None:
        for name, chance in zip(self.names, chances, strict=True):
            if np.isnan(chance):
                raise InputError(
                    f'"{name}" has too few distinct large values for a Pareto tail. Use a quantile.'
                )
        if self.conditional and chances[-1] == 0:
            raise InputError(
                f'The level of "{self.names[-1]}" is past the end of its fitted tail, so it '
                "cannot be given. Choose a less extreme level."
            )
        if (chances == 0).any():
            warn(
                f'The level of "{self.names[chances.argmin()]}" is past the end of its fitted '
                "tail, so its probability is 0. That end point is an estimate, not a fact."
            )
        if (chances > _COMMON_LEVEL).any():
            warn(
                f'"{self.names[chances.argmax()]}" passes its level in {chances.max():.0%} of '
                "rows. The model describes extremes, and may be wrong for so common a level."
            )


def parse_question(
    all_names: pd.Index,
    variables: Names | None,
    event: str | int,
    quantile: Any,
    levels: Any,
    given: Hashable | None,
    lower_tail: bool,
) -> Question:
    if levels is not None and not isinstance(levels, Mapping | pd.Series):
        raise InputError('levels must map names to values, such as {"Linz": 5000}.')
    level_of = {} if levels is None else dict(levels.items())
    quantile_of = dict(quantile.items()) if isinstance(quantile, Mapping | pd.Series) else None
    named = [*level_of, *(quantile_of or {})]
    if named:
        positions(all_names, named)
    if variables is None:
        variables = [name for name in named if name != given] or list(all_names)
    rows = list(dict.fromkeys(positions(all_names, variables).tolist()))
    if given is not None:
        given_row = int(positions(all_names, [given])[0])
        rows = [*(row for row in rows if row != given_row), given_row]
    names = all_names[rows]
    counted = len(rows) - (given is not None)
    if not counted:
        raise InputError("Name at least one variable besides the given one.")
    for name in level_of:
        if name not in names:
            raise InputError(f'"{name}" has a level but is not among the variables asked about.')

    quantiles, level_values = np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    for i, name in enumerate(names):
        own_quantile = quantile if quantile_of is None else quantile_of.get(name)
        if name in level_of:
            level = check_between(f'The level of "{name}"', level_of[name], -np.inf, np.inf)
            level_values[i] = -level if lower_tail else level
        elif own_quantile is None:
            raise InputError(f'Say what is extreme for "{name}": give a quantile or a level.')
        else:
            own_quantile = check_between("quantile", own_quantile, 0, 1)
            quantiles[i] = 1 - own_quantile if lower_tail else own_quantile
    return Question(
        names, np.array(rows), quantiles, level_values, _at_least(event, counted), given is not None
    )


def _at_least(event: str | int, counted: int) -> int:
    if not isinstance(event, str):
        return check_integer("The least number of variables that exceed", event, 1, counted)
    if event not in ("all", "any"):
        raise InputError(f'event must be "all", "any" or a whole number, not {event!r}.')
    return counted if event == "all" else 1
