"""A fit in model.json. Past ``read_fit``, nothing asks which release wrote one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.clustering.extremal_index import indices_from_document, indices_to_document
from extfactor.data.drift import Drift
from extfactor.data.input_checks import check_names
from extfactor.data.observed import Observed
from extfactor.data.records import records_from_document
from extfactor.dependence.factors.table import factors_from_document, factors_to_document
from extfactor.dependence.model import BlockCopula
from extfactor.envelope import read_document, write_document
from extfactor.errors import check_between, check_integer
from extfactor.files import PathLike
from extfactor.margin_choice import Margin, MarginChoices
from extfactor.margins.table import TabledMargins
from extfactor.model.deferred import Deferred
from extfactor.model.record import FitRecord
from extfactor.model.storage.legacy.documents import conventions_of, upgraded
from extfactor.model.storage.legacy.pareto_margins import ParetoMargins
from extfactor.paper.maxlinear.model import (
    MaxLinearFit,
    model_from_document,
    model_to_document,
    storable,
)
from extfactor.paper.rule import PAPERS_TEXT, HtspRule
from extfactor.risk.shift import Shift
from extfactor.settings import MODEL_KEYS, Settings
from extfactor.tables.raster import Raster

# Every file has these. A later attribute that a file lacks keeps its default.
_SINCE_VERSION_1 = (
    "method", "r2", "reason", "warnings", "tuned", "kappa", "kappa_bar", "proven",
    "rows_below_threshold", "n", "k", "ties", "seed", "incomplete", "lower_tail", "decluster",
    "k_before_declustering", "rows_per_year", "rows_per_event",
)  # fmt: skip
_BY_VARIABLE = ("summed", "lasting", "history")
_SINCE_VERSION_3 = ("summed", "lasting", "covariate")
_SINCE_VERSION_4 = ("kind", "year_start", "history", "where", "drop_suspects")
_BY_ROW = ("covariate", "where")
_OPTIONAL = ("places", "drift", "grid")


def write_fit(path: PathLike, fit: FitRecord) -> None:
    """Write a model.json, in the oldest format that holds all of the fit.

    Parameters
    ----------
    path : path
    fit : FitRecord
    """
    fit = fit.completed() if fit.has_max_linear else fit
    place = {name: j for j, name in enumerate(fit.names.tolist())}
    details: dict[str, Any] = dict.fromkeys(_SINCE_VERSION_1) | fit.attributes()
    model, _ = details.pop("model", None), details.pop("tuning", None)
    details["anchors"] = [place[name] for name in details.pop("anchors", ())]
    details["pure"] = [sorted(place[name] for name in group) for group in details.pop("pure", ())]
    if not isinstance(details["lower_tail"], bool):
        details["lower_tail"] = [place[name] for name in details["lower_tail"]]
    for key in _BY_VARIABLE:
        if isinstance(details[key], dict):
            details[key] = [[place[name], steps] for name, steps in details[key].items()]
    if details["blanks"] == "gaps":
        del details["blanks"]
    if isinstance(times := details.pop("durations"), dict):
        details["column_durations"] = [[place[name], time] for name, time in times.items()]
    elif times:
        details["durations"] = times
    for key in _BY_ROW:
        if isinstance(values := details[key], np.ndarray):
            starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
            details[key] = [values[starts], np.diff(starts, append=len(values))]
    if isinstance(ranges := details["where"], dict):
        details["where"] = {"ranges": [[storable(name), ends] for name, ends in ranges.items()]}
    parts: dict[str, Any] = {
        "margins": fit.margins and fit.margins.to_document(),
        "links": fit.copula and fit.copula.to_document(),
        "few_factors": fit.factors_of_rows and factors_to_document(fit.factors_of_rows),
        "record": fit.observed and fit.observed.to_document(),
    }
    if fit.digest:
        parts["sample"] = {"digest": fit.digest, "is_dated": fit.is_dated, "cautions": fit.cautions}
    if fit.htsp_rule != PAPERS_TEXT:
        parts["htsp_rule"] = vars(fit.htsp_rule)
    version = fit.margins.format_version if fit.margins else 2
    if fit.records is not None:
        version, parts["records"] = 5, fit.records.to_dict("list")
        parts["extremal_index"] = fit.extremal_indices and indices_to_document(fit.extremal_indices)
        parts["choices"] = {name: getattr(fit.settings, name) for name in MODEL_KEYS}
        parts["choices"]["margins"] = _margins_to_document(fit.settings.margins, place)
    else:
        details = {key: item for key, item in details.items() if key not in _SINCE_VERSION_4}
    if version > 2:
        parts |= {"drift": fit.drift and vars(fit.drift), "places": fit.places}
        parts |= {"grid": fit.raster and vars(fit.raster)}
    else:
        details = {key: item for key, item in details.items() if key not in _SINCE_VERSION_3}
    if fit.variable_units:
        parts["units"] = fit.variable_units
    if fit.shift:
        # An earlier release must refuse the file, as it would answer without the shift.
        version, parts["shift"] = max(version, 4), vars(fit.shift) | {"fitted_in_format": version}
    first = model_to_document(model) if model else {"variables": list(map(storable, fit.names))}
    write_document(path, {**first, "fit": details, **parts}, version)


def _margins_to_document(given: MarginChoices, place: dict[Any, int]) -> Any:
    if isinstance(given, dict):
        return [[place[name], vars(choice)] for name, choice in given.items()]
    return vars(given)


def _chosen(choices: dict[str, Any], names: list[Any]) -> Settings:
    if isinstance(by_place := choices.get("margins"), list):
        choices = choices | {"margins": {names[j]: Margin(**item) for j, item in by_place}}
    return Settings(**choices)


def _check_numbers(details: dict[str, Any]) -> None:
    """``Settings`` checks the others."""
    if details["n"] is not None:
        check_integer("n", details["n"], 2, 10**12)
    if details["k"] is not None:
        check_integer("k", details["k"], 1, details["n"])
    for name in ("kappa", "kappa_bar"):
        if details[name] is not None:
            check_between(name, details[name], 0, 1, closed=True)
    check_between("rows_per_event", details["rows_per_event"], 1, 1e9, closed=True)
    if not isinstance(details.get("last_row") or "", str):
        raise ValueError("its last_row is no text")


def _checked_rule(rule: HtspRule) -> HtspRule:
    grid = {"low": rule.low, "high": rule.high, "points": rule.points}
    return HtspRule(
        **Settings(edges=rule.edges, tuned_on=rule.tuned_on, kappa_grid=grid).htsp_choices
    )


def read_fit(path: PathLike) -> FitRecord:
    """Read a model.json of any release.

    Parameters
    ----------
    path : path
    """
    with read_document(path) as document:
        if shift := document.get("shift"):
            document["format_version"] = check_integer("format", shift["fitted_in_format"], 2, 5)
        if document["format_version"] > 2 and "loadings" not in document:
            fit = FitRecord(Deferred(pd.Index(document["variables"])))
            check_names(fit.names)
            if not (document["links"] and document["few_factors"]):
                raise ValueError("it has neither links nor loadings")
        else:
            fit = FitRecord(MaxLinearFit(model_from_document(document), "given", math.nan))
        names = fit.names.tolist()
        if "fit" not in document:
            return fit
        details = document["fit"] | {name: document["fit"][name] for name in _SINCE_VERSION_1}
        _check_numbers(details)
        document = upgraded(document)
        fit, indices = (
            replace(fit, settings=_chosen(document["choices"], names)),
            document["extremal_index"],
        )
        details["r2"] = math.nan if details["r2"] is None else float(details["r2"])
        details["warnings"] = tuple(details["warnings"])
        details["anchors"] = [names[j] for j in details["anchors"]]
        details["pure"] = [frozenset(names[j] for j in group) for group in details["pure"]]
        if isinstance(details["lower_tail"], list):
            details["lower_tail"] = [names[j] for j in details["lower_tail"]]
        for key in _BY_VARIABLE:
            if isinstance(details.get(key), list):
                details[key] = {names[j]: steps for j, steps in details[key]}
        if "column_durations" in details:
            details["durations"] = {names[j]: time for j, time in details["column_durations"]}
        for key in _BY_ROW:
            if isinstance(runs := details.get(key), list):
                details[key] = np.repeat(np.array(runs[0], np.float64), runs[1])
        if isinstance(details.get("where"), dict):
            details["where"] = dict(details["where"]["ranges"])
        margins, copula, record = document["margins"], document["links"], document["record"]
        loadings = (
            fit.model.loadings.to_numpy() if fit.has_max_linear else np.zeros((len(names), 0))
        )
        factors, (places, drift, grid) = document["few_factors"], map(document.get, _OPTIONAL)
        kind = TabledMargins if document["format_version"] > 2 else ParetoMargins
        return replace(
            fit.with_attributes(details),
            margins=kind.from_document(margins, len(names)) if margins else None,
            copula=BlockCopula.from_document(copula, loadings) if copula else None,
            observed=Observed.from_document(record, len(names)) if record else None,
            extremal_indices=indices_from_document(indices, len(names)) if indices else None,
            factors_of_rows=factors_from_document(factors, fit.names) if factors else None,
            drift=Drift.from_document(drift, len(names)) if drift else None,
            places=np.array(places, np.float64).reshape(len(names), 2)
            if places is not None
            else None,
            raster=Raster.from_document(grid, len(names)) if grid else None,
            digest=document["sample"]["digest"] and str(document["sample"]["digest"]),
            is_dated=bool(document["sample"]["is_dated"]),
            cautions=tuple(map(str, document["sample"]["cautions"])),
            htsp_rule=_checked_rule(HtspRule(**document.get("htsp_rule", {}))),
            records=records_from_document(document["records"], len(names))
            if document["format_version"] > 3
            else None,
            shift=Shift.from_document(shift, len(names)) if shift else None,
            variable_units=np.array(document["units"], str).reshape(len(names)).tolist()
            if "units" in document
            else None,
            conventions=conventions_of(document),
        )
