"""Large arrays inside JSON, as their bytes in Base64. As digits they are slow to read."""

from base64 import b64decode, b64encode
from typing import Any

import numpy as np

_FEWEST = 50_000  # values. Smaller arrays stay readable
_KINDS = ("<u2", "<i2", "<i4", "<i8", "<f4", "<f8")  # narrowest first


def packed(value: Any) -> Any:
    """Without loss. A list of vectors becomes one, with their ``lengths``."""
    if isinstance(value, dict):
        return {key: packed(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.size >= _FEWEST:
        kinds = (kind for kind in _KINDS if ("f" in kind) == (value.dtype.kind == "f"))
        with np.errstate(over="ignore"):
            kind = next(k for k in kinds if np.array_equal(value.astype(k), value, equal_nan=True))
        text = b64encode(value.astype(kind).tobytes()).decode()
        return {"dtype": kind, "shape": value.shape, "base64": text}
    if not isinstance(value, list):
        return value
    are_vectors = all(isinstance(item, np.ndarray) and item.ndim == 1 for item in value)
    if are_vectors and sum(lengths := list(map(len, value))) >= _FEWEST:
        return packed(np.concatenate(value)) | {"lengths": lengths}
    return list(map(packed, value))


def unpacked(value: dict[str, Any]) -> Any:
    """For one object of the JSON."""
    if "base64" not in value or value.get("dtype") not in _KINDS:
        return value
    array = np.frombuffer(b64decode(value["base64"]), value["dtype"]).reshape(value["shape"])
    return np.split(array, np.cumsum(value["lengths"])[:-1]) if "lengths" in value else array
