"""Stage: summary.json and report.html."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from extfactor import __version__
from extfactor.app.study.folder import StudyFolder
from extfactor.app.study.paper_values import compare_with_paper, paper_headline
from extfactor.app.study.provenance import software
from extfactor.app.study.stages import (
    FILE_KEYS,
    OF_SEVERAL,
    as_list,
    has_response,
    has_two_stage,
    stages_of,
)
from extfactor.data.sample import Sample
from extfactor.files import read_json, write_json, write_text
from extfactor.listings import in_order, listing
from extfactor.model.event_tables import GREATEST_COLUMNS
from extfactor.model.level_tables import has_curves
from extfactor.model.methods import method_paragraphs, references_in
from extfactor.model.parts import model_document
from extfactor.model.record import FitRecord
from extfactor.model.resampling import Resamples
from extfactor.model.storage.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.paper.guarantees import guarantee
from extfactor.paper.htsp import HtspFit
from extfactor.paper.purevar import IMPURE, pure_labels
from extfactor.paper.recovery import recovery_metrics
from extfactor.report.factor_wording import describe_check, describe_factors, headline
from extfactor.report.findings import strongest_pairs
from extfactor.report.groups import find_groups, group_strength, tight_clusters
from extfactor.report.pages import study_page
from extfactor.risk.remarks import about_joint_events, meaning_of_years

_OF_TUNING = ("n_cliques", "n_partitions", "skipped", "tuned_r2", "tied", "grid")
_NO_MAX_LINEAR: dict[str, Any] = {"method": "none", "reason": ""}
_NO_MAX_LINEAR |= dict.fromkeys(("htsp", "refined", "truth"))
_NO_MAX_LINEAR |= dict.fromkeys(
    ("groups", "group_strengths", "clusters", "strongest_pairs", "directions"), ()
)


def write_report(folder: StudyFolder, study: dict[str, Any]) -> None:
    fit, source = folder.fit(), folder.record("prepare_table")
    resampled = None
    if folder.has_rows() and study["resamples"] != 0:
        resampled = load_bootstrap(folder.root / RESAMPLES_FILE, fit)
    summary = _summarise(folder, study, fit, resampled)
    if study["compare_with"] and fit.has_max_linear:
        sweep = folder.table("baselines") if folder.has_rows() else None
        summary["paper"] = compare_with_paper(
            study["compare_with"], summary, sweep, folder.estimate("htsp").model.loadings
        )
    lead = paper_headline(summary) if summary["paper"] else headline(summary)
    summary = {"title": study["title"], "headline": lead} | summary
    write_json(folder.root / "summary.json", summary)
    folder.write_table("events", pd.DataFrame(summary["events"], columns=GREATEST_COLUMNS))
    inputs = {"credit": source["credit"], "inputs": source["provenance"]}
    write_json(folder.root / "provenance.json", inputs | software(source["packages"]))
    drawn = [name for stage in stages_of(study).values() for name in stage.figures.split()]
    drawn = [name for name in drawn if source["coordinates"] or not name.startswith("map")]
    drawn = [name for name in drawn if len(fit.names) > 1 or name not in OF_SEVERAL]
    drawn = [name for name in drawn if name != "curves" or has_curves(fit)]
    figures = {name: folder.root / "figures" / f"{name}.png" for name in drawn}
    page = study_page(read_json(folder.root / "summary.json"), fit, source, figures)
    write_text(folder.root / "report.html", page)


def _summarise(
    folder: StudyFolder, study: dict[str, Any], fit: FitRecord, resampled: Resamples | None
) -> dict[str, Any]:
    source, sample = folder.record("prepare_table"), folder.sample() if folder.has_rows() else None
    is_scored = "score_held_out" in stages_of(study)
    held_out = folder.record("score_held_out") if is_scored else {"scores": {}, "warnings": []}
    compared = folder.record("compare_directions") if fit.has_max_linear else {"warnings": []}
    answers = folder.record("answer_questions")
    is_traced = "trace_curves" in stages_of(study)
    curves = folder.record("trace_curves") if is_traced else {"warnings": []}
    total = folder.record("describe_total") if study["total"] else None
    response = folder.record("describe_response") if has_response(study) else None
    two_stage = folder.record("fit_two_stage") if has_two_stage(study) else None
    return {
        "two_stage": two_stage and {key: two_stage[key] for key in ("anchors", "r2")},
        "factors": describe_factors(fit.factors),
        "links": fit.kind_of_links,
        "model": model_document(fit),
        "rare_events": describe_check(folder.table("rare_events")) if is_scored else None,
        "total": total,
        "response": response,
        "events": (response or total or answers)["events"],
        "units": fit.units_by_variable,
        "refers_to": fit.refers_to,
        "records": fit.record_table().reset_index().to_dict("records") if sample else [],
        "meaning_of_years": meaning_of_years(fit.risk.rows_in_year),
        "remarks": fit.risk.remarks(),
        "joint_events": about_joint_events(fit.records) if fit.records is not None else "",
        "methods": (paragraphs := method_paragraphs(fit)),
        "references": references_in(paragraphs),
        "checks": {
            "levels": answers["about_levels"],
            "design": answers["about_design"],
            "joint": held_out["warnings"] + answers["about_joint"],
            "curves": curves["warnings"],
            "paper": compared["warnings"] + (two_stage["warnings"] if two_stage else []),
        },
        "timing": folder.record("estimate_chi").get("timing"),
        "extfactor_version": __version__,
        "n": fit.n,
        "d": len(fit.names),
        "k": fit.k,
        "rows_read": source["rows_read"],
        "variables": fit.names.tolist(),
        "warnings": [
            *fit.warnings,
            *held_out["warnings"],
            *answers["warnings"],
            *curves["warnings"],
            *(text for part in (total, response, two_stage) if part for text in part["warnings"]),
            *compared["warnings"],
        ],
        **(
            _of_max_linear(folder, fit, sample, resampled) if fit.has_max_linear else _NO_MAX_LINEAR
        ),
        **{
            key: answers[key]
            for key in (
                "probabilities",
                "margins",
                "return_levels",
                "compared_margins",
                "design_events",
            )
        },
        "held_out": held_out["scores"],
        "bootstrap": resampled and _bootstrap_summary(resampled),
        "paper": None,
        "set_aside": source["set_aside"],
        "notes": source["notes"],
        "credit": source["credit"],
        "settings": {key: item for key, item in study.items() if key != "width"}
        | _without_folders(study),
    }


def _of_max_linear(
    folder: StudyFolder, fit: FitRecord, sample: Sample | None, resampled: Resamples | None
) -> dict[str, Any]:
    chi, truth = folder.chi(), folder.record("prepare_table")["truth"]
    htsp, refined = folder.estimate("htsp"), folder.estimate("refined")
    tuning, groups = folder.record("tune_thresholds"), find_groups(fit.model)
    return {
        "method": fit.estimate.method,
        "reason": fit.reason,
        "htsp": {
            "kappa": htsp.kappa,
            "kappa_bar": htsp.kappa_bar,
            "n_factors": htsp.model.n_factors,
            "r2": htsp.r2,
            "directions": [in_order(group, chi.columns) for group in htsp.model.directions],
            "pure": [in_order(group, chi.columns) for group in htsp.pure],
            "anchors": htsp.anchors,
            "tuned": htsp.tuned,
            "proven": htsp.proven,
            "rows_below_threshold": htsp.rows_below_threshold,
            "tuning": {key: tuning[key] for key in _OF_TUNING},
            "guarantee": asdict(guarantee(htsp.model, fit.k or 1)),
        },
        "refined": {"n_factors": refined.model.n_factors, "r2": refined.r2},
        "groups": groups,
        "group_strengths": [group_strength(group, fit.model, sample) for group in groups],
        "clusters": tight_clusters(fit.model, groups),
        "strongest_pairs": strongest_pairs(chi, resampled),
        "directions": folder.record("compare_directions")["methods"],
        "truth": truth and _against_truth(htsp, chi, np.array(truth), fit.htsp_rule.edges),
    }


def _without_folders(study: dict[str, Any]) -> dict[str, Any]:
    """A report is often passed on, and its folders are nobody's business."""
    methods = {name: Path(place).name for name, place in (study["methods"] or {}).items()}
    files = {key: _file_names(study[key]) for key in FILE_KEYS if study.get(key)}
    return files | {"methods": methods or None}


def _file_names(paths: str | list[str]) -> str:
    return listing([Path(path).absolute().name for path in as_list(paths)], 40)


def _bootstrap_summary(resampled: Resamples) -> dict[str, Any]:
    plan = {
        "resamples": resampled.n_resamples,
        "block": resampled.block,
        "confidence": resampled.confidence,
    }
    if not resampled.fit.has_max_linear:
        return plan
    return plan | {
        "n_factors": {str(size): share for size, share in resampled.n_factors.items()},
        "directions": resampled.directions.to_dict("index"),
    }


def _against_truth(
    htsp: HtspFit, chi: pd.DataFrame, truth: np.ndarray, edges: str
) -> dict[str, float]:
    anchors = [chi.columns.get_loc(name) for name in htsp.anchors]
    pure = pure_labels(chi.to_numpy(), anchors, htsp.kappa or 0, edges) != IMPURE
    metrics = recovery_metrics(htsp.model.loadings.to_numpy(), pure, truth)
    return {"n_factors": truth.shape[1], **metrics}
