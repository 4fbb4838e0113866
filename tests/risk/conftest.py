import numpy as np
import pytest
from support.series import SERIES

import extfactor as ef


@pytest.fixture(scope="session")
def weather():
    """Persistent wind and cold that are linked, and rain without memory that follows the wind."""
    rng = np.random.default_rng(3)
    table = SERIES["Seasonal AR(0.8)"].table(30, rng).set_axis(["wind", "cold"], axis=1)
    rain = np.exp((table["wind"] / 2 + rng.normal(size=len(table))) / 2)
    return table.assign(cold=-table["cold"], rain=(rain - 1).clip(0))


@pytest.fixture(scope="session")
def weather_fit(weather):
    return ef.fit(weather, n_factors=1, lower_tail=["cold"])
