"""The choices in HTSP on which the paper's text and its authors' code differ, or are silent."""

from dataclasses import dataclass

import numpy as np

from extfactor.data.exceedances import rate


@dataclass(frozen=True)
class HtspRule:
    """``extfactor.tune`` explains each. ``low`` and ``high`` are multiples of the paper's rate."""

    edges: str = "inclusive"
    tuned_on: str = "all"
    low: float = 0.25
    high: float = 1.5
    points: int = 100

    def grid(self, n: int, d: int) -> np.ndarray:
        grid = np.linspace(self.low, self.high, self.points) * rate(n, d)
        return grid[grid < 0.5]


PAPERS_TEXT = HtspRule()
