"""Resamples stored beside a model.json, so that later questions get intervals too."""

import hashlib
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from extfactor.evaluate.bootstrap import Bootstrap
from extfactor.files import PathLike, atomic_path
from extfactor.result.fit import Fit
from extfactor.risk.margins import Margins

RESAMPLES_FILE = "resamples.npz"


def save_bootstrap(result: Bootstrap, path: PathLike) -> None:
    arrays: dict[str, Any] = {
        "model_digest": _digest(result.fit),
        "confidence": result.confidence,
        "block": result.block,
        "chi_bounds": result._chi_bounds,
        "sizes": result._sizes,
        "widths": [draw.shape[1] for draw in result._loadings],
        "loadings": np.hstack(result._loadings),
    }
    for name in vars(result._margins[0]):
        arrays[f"margin_{name}"] = np.stack([vars(item)[name] for item in result._margins])
    with atomic_path(path) as scratch, open(scratch, "wb") as stream:
        np.savez_compressed(stream, **arrays)


def load_bootstrap(path: PathLike, fit: Fit) -> Bootstrap | None:
    """The stored resamples, or None if the file is absent, damaged or belongs to another fit."""
    try:
        with open(path, "rb") as stream, np.load(stream) as stored:
            if str(stored["model_digest"]) != _digest(fit):
                return None
            return Bootstrap(
                fit,
                float(stored["confidence"]),
                int(stored["block"]),
                stored["chi_bounds"],
                stored["sizes"],
                np.hsplit(stored["loadings"], np.cumsum(stored["widths"])[:-1]),
                list(_stored_margins(stored)),
            )
    except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile):
        return None


def _stored_margins(stored: Any) -> Iterator[Margins]:
    arrays = {key[7:]: stored[key] for key in stored.files if key.startswith("margin_")}
    for i in range(len(arrays["body"])):
        yield Margins(**{name: array[i] for name, array in arrays.items()})


def _digest(fit: Fit) -> str:
    return hashlib.sha256(fit.model.loadings.to_numpy().tobytes()).hexdigest()
