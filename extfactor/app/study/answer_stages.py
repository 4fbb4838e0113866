"""Stages: the answers that every report gives, the check of the margins, and return curves."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from extfactor.app.study.folder import StudyFolder
from extfactor.errors import DISAGREES, collect_warnings, warn
from extfactor.model.comparison import compared_margins, warning_of_prior
from extfactor.model.event_tables import greatest_events
from extfactor.model.level_tables import (
    DESIGN_COLUMNS,
    RETURN_LEVEL_COLUMNS,
    has_curves,
    return_level_rows,
    usual_curves,
    usual_design_events,
)
from extfactor.model.storage.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.report.findings import example_risks
from extfactor.report.wording import margin_sentence
from extfactor.risk.margin_check import check_margins, margin_table, refuted_margins
from extfactor.risk.periods import USUAL_YEARS

_MOST_COMPARED = 12  # variables


@contextmanager
def _noting(record: dict[str, Any], key: str) -> Iterator[None]:
    """The report sets each warning beside the answers that raised it."""
    with collect_warnings() as messages:
        yield
    record[key] = messages
    for message in messages:
        warn(message)


def answer_questions(folder: StudyFolder, resamples: int | None) -> None:
    fit, resampled, margins = folder.fit(), None, pd.DataFrame()
    levels = pd.DataFrame(columns=RETURN_LEVEL_COLUMNS)
    designs, events = pd.DataFrame(columns=DESIGN_COLUMNS), pd.DataFrame()
    compared = pd.DataFrame(columns=["variable", "fit", "used"])
    with folder.recording("answer_questions") as record:
        with _noting(record, "about_levels"):
            if folder.has_rows():
                if resamples != 0:
                    resampled = load_bootstrap(folder.root / RESAMPLES_FILE, fit)
                sample = folder.sample()
                margins = margin_table(
                    fit.risk, check_margins(fit.risk, sample, folder.kept("workings").posterior)
                )
                for row in refuted_margins(margins):
                    warn(f"{DISAGREES}: {margin_sentence(row)}")
            if fit.risk.clusters:
                levels, with_rows = return_level_rows(fit, resampled), replace(fit, sample=sample)
                events, named = greatest_events(with_rows), fit.names[:_MOST_COMPARED].tolist()
                with collect_warnings():
                    compared = compared_margins(with_rows, named, USUAL_YEARS)
                if caution := warning_of_prior(compared):
                    warn(caution)
                compared = compared.reset_index().rename(columns=str)
        with _noting(record, "about_design"):
            if has_curves(fit):
                designs = usual_design_events(fit, resampled)
        with _noting(record, "about_joint"):
            risks = example_risks(fit, resampled)
        folder.write_table("design_events", designs)
        folder.write_table("probabilities", pd.DataFrame(risks).drop(columns="names"))
        folder.write_table("margins", margins)
        folder.write_table("compared_margins", compared)
        folder.write_table("records", fit.record_table().reset_index())
        folder.write_table("return_levels", levels)
        record.update(
            probabilities=risks,
            design_events=designs.to_dict("records"),
            compared_margins=compared.to_dict("records"),
            events=events.to_dict("records"),
            margins=margins.to_dict("records"),
            return_levels=levels.to_dict("records"),
        )


def trace_curves(folder: StudyFolder) -> None:
    fit = replace(folder.fit(), sample=folder.sample())
    with folder.recording("trace_curves") as record:
        record["curves"] = usual_curves(fit) if has_curves(fit) else []
        for message in filter(None, (curve["disagreement"] for curve in record["curves"])):
            warn(message)
