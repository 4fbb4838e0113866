"""Stages: the refined fit, and the model that answers."""

from dataclasses import replace
from typing import Any

import numpy as np

from extfactor.errors import collect_warnings
from extfactor.fitting.auto import choose_method, warn_if_poor, with_sample
from extfactor.fitting.fit_file import write_fit
from extfactor.refined.refine import refine_chi, refine_sample
from extfactor.settings import Settings
from extfactor.study.folder import StudyFolder
from extfactor.tail.sample import checked_lower_tail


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
    size, chi = folder.record("estimate_chi"), folder.chi()

    def get_htsp() -> Any:
        folder.repeat_warnings("run_htsp")
        return folder.estimate("htsp")

    with collect_warnings() as messages:
        folder.repeat_warnings("prepare_table", "estimate_chi")
        rivals = get_htsp, lambda: folder.estimate("refined")
        fit = choose_method(chi.to_numpy(), size["n"], size["k"], Settings(**keys), *rivals)
        if folder.has_rows():
            sample = folder.sample()
            sample = replace(sample, settings=replace(sample.settings, **keys))
            fit = with_sample(fit, sample, chi.to_numpy())
        else:
            turned = checked_lower_tail(folder.settings().lower_tail, chi.columns)
            fit = replace(fit, settings=Settings(lower_tail=turned))
        warn_if_poor(fit, chi.to_numpy())
    if places := folder.record("prepare_table")["coordinates"]:
        fit = replace(fit, places=np.column_stack([places["latitude"], places["longitude"]]))
    write_fit(folder.root / "model.json", replace(fit, warnings=tuple(messages)))
    folder.write_loadings("factors", fit.factors, with_own=True)
    folder.write_table("factor_links", fit.factors.links.rename_axis("factor").reset_index())
    folder.write_loadings("loadings", fit.model, with_own=fit.estimate.method == "refined")
