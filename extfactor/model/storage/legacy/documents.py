"""Bring the content of an older model.json up to today's.

Format 1 has no links, record or factors, and so keeps constant links. Formats 1 and 2 have one
Pareto tail a variable, and a record without seasons, so their years count rows. Before format 4 all
variables have the table's rows as their record, and a file may lack the section "sample".
"""

from dataclasses import replace
from typing import Any

from extfactor.data.preparation import prepare_sample
from extfactor.model.storage.legacy.detrending import prepare_without_mean_trend
from extfactor.model.storage.legacy.total_correction import correct_total
from extfactor.risk.responses import ResponseConventions

_RESPONSES = ResponseConventions(fewer_in_resamples=25, draws_more=False, centres_draws=True)


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    if document["format_version"] == 1:
        document = document | dict.fromkeys(("links", "record", "few_factors"))
    return {"sample": _sample_section(document)} | document


def conventions_of(document: dict[str, Any]) -> dict[str, Any]:
    """Those in which the fit differs from a new one."""
    if document["format_version"] > 3:
        return {}
    if document["format_version"] == 3:
        responses = replace(_RESPONSES, correct_total=correct_total)
        return {"prepare_sample": prepare_sample, "responses": responses}
    differing = {
        "prepare_sample": prepare_sample,
        "misfit": (0.18, 0.34),
        "thins_wide_tables": False,
        "responses": _RESPONSES,
    }
    if document["fit"].get("detrend"):
        return differing | {"prepare_sample": prepare_without_mean_trend}
    return differing


def _sample_section(document: dict[str, Any]) -> dict[str, Any]:
    """Only the words of these files tell."""
    openings = ("Exceedances come in runs", *([] if document["links"] else ["Poor fit"]))
    return {
        "digest": None,
        "is_dated": not str(document["fit"].get("last_row") or "row").startswith("row"),
        "cautions": [text for text in document["fit"]["warnings"] if text.startswith(openings)],
    }
