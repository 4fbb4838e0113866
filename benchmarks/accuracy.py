"""How right the default fit is: on held-out real rows, and against known truth."""

import multiprocessing
import warnings
from itertools import product

import numpy as np
import pandas as pd
from support.models import frechet_sample, own_loadings, pure_loadings, true_probability
from support.shared import real_table

import extfactor as ef
from benchmarks.measure import Rows, has_real_data
from extfactor.evaluate.heldout import held_out_scores
from extfactor.evaluate.simulation import MODELS, Scenario
from extfactor.tail.sample import prepare_sample

_REAL_TABLES = ("danube", "industries", "nutrients", "france", "leeds", "utopula", "sp500")
_EVENTS = ("any", "all")
_N, _D = 5000, 10
_COVERAGE_RUNS = 100


def held_out() -> Rows:
    for name in ("irish_wind", *_REAL_TABLES * has_real_data()):
        sample = prepare_sample(real_table(name))
        for swapped in (False, True):
            scores = held_out_scores(sample, swap_halves=swapped)[0]
            shown = scores.loc[["learnt", "counting", "refined", "htsp"]]
            yield {
                "Table": name,
                "Fitted on blocks": "even" if swapped else "odd",
                "R² of χ": " / ".join(f"{value:.2f}" for value in shown["chi_r2"]),
                "“Any” error": " / ".join(f"{value:.3f}" for value in shown["any_error"]),
                "“All” error": " / ".join(f"{value:.3f}" for value in shown["all_error"]),
            }


def choice_of_method() -> Rows:
    for n_factors in (5, 20):
        tables = (
            Scenario(m, 100, n_factors, 10_000).draw(i)[1] for m, i in product(MODELS, range(10))
        )
        fits = [ef.fit(table, progress=False) for table in tables]
        right = sum((fit.method, fit.model.n_factors) == ("htsp", n_factors) for fit in fits)
        yield {"Data": f"pure variables, K = {n_factors}", "Right": f"{right} of {len(fits)}"}
    for shape in ((500, 10), (2000, 40), (10_000, 100)):
        tables = (np.random.default_rng(seed).random(shape) for seed in range(40))
        right = sum(not ef.fit(table, progress=False).model.n_factors for table in tables)
        yield {"Data": "independent, {:,} × {}".format(*shape), "Right": f"{right} of 40"}


def far_out() -> Rows:
    """Mean relative error for sets of 5 at level 1/n, on models with own factors."""
    for d, n_factors, n in ((10, 3, 2000), (20, 5, 5000), (40, 4, 10_000)):
        errors = pd.concat(_errors_far_out(d, n_factors, n, seed) for seed in range(8))
        for event, means in errors.groupby("event").mean().iterrows():
            yield {"d, K, n": f"{d}, {n_factors}, {n:,}", "Event": event} | {
                name: f"{value:.1%}" for name, value in means.items()
            }


def coverage() -> Rows:
    """How often a 90% interval holds the truth. Each run has its own model and 10 sets of 5."""
    for kind in ("own factors", "pure variables"):
        with multiprocessing.get_context("spawn").Pool(2) as pool:
            runs = pd.DataFrame(pool.starmap(_covered, product([kind], range(_COVERAGE_RUNS))))
        yield {"Model": kind} | {
            name: f"{column.mean():.1%} ± {100 * column.sem():.1f}" for name, column in runs.items()
        }


def _errors_far_out(d: int, n_factors: int, n: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([d, seed])
    truth = own_loadings(rng, d, n_factors)
    values = frechet_sample(truth, n, rng)
    fits = {
        "Default": ef.fit(values, progress=False),
        "HTSP": ef.fit(values, "htsp", links="constant"),
    }
    largest, rows = values == values.max(axis=0), []
    for _, event in product(range(50), _EVENTS):
        members = rng.choice(d, 5, replace=False).tolist()
        answers = {
            name: fit.probability(members, event, quantile=1 - 1 / n).probability
            for name, fit in fits.items()
        }
        answers["Counting"] = getattr(largest[:, members], event)(axis=1).mean()
        exact = true_probability(truth, members, 1 / n, event)
        rows.append({"event": event} | {name: abs(p / exact - 1) for name, p in answers.items()})
    return pd.DataFrame(rows)


def _covered(kind: str, seed: int) -> dict[str, float]:
    warnings.simplefilter("ignore", ef.ExtfactorWarning)
    rng = np.random.default_rng([9, seed])
    truth = (own_loadings if kind == "own factors" else pure_loadings)(rng, _D, 3)
    values = frechet_sample(truth, _N, rng)
    resampled = ef.bootstrap(values, ef.fit(values, progress=False), 100, progress=False)
    sets = [rng.choice(_D, 5, replace=False).tolist() for _ in range(10)]
    level = -1 / np.log1p(-1 / _N)
    shares = {}
    for scale, event in product(("quantile", "units"), _EVENTS):
        hits = []
        for members in sets:
            asked = {"levels": dict.fromkeys(members, level)} if scale == "units" else {}
            low, high = resampled.probability(members, event, quantile=1 - 1 / _N, **asked).interval
            exact = true_probability(truth, members, 1 / _N, event)
            # A probability that the model's structure fixes has no interval to speak of.
            if high > low * (1 + 1e-6) and exact > 1e-3 / _N:
                hits.append(low <= exact <= high)
            elif not low / 1.001 - 1e-3 / _N <= exact <= high * 1.001 + 1e-3 / _N:
                hits.append(False)
        shares[f"“{event}”, {scale}"] = np.mean(hits) if hits else np.nan
    return shares
