"""Stages: the baselines over a range of their parameters, and all methods' directions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from extfactor.app.study.folder import StudyFolder
from extfactor.errors import warn
from extfactor.listings import in_order, set_text
from extfactor.paper.baselines.methods import Found, default_methods, named_methods
from extfactor.paper.baselines.sweep import LISTED, complete_sample, sweep_baselines

_HEADINGS = ["method", "setting", "size", "closest_htsp_factor", "overlap", "complete", "variables"]
_LISTED_PER_METHOD = 200


def run_baselines(folder: StudyFolder) -> None:
    folder.write_table("baselines", sweep_baselines(folder.sample()))


def compare_directions(folder: StudyFolder, **keys: Any) -> None:
    names, reference = folder.chi().columns, folder.estimate("htsp").model.directions
    rows, methods = [], []
    with folder.recording("compare_directions") as record:
        for name, setting, found in _all_methods(folder, **keys):
            listed = found.directions[:_LISTED_PER_METHOD]
            for group in listed:
                overlaps = [len(group & other) / len(group | other) for other in reference]
                compared = len(group), f"factor_{np.argmax(overlaps) + 1}", max(overlaps)
                rows.append((name, setting, *compared, found.complete, set_text(group, names)))
            if found.failure:
                warn(f'The method "{name}" failed: {found.failure}')
            methods.append(
                {
                    "method": name,
                    "setting": setting,
                    "n_directions": len(found.directions),
                    "same_as_htsp": len(set(found.directions) & set(reference)),
                    "complete": found.complete,
                    "directions": [in_order(group, names) for group in listed[:LISTED]],
                    "failure": found.failure,
                }
            )
        record["methods"] = methods
        folder.write_table("directions", pd.DataFrame(rows, columns=_HEADINGS))


def _all_methods(
    folder: StudyFolder,
    damex_epsilon: float,
    clef_kappa_min: float,
    methods: dict[str, str] | None,
) -> Iterator[tuple[str, str, Found]]:
    htsp, refined = folder.estimate("htsp"), folder.estimate("refined").model
    thresholds = f"kappa {htsp.kappa:.4g}, kappa_bar {htsp.kappa_bar:.4g}"
    yield "htsp", thresholds, replace(Found.of_model(htsp.model), complete=htsp.proven)
    yield "refined", f"{refined.n_factors} factors", Found.of_model(refined)
    sample = complete_sample(folder.sample()) if folder.has_rows() else None
    if sample is None:
        if methods and folder.has_rows():
            warn("There are too few complete rows for the methods that were added.")
        return
    n_clusters = min(htsp.model.n_factors, sample.k)
    built_in = default_methods(sample.settings, n_clusters, damex_epsilon, clef_kappa_min)
    for method in (*built_in, *named_methods(methods)):
        yield method.name, method.setting, method.run(sample)
