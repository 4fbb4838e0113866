"""Stages: how far to trust the fit. Held-out scores, stability over k and the bootstrap."""

from typing import Any

import numpy as np
import pandas as pd

from extfactor.app.study.folder import StudyFolder
from extfactor.errors import InputError, warn
from extfactor.model.heldout import SCORES, check_of_copula, held_out_scores
from extfactor.model.refits import Plan
from extfactor.model.resampling import Resamples, resample_fit
from extfactor.model.storage.resample_file import RESAMPLES_FILE, save_bootstrap
from extfactor.paper.baselines.methods import named_methods
from extfactor.paper.rule import HtspRule
from extfactor.paper.stability import stability_over_k
from extfactor.risk.rare_check import COLUMNS, warn_of_failure
from extfactor.settings import RULE_KEYS, Settings

_MOST_REFITS = 20


def score_held_out(folder: StudyFolder, methods: dict[str, str] | None, **keys: Any) -> None:
    rule = HtspRule(**Settings(**{key: keys.pop(key) for key in RULE_KEYS}).htsp_choices)
    with folder.recording("score_held_out") as record:
        scores, check = (
            pd.DataFrame(columns=SCORES).rename_axis("method"),
            pd.DataFrame(columns=COLUMNS),
        )
        try:
            if folder.is_full():
                scores, check = held_out_scores(
                    folder.sample(),
                    progress=True,
                    rule=rule,
                    methods=named_methods(methods),
                    **keys,
                )
            else:
                check = check_of_copula(folder.sample())
        except InputError as error:
            warn(str(error))
        warn_of_failure(check, folder.sample().settings.links)
        folder.write_table("rare_events", check)
        if folder.is_full():
            folder.write_table("held_out", scores.reset_index())
        record["scores"] = scores.to_dict("index")


def vary_k(folder: StudyFolder, k_sweep: list[int] | None, **choices: Any) -> None:
    rule = HtspRule(**Settings(**choices).htsp_choices)
    table = stability_over_k(folder.sample(), folder.estimate("refined"), rule, k_sweep, True)
    folder.write_table("stability", table)


def bootstrap_fit(folder: StudyFolder, resamples: int | None, block: int | None) -> None:
    sample = folder.sample()
    # A refit costs more the more variables there are.
    count = (100 if sample.d <= 100 else 30) if resamples is None else resamples
    size_path = folder.kept("size_path") if folder.is_full() else None
    plan = Plan(count, block, 0.9, sample.settings.seed, True, _MOST_REFITS, size_path)
    result = resample_fit(sample, folder.fit(), plan, folder.kept("workings"))
    save_bootstrap(result, folder.root / RESAMPLES_FILE)
    if not folder.is_full():
        return
    folder.write_table("chi_intervals", _chi_intervals(result, folder.chi()))
    folder.write_table("loadings_intervals", _loadings_intervals(result))
    folder.write_table("recurrence_factors", result.n_factors.reset_index())
    folder.write_table("recurrence_directions", result.directions.reset_index())


def _chi_intervals(result: Resamples, chi: pd.DataFrame) -> pd.DataFrame:
    first, second = np.triu_indices(len(chi), 1)
    matrices = zip(("chi", "low", "high"), (chi, *result.chi), strict=True)
    values = {name: matrix.to_numpy()[first, second] for name, matrix in matrices}
    return pd.DataFrame({"first": chi.index[first], "second": chi.index[second], **values})


def _loadings_intervals(result: Resamples) -> pd.DataFrame:
    loadings = result.fit.model.loadings
    rows, columns = np.indices(loadings.shape).reshape(2, -1)
    matrices = zip(("loading", "low", "high"), (loadings, *result.loadings), strict=True)
    values = {name: matrix.to_numpy().ravel() for name, matrix in matrices}
    return pd.DataFrame(
        {"variable": loadings.index[rows], "factor": loadings.columns[columns], **values}
    )
