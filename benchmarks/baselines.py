"""DAMEX and CLEF beside MLExtreme's, from the raw table to the directions."""

import resource
import signal
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from MLExtreme.unsupervised import feature_clustering
from support import literal
from support.shared import NUTRIENTS, real_table, survey

import extfactor as ef
from benchmarks.measure import Rows, has_real_data, timed
from extfactor.data.exceedances import default_k
from extfactor.paper.simulation import Scenario

_PATIENCE_SECONDS = 60
_MEMORY_BYTES = 8 * 10**9


def against_mlextreme() -> Rows:
    tables = {
        "simulated": Scenario("linear_noise", 20, 5, 10_000).draw(0)[1],
        "simulated, wide": Scenario("linear_noise", 100, 20, 5000).draw(0)[1],
        "irish_wind": real_table("irish_wind"),
    }
    if has_real_data():
        tables["dietary"] = survey()[list(NUTRIENTS)].dropna()
        tables |= {name: real_table(name) for name in ("danube", "industries", "nutrients")}
    for name, table in tables.items():
        values = np.asarray(table)
        n, d = values.shape
        # MLExtreme is given the threshold, which extfactor has to find.
        threshold = np.quantile(literal.pareto_scores(values).max(axis=1), 1 - default_k(n, d) / n)
        for method, setting in (("damex", 0.3), ("clef", 0.3), ("clef", 0.1)):
            ours, found = timed(partial(getattr(ef, method), values, setting), repeats=5)
            options = {"epsilon": setting, "min_counts": 1}
            if method == "clef":
                options = {"kappa_min": setting}
            rival = getattr(feature_clustering, method)(thresh_train=threshold, **options)
            theirs = _seconds_or_patience(partial(rival.fit, values))
            yield {
                "Table": f"{name}, {n:,} × {d}",
                "Method": f"{method.upper()}({setting})",
                "extfactor, s": ours,
                "MLExtreme, s": theirs or "stopped",
                "Ratio": f"{theirs / ours:.1f}" if theirs else "–",
                "Search complete": found.complete,
            }


def _seconds_or_patience(work: Callable[[], Any]) -> float | None:
    """None past the limit of time or of memory."""

    def give_up(*_: Any) -> None:
        raise TimeoutError

    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, limits[1]))
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(_PATIENCE_SECONDS)
    try:
        first, _ = timed(work)
        return first if first > 1 else min(first, timed(work, repeats=4)[0])
    except (TimeoutError, MemoryError):
        return None
    finally:
        signal.alarm(0)
        resource.setrlimit(resource.RLIMIT_AS, limits)
