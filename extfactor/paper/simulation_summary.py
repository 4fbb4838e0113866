"""Means over the replicates of the simulation study, and the paper's claims about them."""

import numpy as np
import pandas as pd

from extfactor.paper.recovery import METRICS

_SCENARIO = ["model", "d", "K", "n"]
_CLAIM_COLUMNS = ["edges", "claim", "comparisons", "holds", "within_noise", "fails"]
_ADAPTIVE = "adaptive"


def summarise(runs: pd.DataFrame, grid: str) -> pd.DataFrame:
    """One row a method, scenario, setting and metric: mean, Monte Carlo error and replicates."""
    keys = ["method", "edges", *_SCENARIO, "setting"]
    runs = runs.assign(unproven=~runs["proven"], failed=runs["failure"].fillna("") != "")
    long = runs.fillna({"edges": ""}).melt([*keys, "unproven", "failed"], list(METRICS), "metric")
    summary = long.groupby([*keys, "metric"], sort=False).agg(
        mean=("value", "mean"),
        standard_error=("value", "sem"),
        replicates=("value", "count"),
        unproven_cliques=("unproven", "sum"),
        failures=("failed", "sum"),
    )
    table = summary.reset_index().sort_values(keys, kind="stable", ignore_index=True)
    table.insert(0, "grid", grid)
    return table


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    """Of each method that failed: how often, and the first message."""
    by_method = runs[runs["failure"].fillna("") != ""].groupby("method")["failure"]
    return by_method.agg(replicates="count", first_failure="first").reset_index()


def check_claims(summary: pd.DataFrame) -> pd.DataFrame:
    """Count where each of the paper's claims holds or fails by two standard errors."""
    of_paper = (summary["method"] == "htsp") & (summary["model"] != "two_stage")
    by_edges = summary[of_paper].groupby("edges")
    rows = [(edges, *row) for edges, part in reversed(list(by_edges)) for row in _claims(part)]
    return pd.DataFrame(rows, columns=_CLAIM_COLUMNS)


def _claims(summary: pd.DataFrame) -> list[tuple]:
    wide = summary.pivot(
        index=_SCENARIO, columns=["setting", "metric"], values=["mean", "standard_error"]
    )

    def count(claim: str, pairs: list[tuple[tuple[str, str], ...]]) -> tuple:
        """In each pair, the first is claimed to be the larger."""
        mean, error = wide["mean"], wide["standard_error"]
        gaps = pd.concat([mean[first] - mean[second] for first, second in pairs])
        noise = 2 * pd.concat([np.hypot(error[first], error[second]) for first, second in pairs])
        total, holds, fails = (gaps + noise).count(), (gaps > noise).sum(), (gaps < -noise).sum()
        return claim, total, holds, total - holds - fails, fails

    settings, rows = summary["setting"].unique().tolist(), []
    fixed = [name for name in settings if name != _ADAPTIVE]
    for metric in METRICS if fixed and _ADAPTIVE in settings else ():
        order = 1 if metric.endswith("recovered") else -1
        pairs = [((_ADAPTIVE, metric), (name, metric))[::order] for name in fixed]
        rows.append(count(f"Adaptive is at least as good as fixed: {metric}", pairs))
    for name in sorted(settings, key=_ADAPTIVE.__eq__):
        rows.append(count(f"TFNP exceeds TFPP: {name}", [((name, "tfnp"), (name, "tfpp"))]))
    return rows
