"""A uniform confidence band for an estimate."""

import numpy as np

from pyshape.arrays import CACHED_CELLS, Array, blocks
from pyshape.estimators.noise import Estimate
from pyshape.inference.decision import upper_quantile
from pyshape.shapes.norms import sup_norm


def uniform_band(estimate: Estimate, alpha: float) -> Array:
    """Lower and upper curves, stacked, that hold the whole curve with chance 1 - alpha."""
    flat = estimate.deviations.reshape(len(estimate.deviations), -1)
    errors = np.sqrt(np.einsum("bj,bj->j", flat, flat) / len(flat))
    inverse = 1 / np.where(errors > 1e-9 * errors.max(), errors, np.inf)
    largest = np.concatenate(
        [sup_norm(flat[batch] * inverse) for batch in blocks(*flat.shape, CACHED_CELLS)]
    )
    reach = upper_quantile(largest, 1 - alpha) * errors.reshape(estimate.values.shape)
    return np.array([estimate.values - reach, estimate.values + reach])
