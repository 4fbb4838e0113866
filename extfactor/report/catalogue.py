"""Every figure of a fit, by name."""

from extfactor.report import (
    check_figures,
    factor_figures,
    fit_figures,
    maps,
    margins,
    time_figures,
    totals,
)

FIGURES = {
    name: draw
    for module in (factor_figures, maps, margins, check_figures, time_figures, totals, fit_figures)
    for name, draw in module.FIGURES.items()
}
