"""Stages: the refined fit, and the choice between it and HTSP."""

from extfactor.api.fit import Fit
from extfactor.errors import warn
from extfactor.fitting.auto import choose_method, warn_if_poor, with_sample
from extfactor.listings import loadings_table
from extfactor.refined.refine import refine_chi, refine_sample
from extfactor.study.folder import StudyFolder
from extfactor.tail.sample import checked_lower_tail


def refine_fit(folder: StudyFolder, n_factors: int | None) -> None:
    chi, size = folder.chi(), folder.record("estimate_chi")
    folder.save_ladder(None)
    if folder.has_rows():
        fit = refine_sample(
            folder.sample(), chi.to_numpy(), n_factors, True, None, folder.save_ladder
        )
    else:
        seed = size["settings"]["seed"]
        fit = refine_chi(chi.to_numpy(), chi.columns, n_factors, seed, size["n"], size["k"])
    fit._with(n=size["n"], k=size["k"]).save(folder.internal("refined_model.json"))
    folder.write_table("loadings_refined", loadings_table(fit.model, with_own=True))


def choose_model(folder: StudyFolder, method: str, links: str, n_factors: int | None) -> None:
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
            fit = with_sample(fit, folder.sample(), chi, links, n_factors)
        else:
            turned = checked_lower_tail(size["settings"]["lower_tail"], folder.chi().columns)
            fit = fit._with(lower_tail=turned)
        warn_if_poor(fit, chi)
    warnings = tuple(folder.record("choose_model")["warnings"])
    fit._with(warnings=warnings).save(folder.root / "model.json")
    folder.write_table("factors", loadings_table(fit.factors, with_own=True))
    folder.write_table("factor_links", fit.factors.links.rename_axis("factor").reset_index())
    folder.write_table("loadings", loadings_table(fit.model, with_own=fit.method == "refined"))


def _repeat_warnings(folder: StudyFolder, stage: str) -> None:
    for message in folder.record(stage)["warnings"]:
        warn(message)
