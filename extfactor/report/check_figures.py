"""Figures of how results move with their settings."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from extfactor.report.style import BLUE, GREEN, GREY, ORANGE, PAGE_WIDTH, RED

_STABILITY_PANELS = {
    "mean_chi": "Mean χ of all pairs",
    "any_of_all": "Rate of “any variable”",
    "r2": "R² of χ",
    "n_factors": "Factors, K",
}
_METHODS: dict[str, dict[str, Any]] = {
    "data": {"label": "Data", "color": GREY, "marker": "x", "ms": 8, "ls": "", "zorder": 3},
    "htsp": {"label": "HTSP", "color": ORANGE, "marker": "s", "ms": 4},
    "refined": {"label": "Refined", "color": BLUE, "marker": "o", "ms": 4},
}


def stability(table: pd.DataFrame, k: int) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 4.6))
    panels = figure.subplots(2, 2, sharex=True).ravel()
    ks = table["k"].unique()
    for axes, (column, label) in zip(panels, _STABILITY_PANELS.items(), strict=True):
        for method, look in _METHODS.items():
            rows = table[table["method"] == method]
            axes.plot(rows["k"], rows[column], **look)
        axes.axvline(k, color=GREY, linestyle=":", label=f"k = {k}, as used")
        axes.set(ylabel=label, xscale="log")
        if column != "r2":
            axes.set_ylim(0, 1.1 * max(table[column].max(), 0.05))
    panels[3].yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes in panels[2:]:
        axes.set_xticks(ks, map(str, ks))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlabel("Exceedances, k")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def baselines(sweep: pd.DataFrame, htsp_factors: int) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 3.2))
    panels = figure.subplots(1, 2)
    for axes, method, parameter in zip(
        panels, ("damex", "clef"), ("epsilon", "kappa_min"), strict=True
    ):
        own = sweep[sweep["method"] == method]
        for protocol, colour in (("standard", BLUE), ("paper", GREEN)):
            rows = own[own["protocol"] == protocol]
            label = f"Protocol “{protocol}”"
            axes.step(
                rows["parameter"], rows["n_directions"], where="mid", color=colour, label=label
            )
        axes.axhline(htsp_factors, color=ORANGE, linestyle="--", label="HTSP's K")
        cut = own[own["complete"].eq(False)]
        if len(cut):
            axes.plot(cut["parameter"], cut["n_directions"], "x", color=RED, label="Budget used up")
        axes.set(title=method.upper(), xlabel=parameter, xlim=(0, 0.61))
        most = max([htsp_factors, *own["n_directions"]])
        if most > 200:
            axes.set_yscale("symlog", linthresh=1, linscale=0.5)
            axes.yaxis.set_major_formatter("{x:,.0f}")
        else:
            axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_ylim(0, most * (1.5 if most > 200 else 1.1))
    panels[0].set_ylabel("Directions found")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
