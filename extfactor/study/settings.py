"""A study's settings, their defaults, and which stage takes which."""

from typing import Any

READER_KEYS = (
    "columns", "exclude", "time", "months", "returns", "missing", "sheet", "header_row", "decimal",
    "date_order", "encoding", "by", "value", "delimiter", "keep_outliers",
)  # fmt: skip
DEFAULTS: dict[str, Any] = {
    "title": None,
    "k": None,
    "ties": "average",
    "seed": 0,
    "incomplete": "drop",
    "lower_tail": False,
    "decluster": None,
    "window": None,
    "anomalies": False,
    "detrend": False,
    "rows_per_year": None,
    "total": None,
    "method": "auto",
    "links": "learnt",
    "n_factors": None,
    "kappa": None,
    "kappa_bar": None,
    "damex_epsilon": 0.3,
    "clef_kappa_min": 0.1,
    "resamples": None,
    "block": None,
    "compare_with": None,
}
_STAGE_KEYS = {
    "estimate_chi": (
        "k",
        "ties",
        "seed",
        "incomplete",
        "lower_tail",
        "decluster",
        "rows_per_year",
        "window",
        "anomalies",
        "detrend",
    ),
    "describe_total": ("total", "resamples"),
    "run_htsp": ("kappa", "kappa_bar"),
    "refine_fit": ("n_factors",),
    "choose_model": ("method", "links", "n_factors"),
    "compare_directions": ("damex_epsilon", "clef_kappa_min"),
    "score_held_out": ("n_factors", "kappa", "kappa_bar"),
    "bootstrap_fit": ("resamples", "block"),
}


def stage_settings(stage: str, study: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of a stage. The workflow reruns it when these change."""
    if stage == "prepare_table":
        # A matrix of counts cannot be read without its k.
        others = DEFAULTS.keys() - ({"k"} if study["source"] == "chi" else set())
        return {"source": {key: value for key, value in study.items() if key not in others}}
    if stage == "read_dwd_station":
        keys = ("product", "start", "end", "months", "timestamps")
        return {"settings": {key: study[key] for key in keys}}
    if stage == "write_report":
        return {"study": DEFAULTS | study}
    return {key: study.get(key, DEFAULTS[key]) for key in _STAGE_KEYS.get(stage, ())}


def has_rows(study: dict[str, Any]) -> bool:
    return study["source"] != "chi"


def has_map(study: dict[str, Any]) -> bool:
    is_netcdf = str(study.get("path")).lower().endswith((".nc", ".nc4", ".netcdf", ".cdf"))
    return study["source"] in ("dwd", "irish_wind") or bool(study.get("coordinates")) or is_netcdf


def has_total(study: dict[str, Any]) -> bool:
    return bool(study.get("total"))


def as_list(paths: str | list[str]) -> list[str]:
    return [paths] if isinstance(paths, str) else paths
