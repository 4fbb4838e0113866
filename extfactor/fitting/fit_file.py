"""A fit in model.json. Version 1 has no links, record or factors, and so keeps constant links."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from extfactor.factors.table import Factors
from extfactor.files import PathLike
from extfactor.fitting.record import RowSettings
from extfactor.links.model import Links
from extfactor.margins.pareto import Margins
from extfactor.maxlinear.model import model_from_document, model_to_document
from extfactor.maxlinear.storage import read_document, write_document
from extfactor.risk.observed import Record

if TYPE_CHECKING:
    from extfactor.api.fit import Fit

_PLAIN_FIELDS = (
    "method", "r2", "reason", "warnings", "tuned", "kappa", "kappa_bar", "proven",
    "rows_below_threshold", *(item.name for item in fields(RowSettings)),
)  # fmt: skip
_SINCE_VERSION_2 = {"window", "anomalies", "detrend", "last_row"}


def write_fit(path: PathLike, fit: "Fit") -> None:
    place = {name: j for j, name in enumerate(fit.model.variables)}
    details = {name: getattr(fit, name) for name in _PLAIN_FIELDS}
    details["anchors"] = [place[name] for name in fit.anchors]
    details["pure"] = [sorted(place[name] for name in group) for group in fit.pure]
    if not isinstance(fit.lower_tail, bool):
        details["lower_tail"] = [place[name] for name in fit.lower_tail]
    parts = {
        "margins": fit._margins and fit._margins.to_document(),
        "links": fit._links and fit._links.to_document(),
        "few_factors": fit._factors and fit._factors._to_document(),
        "record": fit._record and fit._record.to_document(),
    }
    write_document(path, {**model_to_document(fit.model), "fit": details, **parts}, version=2)


def read_fit(path: PathLike) -> dict[str, Any]:
    """The arguments of Fit."""
    with read_document(path) as document:
        model = model_from_document(document)
        if "fit" not in document:
            return {"model": model, "method": "given", "r2": math.nan}
        names, stored, is_old = model.variables, document["fit"], document["format_version"] == 1
        absent = _SINCE_VERSION_2 if is_old else set()
        details = {name: stored[name] for name in _PLAIN_FIELDS if name not in absent}
        details["r2"] = math.nan if stored["r2"] is None else float(stored["r2"])
        details["warnings"] = tuple(stored["warnings"])
        details["anchors"] = [names[j] for j in stored["anchors"]]
        details["pure"] = [frozenset(names[j] for j in group) for group in stored["pure"]]
        turned = stored["lower_tail"]
        details["lower_tail"] = (
            tuple(names[j] for j in turned) if isinstance(turned, list) else bool(turned)
        )
        if margins := document["margins"]:
            details["_margins"] = Margins.from_document(margins, len(names))
        if is_old:
            return {"model": model, **details}
        if links := document["links"]:
            details["_links"] = Links.from_document(links, model.loadings.to_numpy())
        if record := document["record"]:
            details["_record"] = Record.from_document(record, len(names))
        if factors := document["few_factors"]:
            details["_factors"] = Factors._from_document(factors, model.loadings.index)
        return {"model": model, **details}
