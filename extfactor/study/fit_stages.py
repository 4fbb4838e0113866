"""Stages: the refined fit, and the choice between it and HTSP."""

from dataclasses import replace

from extfactor.errors import warn
from extfactor.fitting.auto import choose_method, with_sample
from extfactor.refined.refine import refine_chi, refine_sample
from extfactor.report.listings import loadings_table
from extfactor.result.fit import Fit
from extfactor.study.folder import StudyFolder


def refine_fit(folder: StudyFolder, n_factors: int | None) -> None:
    chi, size = folder.chi(), folder.record("estimate_chi")
    if folder.has_rows():
        fit = refine_sample(folder.sample(), chi.to_numpy(), n_factors, progress=True)
    else:
        seed = size["settings"]["seed"]
        fit = refine_chi(chi.to_numpy(), chi.columns, n_factors, seed, size["n"], size["k"])
    replace(fit, n=size["n"], k=size["k"]).save(folder.internal("refined_model.json"))
    folder.write_table("loadings_refined", loadings_table(fit.model, with_own=True))


def choose_model(folder: StudyFolder, method: str) -> None:
    size, refined = folder.record("estimate_chi"), folder.fit("refined")
    if method == "auto" and not refined.tuned:
        method = "refined"

    def get_htsp() -> Fit:
        _repeat_warnings(folder, "run_htsp")
        return folder.fit("htsp")

    with folder.recording("choose_model"):
        _repeat_warnings(folder, "prepare_table")
        _repeat_warnings(folder, "estimate_chi")
        chi = folder.chi().to_numpy()
        fit = choose_method(chi, size["n"], size["k"], method, get_htsp, lambda: refined)
    if folder.has_rows():
        fit = with_sample(fit, folder.sample())
    else:
        fit = replace(fit, lower_tail=size["settings"]["lower_tail"])
    warnings = tuple(folder.record("choose_model")["warnings"])
    replace(fit, warnings=warnings).save(folder.root / "model.json")
    folder.write_table("loadings", loadings_table(fit.model, with_own=fit.method == "refined"))


def _repeat_warnings(folder: StudyFolder, stage: str) -> None:
    for message in folder.record(stage)["warnings"]:
        warn(message)
