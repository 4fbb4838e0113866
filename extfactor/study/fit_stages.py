"""Stages: the refined fit, and the model that answers."""

from dataclasses import replace
from typing import Any

import numpy as np

from extfactor.errors import collect_warnings
from extfactor.fitting.auto import with_sample
from extfactor.fitting.deferred import Deferred
from extfactor.fitting.fit_file import write_fit
from extfactor.fitting.max_linear import choose_method, warn_if_poor
from extfactor.fitting.record import FitRecord
from extfactor.refined.refine import refine_chi, refine_sample
from extfactor.settings import Settings
from extfactor.study.folder import StudyFolder
from extfactor.tables.raster import Raster
from extfactor.tail.sample import Sample, checked_lower_tail


def refine_fit(folder: StudyFolder, n_factors: int | None) -> None:
    chi, size = folder.chi(), folder.record("estimate_chi")
    folder.save_ladder(None)
    if folder.has_rows():
        sample = folder.sample()
        fit = refine_sample(sample, chi.to_numpy(), n_factors, True, None, folder.save_ladder)
    else:
        seed = folder.settings().seed
        fit = refine_chi(chi.to_numpy(), chi.columns, n_factors, seed, size["n"], size["k"])
    folder.save_estimate(fit)


def fit_model(folder: StudyFolder, **keys: Any) -> None:
    """Choose the max-linear fit, and add the links, the factors and the margins."""
    source = folder.record("prepare_table")
    with collect_warnings() as messages:
        folder.repeat_warnings("prepare_table", "estimate_chi")
        sample = folder.sample() if folder.has_rows() else None
        sample = sample and replace(sample, settings=replace(sample.settings, **keys))
        if sample and not folder.is_full():
            fit = with_sample(Deferred(sample.names), sample, None)
        else:
            fit = _with_max_linear(folder, sample, Settings(**keys))
            folder.write_loadings("loadings", fit.model, fit.estimate.method == "refined")
    if places := source["coordinates"]:
        fit = replace(fit, places=np.column_stack([places["latitude"], places["longitude"]]))
    fit = replace(fit, warnings=tuple(messages), raster=Raster.among(source, fit.names))
    write_fit(folder.root / "model.json", fit)
    folder.write_loadings("factors", fit.factors, with_own=True)
    folder.write_table("factor_links", fit.factors.links.rename_axis("factor").reset_index())


def _with_max_linear(folder: StudyFolder, sample: Sample | None, settings: Settings) -> FitRecord:
    size, table = folder.record("estimate_chi"), folder.chi()
    chi, n, k = table.to_numpy(), size["n"], size["k"]

    def get_htsp() -> Any:
        folder.repeat_warnings("run_htsp")
        return folder.estimate("htsp")

    choice = choose_method(chi, n, k, settings, get_htsp, lambda: folder.estimate("refined"))
    if sample:
        fit = with_sample(choice, sample, chi)
    else:
        turned = checked_lower_tail(folder.settings().lower_tail, table.columns)
        fit = FitRecord(choice.estimate, n, k, choice.reason, settings=Settings(lower_tail=turned))
    warn_if_poor(choice.estimate, chi, n, k, sample, bool(fit.links))
    return fit
