"""Stages: the paper's estimator, from chi through tuning to HTSP."""

from dataclasses import replace
from typing import Any

import pandas as pd

from extfactor.app.study.folder import StudyFolder
from extfactor.errors import InputError, check_integer
from extfactor.files import write_text
from extfactor.model.fitting.preparation import prepare
from extfactor.paper.htsp import fit_at_thresholds, fit_from_anchors
from extfactor.paper.rule import HtspRule
from extfactor.paper.tuning import check_tunable, search_thresholds
from extfactor.report.latex import loadings_table
from extfactor.settings import Settings


def estimate_chi(folder: StudyFolder, **settings: Any) -> None:
    with folder.recording("estimate_chi") as record:
        prepared = None
        if folder.has_rows():
            prepared = prepare(folder.frame("table"), Settings(**settings))
        folder.keep("prepared", prepared)
        if prepared:
            sample = prepared.sample
            labels = sample.row_labels
            record["timing"] = vars(sample.timing) | {
                "period": [*sample.row_names([int(labels.argmin())]), sample.last_row]
            }
            if sample.d == 1 and settings.get("method") != "none":
                raise InputError('One variable has no links. Set the study\'s method to "none".')
            if sample.settings.method == "none":
                record.update(n=sample.n, k=sample.k, settings=settings)
                return
            check_tunable(sample.d)
            chi = pd.DataFrame(prepared.whole_chi(), sample.names, sample.names)
            n, k = sample.n, sample.k
        else:
            chi, n = folder.frame("table"), folder.record("prepare_table")["rows_behind_chi"]
            k = check_integer("k", settings["k"], 2, n // 2)
            check_tunable(len(chi))
        folder.save_frame("chi", chi)
        folder.write_table("chi", _with_names_first(chi))
        record.update(n=n, k=k, settings=settings)


def tune_thresholds(folder: StudyFolder, **choices: Any) -> None:
    chi = folder.chi()
    with folder.recording("tune_thresholds") as record:
        n = folder.record("estimate_chi")["n"]
        rule = HtspRule(**Settings(**choices).htsp_choices)
        fit = search_thresholds(chi.to_numpy(), chi.columns, n, rule, progress=True)
        assert fit.tuning is not None
        folder.write_table("tuning_surface", fit.tuning.surface)
        record.update(
            kappa=fit.kappa,
            kappa_bar=fit.kappa_bar,
            anchors=chi.columns.get_indexer(pd.Index(fit.anchors)),
            proven=fit.proven,
            n_cliques=fit.tuning.n_cliques,
            n_partitions=fit.tuning.n_partitions,
            skipped=fit.tuning.skipped,
            tuned_r2=fit.tuning.r2,
            tied=fit.tuning.tied,
            grid=rule.grid(n, len(chi))[[0, -1]],
        )


def run_htsp(folder: StudyFolder, kappa: float | None, kappa_bar: float | None, edges: str) -> None:
    """At the given thresholds, or else at the tuned ones."""
    chi = folder.chi()
    with folder.recording("run_htsp"):
        if kappa is None:
            tuned = folder.record("tune_thresholds")
            choice = [tuned[key] for key in ("anchors", "kappa", "kappa_bar", "proven")] + [edges]
            fit = fit_from_anchors(chi.to_numpy(), chi.columns, *choice)
        else:
            fit = fit_at_thresholds(chi.to_numpy(), chi.columns, kappa, kappa_bar, edges)
        write_text(folder.root / "loadings_htsp.tex", loadings_table(fit.model.loadings))
        folder.save_estimate(replace(fit, tuned=kappa is None))
        pure = [
            {"factor": factor, "variable": name, "anchor": name == anchor}
            for factor, anchor, group in zip(fit.model.loadings, fit.anchors, fit.pure, strict=True)
            for name in chi.columns
            if name in group
        ]
        folder.write_table("pure_groups", pd.DataFrame(pure))


def _with_names_first(chi: pd.DataFrame) -> pd.DataFrame:
    heading = "variable"
    while heading in chi.columns:
        heading += "_"
    return chi.set_axis(chi.columns.rename(heading)).reset_index()
