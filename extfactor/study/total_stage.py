"""Stage: a total's return levels, its shares and its figure."""

from typing import Any

from extfactor.evaluate.resample_file import RESAMPLES_FILE, load_bootstrap
from extfactor.report.canvas import Canvas
from extfactor.report.style import figure_style, save_figure
from extfactor.report.total_tables import return_levels, total_figure
from extfactor.study.folder import StudyFolder


@figure_style()
def describe_total(folder: StudyFolder, total: Any, resamples: int | None) -> None:
    """``total`` is True for all variables alike, or else their weights."""
    fit = folder.chosen_fit()._with(_sample=folder.sample())
    resampled = load_bootstrap(folder.root / RESAMPLES_FILE, fit) if resamples != 0 else None
    summed = (resampled or fit).total(None if total is True else total)
    curve = return_levels(summed, fit)
    folder.write_table("total", curve)
    figure = total_figure(summed, fit, curve, Canvas())
    save_figure(figure, folder.root / "figures" / "total", folder.record("prepare_table")["credit"])
    with folder.recording("describe_total") as record:
        rare = 1 / fit.n / fit._rows_per_window
        shares = (
            summed.shares(rare).nlargest(8) if summed._has_mean and summed._reaches(rare) else {}
        )
        record.update(levels=curve.to_dict("records"), shares=list(shares.items()))
