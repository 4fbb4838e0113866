"""Weather on a lattice, which is alike everywhere, so that its truth can be counted."""

import numpy as np
import pandas as pd
from scipy import fft


def _smooth(n, shape, reach, rng):
    """Matérn fields of unit variance on a torus."""
    waves = np.hypot(fft.fftfreq(shape[0])[:, None], fft.fftfreq(shape[1]))
    gains = sum(size / (1 + (2 * np.pi * size * waves) ** 2) for size in np.atleast_1d(reach))
    gains = (gains / np.sqrt(np.mean(gains**2)))[:, : shape[1] // 2 + 1].astype(np.float32)
    return fft.irfft2(fft.rfft2(rng.standard_normal((n, *shape), np.float32)) * gains, shape)


def storms(n, shape, rng, swell=0.25):
    """n x rows x columns. Their strength varies by region, as no fitted shape's does."""
    fields, side = np.empty((n, *shape), np.float32), min(shape)
    for part in np.array_split(fields, -(-fields.size // 2_000_000)):
        part[:] = _smooth(len(part), shape, (side / 40, side / 8), rng)
        part *= np.exp(swell * _smooth(len(part), shape, side / 3, rng))
    return fields


def on_grid(fields, first_day=0):
    """Daily from 1990, over Europe."""
    import xarray

    n, rows, columns = fields.shape
    axes = {
        "time": pd.date_range("1990", periods=first_day + n)[first_day:],
        "lat": np.linspace(44, 54, rows),
        "lon": np.linspace(0, 20, columns),
    }
    return xarray.DataArray(fields, axes, name="wind", attrs={"units": "m/s"})
