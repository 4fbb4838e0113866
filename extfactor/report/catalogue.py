"""Every figure of a fit, by name."""

from extfactor.report import (
    check_figures,
    factor_figures,
    field_maps,
    fit_figures,
    maps,
    margin_figures,
    margins,
    pairs,
    records,
    time_figures,
    totals,
)

_MODULES = (
    factor_figures,
    maps,
    field_maps,
    margin_figures,
    margins,
    check_figures,
    time_figures,
    records,
    totals,
    pairs,
    fit_figures,
)
FIGURES = {name: draw for module in _MODULES for name, draw in module.FIGURES.items()}
