"""The paper's simulation study."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from extfactor.errors import check_choice, check_integer
from extfactor.evaluate.recovery import METRICS, recovery_metrics
from extfactor.maxlinear.sampling import draw_rows
from extfactor.paper.clique import conflict_sets, maximum_clique
from extfactor.paper.htsp import htsp_loadings
from extfactor.paper.purevar import IMPURE, pure_labels
from extfactor.tail.chi import chi_of_exceedances
from extfactor.tail.exceedances import default_k, default_kappa, find_exceedances

MODELS = ("linear", "linear_noise", "max_linear", "max_linear_noise")
SETTINGS = ("fixed_1pct", "fixed_5pct", "adaptive")
SIGNAL_STRENGTH = 0.2
SPARSITY = 4
_FIXED_KAPPA = 0.1
_CLIQUE_STEPS = 200_000


@dataclass(frozen=True)
class Scenario:
    model: str
    d: int
    K: int
    n: int

    def __post_init__(self) -> None:
        check_choice("model", self.model, MODELS)
        check_integer("d", self.d, check_integer("The number of factors", self.K, 1) + 1)
        check_integer("n", self.n, 100)

    def draw(self, replicate: int) -> tuple[np.ndarray, np.ndarray]:
        """Loadings and an n x d sample that depend on the scenario and the replicate alone."""
        rng = np.random.default_rng([MODELS.index(self.model), self.d, self.K, self.n, replicate])
        loadings = random_loadings(self.d, self.K, rng)
        linear, noise = self.model.startswith("linear"), self.model.endswith("noise")
        return loadings, draw_rows(loadings, self.n, rng, linear, noise)


def random_loadings(d: int, n_factors: int, rng: np.random.Generator) -> np.ndarray:
    """An identity block, a row with 4 entries, then rows with 1 to 4, each at least 0.2."""
    most = min(SPARSITY, n_factors)
    sizes = rng.integers(1, most + 1, size=(d - n_factors, 1))
    sizes[0] = most
    chosen = rng.random((d - n_factors, n_factors)).argsort(axis=1) < sizes
    gammas = rng.exponential(size=chosen.shape) * chosen
    dirichlet = gammas / gammas.sum(axis=1, keepdims=True)
    rows = chosen * (SIGNAL_STRENGTH + (1 - sizes * SIGNAL_STRENGTH) * dirichlet)
    return np.vstack([np.eye(n_factors), rows])


def run_scenario(scenario: Scenario, replicates: int) -> pd.DataFrame:
    """One row of metrics for each replicate and setting."""
    n, d = scenario.n, scenario.d
    ks = (n // 100, n // 20, default_k(n, d))
    kappas = (_FIXED_KAPPA, _FIXED_KAPPA, default_kappa(n, d))
    rows = []
    for replicate in range(replicates):
        truth, values = scenario.draw(replicate)
        all_found = find_exceedances(values, ks, "order")
        for setting, found, kappa in zip(SETTINGS, all_found, kappas, strict=True):
            chi = chi_of_exceedances(found)
            clique = maximum_clique(conflict_sets(chi, kappa), _CLIQUE_STEPS)
            labels = pure_labels(chi, clique.members, kappa)
            metrics = recovery_metrics(htsp_loadings(chi, labels, kappa), labels != IMPURE, truth)
            run = {"setting": setting, "replicate": replicate, "proven": clique.proven}
            rows.append(asdict(scenario) | run | metrics)
    return pd.DataFrame(rows)


def summarise(runs: pd.DataFrame, grid: str) -> pd.DataFrame:
    """One row a scenario, setting and metric: mean, Monte Carlo error and replicates behind it."""
    keys = ["model", "d", "K", "n", "setting"]
    long = runs.assign(unproven=~runs["proven"]).melt(
        [*keys, "unproven"], list(METRICS), var_name="metric"
    )
    summary = long.groupby([*keys, "metric"], sort=False).agg(
        mean=("value", "mean"),
        standard_error=("value", "sem"),
        replicates=("value", "count"),
        unproven_cliques=("unproven", "sum"),
    )
    table = summary.reset_index().sort_values(keys, kind="stable", ignore_index=True)
    table.insert(0, "grid", grid)
    return table


def check_claims(summary: pd.DataFrame) -> pd.DataFrame:
    """Count where each of the paper's claims holds or fails by two standard errors."""
    wide = summary.pivot(
        index=["model", "d", "K", "n"],
        columns=["setting", "metric"],
        values=["mean", "standard_error"],
    )

    def count(claim: str, pairs: list[tuple[tuple[str, str], ...]]) -> dict[str, object]:
        """In each pair, the first is claimed to be the larger."""
        mean, error = wide["mean"], wide["standard_error"]
        gaps = pd.concat([mean[first] - mean[second] for first, second in pairs])
        noise = 2 * pd.concat([np.hypot(error[first], error[second]) for first, second in pairs])
        total, holds, fails = (gaps + noise).count(), (gaps > noise).sum(), (gaps < -noise).sum()
        return {
            "claim": claim,
            "comparisons": total,
            "holds": holds,
            "within_noise": total - holds - fails,
            "fails": fails,
        }

    rows = []
    for metric in METRICS:
        order = 1 if metric.endswith("recovered") else -1
        pairs = [(("adaptive", metric), (fixed, metric))[::order] for fixed in SETTINGS[:2]]
        rows.append(count(f"Adaptive is at least as good as fixed: {metric}", pairs))
    for setting in SETTINGS:
        rows.append(
            count(f"TFNP exceeds TFPP: {setting}", [((setting, "tfnp"), (setting, "tfpp"))])
        )
    return pd.DataFrame(rows)
