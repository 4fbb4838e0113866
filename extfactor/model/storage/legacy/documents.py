"""Bring the content of an older model.json up to today's.

Format 1 has no links, record or factors, and so keeps constant links. Formats 1 and 2 have one
Pareto tail a variable, and a record without seasons, so their years count rows. Before format 4 all
variables have the table's rows as their record, and a file may lack the section "sample".
"""

from typing import Any

from extfactor.clustering.extremal_index import indices_to_document
from extfactor.data.observed import Observed
from extfactor.data.preparation import prepare_sample
from extfactor.data.variable_indices import variable_indices
from extfactor.model.conventions import Conventions
from extfactor.model.storage.legacy.detrending import prepare_without_mean_trend
from extfactor.model.storage.legacy.total_correction import CorrectedTotal
from extfactor.paper.tuning import MAX_TUNED_VARIABLES


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """Add the sections that a file's format lacks.

    Parameters
    ----------
    document : dict[str, Any]
        The content of a model.json.
    """
    if document["format_version"] == 1:
        document = document | dict.fromkeys(("links", "record", "few_factors"))
    if "extremal_index" not in document:
        document = document | {"extremal_index": _extremal_index_section(document)}
    has_none = "loadings" not in document and len(document["variables"]) <= MAX_TUNED_VARIABLES
    choices = {"method": "none"} if has_none else {}
    return {"sample": _sample_section(document), "choices": choices} | document


def conventions_of(document: dict[str, Any]) -> Conventions:
    """Return how the fit was prepared, and the allowance for misfit that it had.

    Parameters
    ----------
    document : dict[str, Any]
        The content of a model.json.
    """
    if document["format_version"] > 3:
        return Conventions()
    if document["format_version"] == 3:
        return Conventions(prepare_sample=prepare_sample, total_class=CorrectedTotal)
    prepare = prepare_without_mean_trend if document["fit"].get("detrend") else prepare_sample
    return Conventions((0.18, 0.34), prepare)


def _extremal_index_section(document: dict[str, Any]) -> dict[str, Any] | None:
    """Up to format 4, a file has only the record from which the extremal index follows."""
    if not (document["record"] and (per_year := document["fit"]["rows_per_year"])):
        return None
    observed = Observed.from_document(document["record"], len(document["variables"]))
    indices = variable_indices(observed, per_year / document["fit"]["rows_per_event"])
    return indices_to_document(indices) if indices else None


def _sample_section(document: dict[str, Any]) -> dict[str, Any]:
    """Only the words of these files tell."""
    openings = ("Exceedances come in runs", *([] if document["links"] else ["Poor fit"]))
    return {
        "digest": None,
        "is_dated": not str(document["fit"].get("last_row") or "row").startswith("row"),
        "cautions": [text for text in document["fit"]["warnings"] if text.startswith(openings)],
    }
