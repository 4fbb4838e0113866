"""All stages of one study, as the command line runs them."""

import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

from extfactor.links.fading import fading_rate
from extfactor.study.baseline_stages import compare_directions, run_baselines
from extfactor.study.check_stages import bootstrap_fit, score_held_out, vary_k
from extfactor.study.drawing import plot_checks, plot_fits, plot_maps
from extfactor.study.fit_stages import choose_model, refine_fit
from extfactor.study.folder import StudyFolder
from extfactor.study.forks import run_tasks
from extfactor.study.htsp_stages import estimate_chi, run_htsp, tune_thresholds
from extfactor.study.preparation import prepare_table
from extfactor.study.products import is_resampled, product_files
from extfactor.study.publishing import check_free, publish
from extfactor.study.settings import has_map, has_rows, has_total, stage_settings
from extfactor.study.summary import write_report
from extfactor.study.total_stage import describe_total

Stage = Callable[..., None]
# Each with its label, and the stages that it waits for. Long chains come first.
_STAGES: dict[Stage, tuple[str, list[Stage]]] = {
    prepare_table: ("Reading the table", []),
    estimate_chi: ("Counting joint extremes", [prepare_table]),
    refine_fit: ("Fitting the refined model", [estimate_chi]),
    tune_thresholds: ("Tuning HTSP", [estimate_chi]),
    run_htsp: ("Running HTSP", [tune_thresholds]),
    choose_model: ("Fitting links, factors and Pareto tails", [run_htsp, refine_fit]),
    bootstrap_fit: ("Resampling for intervals", [choose_model]),
    score_held_out: ("Scoring on held-out rows", [run_htsp]),
    vary_k: ("Varying k", [refine_fit]),
    run_baselines: ("Running the baselines", [estimate_chi]),
    compare_directions: ("Comparing directions", [run_htsp, refine_fit]),
    plot_fits: ("Drawing the fits", [choose_model]),
    plot_maps: ("Drawing the maps", [choose_model]),
    plot_checks: ("Drawing the checks", [run_htsp, score_held_out, vary_k, run_baselines]),
    describe_total: ("Adding up the total", [choose_model, bootstrap_fit]),
    write_report: (
        "Writing the report",
        [bootstrap_fit, compare_directions, plot_fits, plot_maps, plot_checks, describe_total],
    ),
}


def _warm_up() -> None:
    """What several later stages would each load or compute, once for all their forks."""
    for module in ("scipy.stats", "matplotlib.backends.backend_pdf", "fontTools.subset"):
        import_module(module)
    fading_rate(0, 0.5)


def run_study(
    study: dict[str, Any],
    out: Path,
    announce: Callable[[str], None],
    caution: Callable[[str], None],
) -> None:
    """``out`` changes only once every stage has ended well.

    ``caution`` gets warnings about the table at once, while stopping still saves time.
    """
    applies: dict[Stage, bool] = {
        bootstrap_fit: is_resampled(study),
        plot_maps: has_map(study),
        describe_total: has_total(study),
    }
    applies |= dict.fromkeys((score_held_out, vary_k, run_baselines, plot_checks), has_rows(study))
    stages = {stage.__name__: stage for stage in _STAGES if applies.get(stage, True)}
    names, numbers = product_files(study), count(1)
    check_free(out, names)

    def on_start(name: str) -> None:
        announce(f"[{next(numbers)}/{len(stages)}] {_STAGES[stages[name]][0]}")

    with tempfile.TemporaryDirectory(prefix="extfactor-") as scratch:
        folder = StudyFolder(Path(scratch))
        tasks = {
            name: (
                partial(stage, folder, **stage_settings(name, study)),
                [earlier.__name__ for earlier in _STAGES[stage][1]],
            )
            for name, stage in stages.items()
        }
        for name in run_tasks(tasks, on_start):
            if stages[name] in (prepare_table, estimate_chi):
                for message in folder.record(name)["warnings"]:
                    caution(message)
            if stages[name] is run_htsp and has_rows(study):
                _warm_up()
        check_free(out, names)
        publish(folder.root, out, names)
