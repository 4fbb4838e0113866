"""The two-stage estimator: what it recovers, how it predicts, and how long it takes."""

import numpy as np
from support.shared import wind_chi

import extfactor as ef
from benchmarks.measure import Rows, has_real_data, timed
from extfactor.paper.recovery import match_factors
from extfactor.paper.simulation import MODELS, Scenario

_FRESH = range(1000, 1025)  # replicates that had no part in the design


def recovery() -> Rows:
    for n_factors in (3, 4, 5, 6):
        draws = [Scenario("two_stage", 30, n_factors, 10_000, s=3).draw(r) for r in _FRESH]
        row: dict = {"K": n_factors}
        for own in (True, False):
            fits = [ef.two_stage(ef.tail_correlation(x), n=10_000, own=own) for _, x in draws]
            errors = [
                np.abs(match_factors(fit.first.to_numpy(), truth) - truth).mean()
                for fit, (truth, _) in zip(fits, draws, strict=True)
            ]
            row[f"K right, own={own}"] = np.mean([len(fit.anchors) == n_factors for fit in fits])
            row[f"Error of B1, own={own}"] = np.mean(errors)
        yield row


def on_papers_models() -> Rows:
    for n_factors in (5, 20):
        same, gaps, times = [], [], []
        for model, n in ((model, n) for model in MODELS[:4] for n in (4000, 10_000)):
            chi = ef.tail_correlation(Scenario(model, 100, n_factors, n).draw(_FRESH[0])[1])
            seconds, two = timed(lambda chi=chi, n=n: ef.two_stage(chi, n=n))
            same.append(len(two.anchors) == ef.tune(chi, n).model.n_factors)
            gaps.append(np.abs(two.second.to_numpy() - np.eye(len(two.anchors))).max())
            times.append(seconds)
        yield {
            "K, with d = 100": n_factors,
            "Same K as HTSP": f"{sum(same)} of {len(same)}",
            "Largest entry of B2 - I": max(gaps),
            "Longest fit, s": max(times),
        }


def on_wind() -> Rows:
    for own, n_factors in ((o, k) for o in (True, False) for k in (3, None) if has_real_data()):
        two = ef.two_stage(wind_chi(), n_factors, n=9447, own=own)
        yield {"own": own, "n_factors": n_factors, "K": len(two.anchors), "R²": two.r2}
