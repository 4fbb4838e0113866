"""Chi plus HTSP on large tables, each in a process of its own so that its peak memory shows."""

import multiprocessing
import resource

import extfactor as ef
from benchmarks.measure import Rows, timed
from extfactor.data.exceedances import default_k, default_kappa
from extfactor.paper.simulation import Scenario

_SHAPES = [(10_000, d) for d in (2500, 5000, 10_000)] + [
    (n, 100) for n in (250_000, 500_000, 10**6)
]


def sizes() -> Rows:
    for n, d in _SHAPES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, gigabytes, n_factors = pool.apply(_measure, (n, d))
        work = n * d + d**2 * default_k(n, d)
        yield {
            "n × d": f"{n:,} × {d:,}",
            "Seconds": seconds,
            "Peak GB": gigabytes,
            "Of that the table": n * d * 8e-9,
            "Seconds per 10⁹ of nd + d²k": 1e9 * seconds / work,
            "K found (20 is true)": n_factors,
        }


def _measure(n: int, d: int) -> tuple[float, float, int]:
    values = Scenario("linear_noise", d, 20, n).draw(0)[1]
    seconds, fit = timed(lambda: ef.htsp(ef.tail_correlation(values), default_kappa(n, d)))
    kibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, kibibytes * 1024e-9, fit.model.n_factors
