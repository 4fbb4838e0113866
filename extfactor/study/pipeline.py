"""All stages of one study in a single process, as the command line runs them."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from extfactor.study import baseline_stages, check_stages, drawing, fit_stages, htsp_stages
from extfactor.study.folder import StudyFolder
from extfactor.study.preparation import prepare_table
from extfactor.study.products import is_resampled, product_files
from extfactor.study.publishing import check_free, publish
from extfactor.study.settings import has_map, has_rows, stage_settings
from extfactor.study.summary import write_report


def run_study(
    study: dict[str, Any],
    out: Path,
    announce: Callable[[str], None],
    caution: Callable[[str], None],
) -> None:
    """``out`` changes only once every stage has ended well.

    ``caution`` gets warnings about the table at once, while stopping still saves time.
    """
    rows = has_rows(study)
    stages: list[tuple[Callable[..., None], str, bool]] = [
        (prepare_table, "Reading the table", True),
        (htsp_stages.estimate_chi, "Counting joint extremes", True),
        (htsp_stages.tune_thresholds, "Tuning HTSP", True),
        (htsp_stages.run_htsp, "Running HTSP", True),
        (fit_stages.refine_fit, "Fitting the refined model", True),
        (fit_stages.choose_model, "Choosing a model and fitting Pareto tails", True),
        (check_stages.bootstrap_fit, "Resampling for intervals", is_resampled(study)),
        (check_stages.score_held_out, "Scoring on held-out rows", rows),
        (check_stages.vary_k, "Varying k", rows),
        (baseline_stages.run_baselines, "Running the baselines", rows),
        (baseline_stages.compare_directions, "Comparing directions", True),
        (drawing.plot_fits, "Drawing the fits", True),
        (drawing.plot_checks, "Drawing the checks", rows),
        (drawing.plot_maps, "Drawing the maps", has_map(study)),
        (write_report, "Writing the report", True),
    ]
    steps = [(stage, label) for stage, label, applies in stages if applies]
    names = product_files(study)
    check_free(out, names)
    with tempfile.TemporaryDirectory(prefix="extfactor-") as scratch:
        folder = StudyFolder(Path(scratch))
        for number, (stage, label) in enumerate(steps, start=1):
            announce(f"[{number}/{len(steps)}] {label}")
            stage(folder, **stage_settings(stage.__name__, study))
            if stage in (prepare_table, htsp_stages.estimate_chi):
                for message in folder.record(stage.__name__)["warnings"]:
                    caution(message)
        check_free(out, names)
        publish(folder.root, out, names)
