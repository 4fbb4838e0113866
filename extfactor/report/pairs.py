"""Return curves and design events of a table with two or three variables, for its report."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from extfactor.errors import InputError, collect_warnings, warn
from extfactor.model.level_tables import DESIGN_YEARS, has_curves, level_frames
from extfactor.report.canvas import Canvas
from extfactor.report.curves import draw_pair
from extfactor.report.maps import no_map
from extfactor.report.material import Figures, Material
from extfactor.report.style import PAGE_WIDTH, RED
from extfactor.risk.curves import curve_points


def curves_figure(material: Material, canvas: Canvas) -> Figure:
    fit = material.fit
    if not has_curves(fit):
        return no_map("Return curves are drawn for two or three variables that have years.")
    pairs: list[Any] = list(combinations(fit.names, 2))
    size = (5.6, 4.6) if len(pairs) == 1 else (PAGE_WIDTH + 1.5, 3.4)
    figure, panels = canvas.panels(size, 1, len(pairs))
    designs = material.design_events
    for axes, pair in zip(np.ravel(panels), pairs, strict=True):
        curves: dict[float, Any] = {}
        for period in DESIGN_YEARS:
            try:
                with collect_warnings():
                    points = curve_points(fit.risk, list(pair), "all", period)
            except InputError:
                continue
            if points.disagreement:
                warn(points.disagreement)
                axes.set_title("(disagrees)", fontsize=8.5, color=RED)
            curves[period] = level_frames(points, fit, None)
        design = designs.pivot(index="years", columns="variable", values="level")
        design = design.reindex(columns=list(map(str, pair)))
        draw_pair(axes, fit, list(pair), curves, design)
    figure.suptitle("Both pass their levels", fontsize=10)
    canvas.legend(np.ravel(panels)[0], 4)
    return figure


FIGURES: Figures = {"curves": curves_figure}
