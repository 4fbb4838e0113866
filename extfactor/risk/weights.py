"""A weighted sum of the variables: the simplest response."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from extfactor.errors import InputError, check_between, quoted
from extfactor.tail.input_checks import lower_tails, positions


@dataclass(frozen=True, eq=False)
class Weights:
    """``sizes`` are positive. The sum of the turned values, times ``direction``, is the total."""

    names: pd.Index
    rows: np.ndarray
    sizes: np.ndarray
    direction: int

    @classmethod
    def parse(
        cls, names: pd.Index, lower_tail: bool | tuple[Hashable, ...], weights: Any
    ) -> "Weights":
        weights = dict.fromkeys(names, 1) if weights is None else weights
        if not isinstance(weights, Mapping | pd.Series):
            raise InputError('weights must map names to numbers, such as {"Linz": 2, "Ulm": 1}.')
        rows = positions(names, list(weights.keys()))
        named = ((f'The weight of "{name}"', size) for name, size in weights.items())
        sizes = np.array([check_between(*item, -np.inf, np.inf) for item in named])
        if not sizes.any():
            raise InputError("All weights are 0. Give at least one that is not.")
        order = np.argsort(rows)[sizes[np.argsort(rows)] != 0]
        rows, sizes = rows[order], sizes[order]
        turned = lower_tails(names, lower_tail)[rows]
        if turned.all() and (sizes > 0).all():
            return cls(names[rows], rows, sizes, -1)
        if (wrong := (sizes < 0) != turned).any():
            raise InputError(
                f"The weight of {quoted(names[rows[wrong]])} has the wrong sign for its tail: its "
                "extremes would lower the total, and the fit knows nothing of its other end. Give "
                "upper tails positive weights and lower tails negative ones, or change lower_tail."
            )
        return cls(names[rows], rows, np.abs(sizes), 1)
