"""The score bootstrap (Kline and Santos, 2012): Σ v s, over scores s and multipliers v."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pyshape.arrays import Array, blocks
from pyshape.inputs.options import Bootstrap
from pyshape.tolerances import NULL_VARIANCE

_ROOT_FIVE = math.sqrt(5)
# P(low), low, high. Both have mean 0 and variance 1, and Mammen's (1993) has third moment 1.
_TWO_POINT_LAWS = {
    "rademacher": (0.5, -1.0, 1.0),
    "mammen": ((_ROOT_FIVE + 1) / (2 * _ROOT_FIVE), (1 - _ROOT_FIVE) / 2, (1 + _ROOT_FIVE) / 2),
}


class Draws(NamedTuple):
    """Draws of some values, one a row, kept as ``sources @ bread.T`` until they are needed."""

    sources: Array
    bread: Array

    def of(self, rows: Array | None = None) -> Array:
        """The draws of these combinations of the values, or of the values themselves."""
        bread = self.bread if rows is None else rows @ self.bread
        # NumPy is quickest along the axis that is last in memory, and that of the draws is long.
        return (bread @ self.sources.T).T


def multipliers(law: str, generator: np.random.Generator, shape: tuple[int, int]) -> Array:
    if law == "gaussian":
        return generator.standard_normal(shape)
    chance, low, high = _TWO_POINT_LAWS[law]
    draws = (generator.random(shape, dtype=np.float32) < chance).astype(float)
    draws *= low - high
    draws += high
    return draws


def gaussian_draws(covariance: Array, bootstrap: Bootstrap) -> Draws:
    """Draws from N(0, covariance), by the symmetric root, which is continuous in the covariance."""
    variances, vectors = np.linalg.eigh(covariance)
    variances[variances < NULL_VARIANCE * variances[-1]] = 0
    root = (vectors * np.sqrt(variances)) @ vectors.T
    normals = bootstrap.generator().standard_normal((bootstrap.n_boot, len(root)))
    return Draws(normals, root)


def score_draws(scores: Iterable[tuple[Array, Array]], bootstrap: Bootstrap) -> Array:
    """Sum blocks of (unit ids, scores by units) against multipliers made a few at a time."""
    generator = bootstrap.generator()
    total: Array = np.zeros(())
    for ids, block in scores:
        for part in blocks(len(ids), bootstrap.n_boot):
            if bootstrap.supplied is not None:
                drawn = bootstrap.supplied[:, ids[part]].T
            else:
                drawn = multipliers(bootstrap.law, generator, (len(ids[part]), bootstrap.n_boot))
            total = total + block[:, part] @ drawn
    return total.T
