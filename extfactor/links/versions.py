"""One fully specified distribution for a block of linked variables."""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from extfactor.links.shapes import Shape, shape_of

MOST_COLUMNS = 40  # factors of G: this bounds the size of the file and of an integral
ROOT_UNITS = 100_000  # roots are stored as whole multiples of one over this
_LEAST_NOISE = 0.001  # the variance that keeps an integrand from becoming a step


@dataclass(frozen=True, eq=False)
class Version:
    """``groups`` gives each variable's place in ``shapes``. G is ``roots @ F`` plus own noise."""

    shapes: tuple[Shape, ...]
    groups: np.ndarray
    roots: np.ndarray

    @classmethod
    def from_correlations(
        cls, shapes: tuple[Shape, ...], groups: np.ndarray, correlations: np.ndarray
    ) -> "Version":
        # Rounded as the file holds them, so that a loaded fit gives the very same answers.
        return cls(
            shapes, groups, np.rint(_common_part(correlations) * ROOT_UNITS) / ROOT_UNITS + 0.0
        )

    @cached_property
    def noise(self) -> np.ndarray:
        return np.sqrt(np.maximum(1 - (self.roots**2).sum(axis=1), _LEAST_NOISE / 2))

    def correlations(self) -> np.ndarray:
        return self.roots @ self.roots.T + np.diag(self.noise**2)

    def members(self) -> list[tuple[Shape, np.ndarray]]:
        return [(shape, np.flatnonzero(self.groups == g)) for g, shape in enumerate(self.shapes)]

    def part(self, variables: np.ndarray) -> "Version":
        """The same distribution of these variables, on as few columns as they need."""
        used, groups = np.unique(self.groups[variables], return_inverse=True)
        part = Version(tuple(self.shapes[g] for g in used), groups, self.roots[variables])
        if len(variables) <= self.roots.shape[1] + 1:
            return Version(part.shapes, groups, _common_part(part.correlations()))
        axes = np.linalg.eigh(part.roots.T @ part.roots)[1][:, ::-1]
        return Version(part.shapes, groups, _signed(part.roots @ axes))

    def to_document(self) -> dict[str, Any]:
        return {"shapes": [astuple(shape) for shape in self.shapes], "roots": self.roots}

    @classmethod
    def from_document(cls, document: dict[str, Any], groups: np.ndarray) -> "Version":
        shapes = tuple(shape_of(*map(float, values)) for values in document["shapes"])
        roots = np.array(document["roots"], dtype=np.float64).reshape(len(groups), -1)
        if groups.max() >= len(shapes) or not ((roots**2).sum(axis=1) <= 1).all():
            raise ValueError("its links do not match its variables")
        return cls(shapes, groups, roots)


def _common_part(correlations: np.ndarray) -> np.ndarray:
    """Roots that leave as much as possible to independent noise: exact up to 41 variables."""
    d = len(correlations)
    if d <= MOST_COLUMNS + 1:
        scales = 1 / np.sqrt(np.linalg.inv(correlations).diagonal())
        sizes, vectors = np.linalg.eigh(correlations / np.outer(scales, scales))
        roots = scales[:, None] * vectors[:, :0:-1] * np.sqrt(sizes[:0:-1] - sizes[0])
    else:
        sizes, vectors = np.linalg.eigh(correlations)
        rest = sizes[:-MOST_COLUMNS].mean()
        roots = (vectors * np.sqrt(np.maximum(sizes - rest, 0)))[:, : -MOST_COLUMNS - 1 : -1]
    lengths = np.maximum((roots**2).sum(axis=1, keepdims=True) / (1 - _LEAST_NOISE), 1)
    return _signed(roots / np.sqrt(lengths))


def _signed(roots: np.ndarray) -> np.ndarray:
    """LAPACK is free to flip a column, which would move the points of an integral."""
    return roots * np.where(np.sqrt(np.arange(1, len(roots) + 1)) @ roots < 0, -1, 1)
