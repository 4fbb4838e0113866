"""Each series as it was read, with its most extreme values and its suspects marked."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from extfactor.report.canvas import Canvas
from extfactor.report.style import BLUE, PAGE_WIDTH, RED, tick_label

_MOST_PANELS = 12


def series_figure(
    table: pd.DataFrame, suspects: dict[Any, list[np.ndarray]], signs: dict[Any, int]
) -> Figure:
    """Of many variables, those with suspects come first."""
    names, canvas = sorted(table, key=lambda name: not suspects[name])[:_MOST_PANELS], Canvas()
    size = PAGE_WIDTH, 0.7 + 1.4 * len(names)
    figure, grid = canvas.panels(size, len(names), 1, sharex=True, squeeze=False)
    for axes, name in zip(grid[:, 0], names, strict=True):
        column = table[name]
        top = column.iloc[np.argsort(-signs[name] * column.to_numpy(), kind="stable")[:3]]
        odd = column.iloc[np.concatenate([np.zeros(0, np.intp), *suspects[name]])]
        axes.plot(column.dropna(), ".", ms=1.2, color=BLUE, rasterized=True)
        axes.plot(odd, "x", ms=4, color=RED, label="Suspect")
        axes.plot(top, "o", ms=7, mfc="none", color="black", label="Most extreme")
        axes.set_ylabel(tick_label(str(name)))
    canvas.legend(grid[0, 0], 2)
    return figure
