"""Where a figure is drawn: on a page of its own, in a notebook, or on a caller's axes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure


@dataclass
class Canvas:
    """``axes`` are those that the last figure drew on."""

    place: Any = None
    new_figure: Callable[..., Any] = Figure
    axes: Any = None

    def panels(
        self, size: tuple[float, float], rows: int = 1, columns: int = 1, **layout: Any
    ) -> tuple[Figure, Any]:
        if self.place is None:
            figure = self.new_figure(figsize=size)
            self.axes = figure.subplots(rows, columns, **layout)
        elif rows == columns == 1:
            figure, self.axes = self.place.figure, self.place
        else:
            figure = self.place.figure
            ratios = {key: layout.pop(key) for key in list(layout) if key.endswith("_ratios")}
            grid = self.place.get_subplotspec().subgridspec(rows, columns, **ratios)
            self.place.remove()
            self.axes = grid.subplots(**layout)
        return figure, self.axes

    def legend(self, axes: Any, columns: int) -> Any:
        """Under the whole figure, if it is ours."""
        if self.place is not None:
            return axes.legend()
        entries = axes.get_legend_handles_labels()
        return axes.figure.legend(*entries, loc="outside lower center", ncols=columns)
