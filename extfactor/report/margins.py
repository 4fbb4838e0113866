"""The check of the margins, as a figure and in words."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from extfactor.listings import listing
from extfactor.report.canvas import Canvas
from extfactor.report.material import Figures, Material
from extfactor.report.style import BLUE, PAGE_WIDTH, RED, axis_label, tick_label
from extfactor.report.wording import four_digits, margin_sentence
from extfactor.risk.margin_check import margin_table

_MOST_PANELS = 12
_MOST_SENTENCES = 5


def margins_figure(material: Material, canvas: Canvas) -> Figure:
    """Of many variables, those that fit worst."""
    checks = material.margin_checks
    table = margin_table(material.fit.risk, checks)
    if len(table) > _MOST_PANELS:
        table = table.nsmallest(_MOST_PANELS, "p_value")
    columns = min(len(table), 4 if len(table) > 6 or len(table) == 4 else 3)
    rows = -(-len(table) // columns)
    figure, grid = canvas.panels((PAGE_WIDTH, 0.7 + 1.65 * max(rows, 1.3)), rows, columns)
    panels, unit = np.ravel(grid), table["unit"].iloc[0]
    for axes, j in zip(panels, table.index, strict=False):
        check, curve = checks[j], checks[j].curve()
        band = {"color": BLUE, "alpha": 0.18, "lw": 0, "label": "90% band"}
        axes.plot(curve.index, curve["level"], color=BLUE, linewidth=1.5, label="Model")
        label = "Extreme of each year" if check.year else "Observed rows"
        axes.plot(check.waits(), check.sign * check.peaks, "ko", ms=2.2, label=label)
        # The band may run far above all else, and would flatten it.
        limits = np.array(axes.get_ylim())
        limits[int(check.sign > 0)] += check.sign * np.ptp(limits) / 4
        axes.fill_between(curve.index, curve["low"], curve["high"], **band)
        axes.set(xscale="log", ylim=limits)
        disagrees = table["disagrees"][j]
        title = tick_label(
            material.labels[material.fit.names.get_loc(table["variable"][j])]
        ) + "\n(disagrees)" * bool(disagrees)
        axes.set_title(title, fontsize=8.5, color=RED if disagrees else "black")
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.xaxis.set_major_formatter(lambda period, _: f"{period:,.10g}")
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_locator(MaxNLocator(4))
    for axes in panels[len(table) :]:
        axes.set_axis_off()
    for axes in panels[len(table) - columns : len(table)]:
        axes.set_xlabel(f"Return period in {unit}")
    for axes in panels[::columns]:
        axes.set_ylabel(axis_label("Level", material.fit.units))
    canvas.legend(panels[0], 3)
    return figure


def margin_sentences(rows: list[dict[str, Any]], label: Callable[[str], str] = str) -> list[str]:
    """``rows`` are those of ``margin_table``."""
    wrong = sorted((row for row in rows if row["disagrees"]), key=lambda row: row["p_value"])
    sentences = [margin_sentence(row, label) for row in wrong[:_MOST_SENTENCES]]
    if others := [label(row["variable"]) for row in wrong[_MOST_SENTENCES:]]:
        sentences.append(f"The record also disagrees with the fitted levels of {listing(others)}.")
    far = sorted((row for row in rows if row["top_far_beyond"]), key=lambda row: row["top_p_value"])
    if far:
        named = [f"{label(row['variable'])} (to {four_digits(row['largest'])})" for row in far]
        sentences.append(
            f"The most extreme values of {listing(named, _MOST_SENTENCES)} lie far beyond the "
            "fitted curve. If a rarer kind of event caused them, far levels may be too mild."
        )
    if not (wrong or far):
        sentences.append("No variable's record disagrees with its fitted levels beyond chance.")
    caps = [
        f"{label(row['variable'])} ({row['cap']:,.6g})" for row in rows if row["cap"] is not None
    ]
    if caps:
        sentences.append(
            f"No answer passes a bound of 0, or a cap at which values pile up: {listing(caps)}."
        )
    return sentences


FIGURES: Figures = {"margins": margins_figure}
