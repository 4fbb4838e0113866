"""Stages: the baselines over a range of their parameters, and all methods' directions."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from extfactor.baselines.clef import DEFAULT_BUDGET, grow_sets
from extfactor.baselines.damex import count_votes
from extfactor.baselines.kmeans import cluster_extremes
from extfactor.baselines.scores import PROTOCOLS, Directions, extreme_rows
from extfactor.listings import in_order, set_text
from extfactor.study.folder import StudyFolder
from extfactor.tail.sample import MIN_ROWS, Sample

_PARAMETERS = np.arange(60, 0, -1) / 100
_SWEEP_BUDGET = 300_000
_LISTED_IN_SWEEP = 10
_LISTED_PER_METHOD = 200
Found = tuple[str, str, list[frozenset[Hashable]], bool]  # method, setting, sets, complete


def run_baselines(folder: StudyFolder) -> None:
    folder.write_table("baselines", sweep_baselines(folder.sample()))


def sweep_baselines(whole: Sample) -> pd.DataFrame:
    sample, rows = _complete_sample(whole), []
    selections = (
        {protocol: extreme_rows(sample, protocol) for protocol in PROTOCOLS} if sample else {}
    )
    for protocol, extremes in selections.items():
        for epsilon in _PARAMETERS:
            rows.append(
                _sweep_row(
                    "damex", protocol, epsilon, count_votes(extremes, epsilon), extremes.names
                )
            )
        for kappa_min in _PARAMETERS:
            found = grow_sets(extremes, kappa_min, _SWEEP_BUDGET)
            rows.append(_sweep_row("clef", protocol, kappa_min, found, extremes.names))
            if not found.complete:
                break  # a smaller kappa_min only keeps more sets
    headings = [
        "method",
        "protocol",
        "parameter",
        "extreme_rows",
        "n_directions",
        "largest",
        "complete",
        "directions",
    ]
    return pd.DataFrame(rows, columns=headings).sort_values(headings[:3])


def compare_directions(folder: StudyFolder, damex_epsilon: float, clef_kappa_min: float) -> None:
    names = folder.chi().columns
    reference = folder.fit("htsp").model.directions
    rows, methods = [], []
    for method, setting, directions, complete in _all_methods(
        folder, damex_epsilon, clef_kappa_min
    ):
        listed = directions[:_LISTED_PER_METHOD]
        for group in listed:
            overlaps = [len(group & other) / len(group | other) for other in reference]
            closest = f"factor_{np.argmax(overlaps) + 1}"
            rows.append(
                (
                    method,
                    setting,
                    len(group),
                    closest,
                    max(overlaps),
                    complete,
                    set_text(group, names),
                )
            )
        methods.append(
            {
                "method": method,
                "setting": setting,
                "n_directions": len(directions),
                "same_as_htsp": len(set(directions) & set(reference)),
                "complete": complete,
                "directions": [in_order(group, names) for group in listed[:_LISTED_IN_SWEEP]],
            }
        )
    headings = [
        "method",
        "setting",
        "size",
        "closest_htsp_factor",
        "overlap",
        "complete",
        "variables",
    ]
    folder.write_table("directions", pd.DataFrame(rows, columns=headings))
    with folder.recording("compare_directions") as record:
        record["methods"] = methods


def _all_methods(folder: StudyFolder, epsilon: float, kappa_min: float) -> Iterator[Found]:
    htsp, refined = folder.fit("htsp"), folder.fit("refined").model
    thresholds = f"kappa {htsp.kappa:.4g}, kappa_bar {htsp.kappa_bar:.4g}"
    yield "htsp", thresholds, htsp.model.directions, htsp.proven
    yield "refined", f"{refined.n_factors} factors", refined.directions, True
    sample = _complete_sample(folder.sample()) if folder.has_rows() else None
    if sample is None:
        return
    n_clusters = min(htsp.model.n_factors, sample.k)
    yield "kmeans", f"{n_clusters} clusters", cluster_extremes(sample, n_clusters).directions, True
    for protocol in PROTOCOLS:
        extremes = extreme_rows(sample, protocol)
        yield (
            "damex",
            f"{protocol}, epsilon {epsilon:g}",
            count_votes(extremes, epsilon).directions,
            True,
        )
        found = grow_sets(extremes, kappa_min, DEFAULT_BUDGET)
        yield "clef", f"{protocol}, kappa_min {kappa_min:g}", found.directions, found.complete


def _complete_sample(whole: Sample) -> Sample | None:
    """The baselines need whole rows."""
    sample = whole.complete_rows()
    return sample if sample.n >= MIN_ROWS and sample.k >= 2 else None


def _sweep_row(
    method: str, protocol: str, parameter: float, found: Directions, names: pd.Index
) -> tuple[Any, ...]:
    texts = sorted(set_text(group, names, most=20) for group in found.directions[:_LISTED_IN_SWEEP])
    if len(found.directions) > _LISTED_IN_SWEEP:
        texts.append("…")
    largest = max(map(len, found.directions), default=0)
    counts = found.n_extremes, len(found.directions), largest
    return method, protocol, parameter, *counts, found.complete, "; ".join(texts)
