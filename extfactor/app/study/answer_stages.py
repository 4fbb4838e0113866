"""Stage: the answers that every report gives, and the check of the margins."""

from dataclasses import replace

import pandas as pd

from extfactor.app.study.folder import StudyFolder
from extfactor.errors import DISAGREES, collect_warnings, warn
from extfactor.model.comparison import compared_margins
from extfactor.model.event_tables import greatest_events
from extfactor.model.level_tables import (
    DESIGN_COLUMNS,
    RETURN_LEVEL_COLUMNS,
    has_curves,
    return_level_rows,
    usual_design_events,
)
from extfactor.model.storage.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.report.findings import example_risks
from extfactor.report.wording import margin_sentence
from extfactor.risk.margin_check import check_margins, margin_table, refuted_margins
from extfactor.risk.periods import USUAL_YEARS

_MOST_COMPARED = 12  # variables


def answer_questions(folder: StudyFolder, resamples: int | None) -> None:
    fit, resampled, margins = folder.fit(), None, pd.DataFrame()
    levels = pd.DataFrame(columns=RETURN_LEVEL_COLUMNS)
    with folder.recording("answer_questions") as record:
        if folder.has_rows():
            if resamples != 0:
                resampled = load_bootstrap(folder.root / RESAMPLES_FILE, fit)
            checks = check_margins(fit.risk, folder.sample(), folder.kept("workings").posterior)
            margins = margin_table(fit.risk, checks)
            for row in refuted_margins(margins):
                warn(f"{DISAGREES}: {margin_sentence(row)}")
        designs, events = pd.DataFrame(columns=DESIGN_COLUMNS), pd.DataFrame()
        compared = pd.DataFrame()
        if fit.risk.clusters:
            levels = return_level_rows(fit, resampled)
            fit = replace(fit, sample=folder.sample())
            events = greatest_events(fit)
            with collect_warnings():
                compared = compared_margins(fit, fit.names[:_MOST_COMPARED].tolist(), USUAL_YEARS)
            compared = compared.reset_index().rename(columns=str)
        if has_curves(fit):
            designs = usual_design_events(fit, resampled)
        folder.write_table("design_events", designs)
        risks = example_risks(fit, resampled)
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
