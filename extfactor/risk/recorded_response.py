"""A total as far as the record of extremes can tell it."""

from dataclasses import dataclass

import numpy as np

from extfactor.margins.table import Margins
from extfactor.risk.observed import Observed


@dataclass(frozen=True, eq=False)
class RecordedResponse:
    """The record keeps only values past ``floors``, so the others count as their ``medians``.

    ``totals`` are less the sum of those, and NaN in a row with a gap. ``count`` is the number of
    equal parts that the total is worth.
    """

    totals: np.ndarray
    floors: np.ndarray
    medians: np.ndarray
    count: float
    level: float
    year: float | None

    @classmethod
    def of(
        cls,
        observed: Observed,
        margins: Margins,
        rows: np.ndarray,
        sizes: np.ndarray,
        level: float,
        year: float | None,
    ) -> "RecordedResponse":
        floors = sizes * [observed.values[j][-1] for j in rows]
        medians = sizes * margins.levels_at(np.full((1, len(rows)), 0.5), rows)[0]
        totals, reach = np.zeros(observed.n), sizes * margins.scale[rows]
        for j, size, floor, median in zip(rows, sizes, floors, medians, strict=True):
            parts = size * observed.values[j]
            totals[observed.rows[j]] += (parts - median) * (parts > floor)
            totals[~observed.seen(j)] = np.nan
        return cls(totals, floors, medians, reach.sum() ** 2 / (reach @ reach), level, year)

    def of_rows(self, parts: np.ndarray) -> np.ndarray:
        """The totals of a model's rows, cut down as the record is."""
        return ((parts - self.medians) * (parts > self.floors)).sum(axis=1)
