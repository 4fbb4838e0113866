"""The files that a study gives its user."""

from typing import Any

from extfactor.study.settings import has_map, has_rows, has_total

FIT_FIGURES = ("factors", "chi", "loadings", "fit", "tuning")
CHECK_FIGURES = ("rare_events", "seasons", "stability", "baselines")
MAP_FIGURES = ("map", "map_factors", "map_htsp", "map_refined")
BOOTSTRAP_FILES = (
    "resamples.npz",
    "chi_intervals.csv",
    "loadings_intervals.csv",
    "recurrence_factors.csv",
    "recurrence_directions.csv",
)
_ROW_TABLES = ("cleaning.csv", "baselines.csv", "held_out.csv", "rare_events.csv", "stability.csv")


def figure_files(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"figures/{name}.{kind}" for name in names for kind in ("png", "pdf"))


REPORT_FILES = ("report.html", "summary.json", "probabilities.csv")
_COMMON_FILES = (
    *REPORT_FILES,
    "model.json",
    "provenance.json",
    "factors.csv",
    "factor_links.csv",
    "chi.csv",
    "loadings.csv",
    "loadings_htsp.csv",
    "loadings_refined.csv",
    "pure_groups.csv",
    "directions.csv",
    "tuning_surface.csv",
    *figure_files(FIT_FIGURES),
)


def is_resampled(study: dict[str, Any]) -> bool:
    return has_rows(study) and study.get("resamples") != 0


def figure_names(study: dict[str, Any]) -> tuple[str, ...]:
    optional = CHECK_FIGURES * has_rows(study) + MAP_FIGURES * has_map(study)
    return FIT_FIGURES + optional + ("total",) * has_total(study)


def product_files(study: dict[str, Any]) -> list[str]:
    tables = _ROW_TABLES * has_rows(study) + BOOTSTRAP_FILES * is_resampled(study)
    tables += ("total.csv",) * has_total(study)
    return list(dict.fromkeys(_COMMON_FILES + tables + figure_files(figure_names(study))))
