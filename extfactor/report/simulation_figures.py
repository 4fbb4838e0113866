"""The paper's figure of the simulation study: six metrics by K, over n, d and setting."""

import pandas as pd
from matplotlib.figure import Figure

from extfactor.report.style import BLUE, GREEN, ORANGE, PAGE_WIDTH

MODEL_TITLES = {
    "linear": "Linear model",
    "linear_noise": "Linear model with noise",
    "max_linear": "Max-linear model",
    "max_linear_noise": "Max-linear model with noise",
}
_METRICS = {
    "factors_recovered": "K recovered",
    "sparsity_recovered": "s recovered",
    "pure_recovered": "Pure variables\nrecovered",
    "tfnp": "TFNP",
    "tfpp": "TFPP",
    "error": "Largest row error",
}
_SETTINGS = {
    "fixed_1pct": ("k = 0.01n", ORANGE),
    "fixed_5pct": ("k = 0.05n", GREEN),
    "adaptive": ("adaptive", BLUE),
}
_LINES = (("-", "o"), ("--", "^"), (":", "s"), ("-.", "D"))


def metrics_by_factors(summary: pd.DataFrame, model: str) -> Figure:
    rows = summary[summary["model"] == model]
    sizes = sorted(rows["K"].unique())
    figure = Figure(figsize=(PAGE_WIDTH, 9.4))
    panels = figure.subplots(len(_METRICS), len(sizes), sharex=True, sharey="row", squeeze=False)
    for row_of_panels, (metric, label) in zip(panels, _METRICS.items(), strict=True):
        for axes, size in zip(row_of_panels, sizes, strict=True):
            shown = rows[(rows["metric"] == metric) & (rows["K"] == size)]
            for place, (d, of_d) in enumerate(shown.groupby("d")):
                line, marker = _LINES[place % len(_LINES)]
                for setting, (name, colour) in _SETTINGS.items():
                    points = of_d[of_d["setting"] == setting]
                    axes.errorbar(
                        points["n"], points["mean"], points["standard_error"], color=colour,
                        linestyle=line, marker=marker, markersize=3, linewidth=1, elinewidth=0.6,
                        label=f"{name}, d = {d}",
                    )  # fmt: skip
            axes.grid(axis="y", linewidth=0.3)
        row_of_panels[0].set_ylabel(label)
        if metric.endswith("recovered"):
            row_of_panels[0].set_ylim(-0.05, 1.05)
    for top, bottom, size in zip(panels[0], panels[-1], sizes, strict=True):
        top.set_title(f"K = {size}")
        bottom.set_xlabel("Sample size, n")
    grid = "full grid" if rows["grid"].iloc[0] == "full" else "REDUCED grid"
    figure.suptitle(f"{MODEL_TITLES[model]}: {grid}, {rows['replicates'].max()} replicates")
    handles = panels[0, 0].get_legend_handles_labels()
    columns = rows["d"].nunique() if rows["d"].nunique() > 1 else len(_SETTINGS)
    figure.legend(*handles, loc="outside lower center", ncols=columns)
    figure.align_ylabels()
    return figure
