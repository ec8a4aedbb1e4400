"""Check an estimate made elsewhere, and the description of its noise."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from pyshape.arrays import Array, Grid
from pyshape.errors import InputError, PyshapeWarning, listing
from pyshape.inputs.options import finite_array

# Covariances are often copied from printed output or stored in single precision.
_COVARIANCE_TOLERANCE = 1e-6


def read_values(estimate: Any, expected: tuple[int, ...], matrices: bool) -> Array:
    values = finite_array(estimate, "estimate")
    if matrices and values.ndim:
        expected = (*expected, values.shape[-1], values.shape[-1])
    if values.shape != expected:
        hint = " It looks transposed." if values.shape == expected[::-1] else ""
        each = "a square matrix" if matrices else "one value"
        raise InputError(
            f"`estimate` has dimensions {values.shape}, but `grid` calls for {expected}: "
            f"{each} per grid point.{hint}"
        )
    return values


def check_labels(estimate: Any, noise: Any, name: str) -> None:
    """Refuse pandas objects that list the same labels in different orders."""
    if not (isinstance(estimate, pd.Series) and isinstance(noise, pd.DataFrame)):
        return
    for labels in noise.axes if name == "cov" else [noise.columns]:
        if set(labels) == set(estimate.index) and not labels.equals(estimate.index):
            raise InputError(f"`{name}` and `estimate` order their labels differently. Align them.")


def check_against_grid(
    estimate: Any, noise: Any, names: tuple[str, ...], grid: Grid
) -> list[PyshapeWarning]:
    """Refuse labels that put the values in another order than `grid`; warn of other points."""
    indexes = list(estimate.axes) if isinstance(estimate, pd.Series | pd.DataFrame) else []
    if len(indexes) != len(grid):
        indexes = []
    if len(indexes) == 2 and (
        str(indexes[0].name) == names[1]
        or str(indexes[1].name) == names[0]
        or (not np.array_equal(grid[0], grid[1]) and all(map(np.array_equal, indexes, grid[::-1])))
    ):
        raise InputError(
            f"`estimate` looks transposed: `grid` calls for {names[0]!r} down its rows and "
            f"{names[1]!r} across its columns, and its labels say otherwise. Transpose it."
        )
    labelled = [("`estimate`", *axis) for axis in zip(indexes, grid, strict=False)]
    if isinstance(noise, pd.DataFrame) and not indexes and len(grid) == 1:
        labelled.append(("`cov` or `deviations`", noise.columns, grid[0]))
    found = []
    for what, index, points in labelled:
        stated = _stated_points(index)
        if len(stated) != len(points) or np.allclose(stated, points, rtol=1e-6, atol=0):
            continue
        clash = f"The labels of {what} are {listing(index, 6)}, but `grid` has {listing(points, 6)}"
        if np.allclose(np.sort(stated), points, rtol=1e-6, atol=0):
            raise InputError(f"{clash}. Sort it by its labels, so that it follows `grid`.")
        # Row numbers, and the numbers in names such as "b1", need not be points.
        are_row_numbers = (
            index.name is None and index.dtype.kind in "iu" and np.ptp(stated) == len(stated) - 1
        )
        if index.dtype.kind in "iuf" and not are_row_numbers:
            found.append(
                PyshapeWarning(
                    f"{clash}. The values were matched by position; if that is right, pass them "
                    "without labels."
                )
            )
    return found


def _stated_points(index: pd.Index) -> Array:
    """The number in each label, as in "C(dose)[T.10]"; none at all if a label has none."""
    if index.dtype.kind in "iuf":
        return index.to_numpy(dtype=float)
    numbers = [re.findall(r"-?\d+(?:\.\d+)?", str(label)) for label in index]
    return np.array([float(each[-1]) for each in numbers] if all(numbers) else [])


def read_deviations(deviations: Any, values: Array) -> Array:
    draws = finite_array(deviations, "deviations")
    if draws.shape[1:] != values.shape or len(draws) < 2:
        hint = " It looks transposed." if draws.shape[:-1] == values.shape else ""
        raise InputError(
            f"`deviations` has dimensions {draws.shape}. It needs one row per draw, each with "
            f"the dimensions of `estimate`, {values.shape}.{hint}"
        )
    _refuse_uncentred(draws.reshape(len(draws), -1), values.ravel())
    return draws


def _refuse_uncentred(draws: Array, values: Array) -> None:
    """Our own guard against bootstrap estimates from which `estimate` was not subtracted."""
    count = len(draws)
    mean, spread = draws.mean(axis=0), draws.std(axis=0, ddof=1)
    # The Bonferroni bound at level 1e-6 on mean / sd, from Student's t.
    chance = -stdtrit(count - 1, 1e-6 / len(values)) / np.sqrt(count)
    spread = np.maximum(spread, 1e-9 * spread.max())
    if not spread.all():
        raise InputError("The rows of `deviations` are all the same, so they carry no noise.")
    bias = np.abs(mean / spread).max()
    off_zero, off_estimate = (np.sum(((mean - at) / spread) ** 2) for at in (0, values))
    # Some bias is allowed, unless the mean of the draws is much nearer to the estimate than to 0.
    if bias > 1.5 + chance or (bias > chance and off_estimate < off_zero / 4):
        raise InputError(
            "`deviations` are not centred on zero. Each row must be a bootstrap estimate minus "
            "`estimate`: subtract it, and check that the rows are the draws."
        )


def read_covariance(cov: Any, values: Array) -> Array:
    matrix = finite_array(cov, "cov")
    if matrix.shape != (values.size, values.size):
        raise InputError(
            f"`cov` has dimensions {matrix.shape}, but `estimate` has {values.size} values, so "
            f"it must be {values.size} by {values.size}. Standard errors alone are not enough."
        )
    variances = np.diag(matrix)
    if variances.max() <= 0 or variances.min() < -1e-12 * variances.max():
        raise InputError("`cov` is not a covariance matrix: its diagonal is negative or all zero.")
    spread = np.sqrt(np.maximum(variances, 1e-9 * variances.max()))
    correlation = matrix / np.outer(spread, spread)
    if np.abs(correlation - correlation.T).max() > _COVARIANCE_TOLERANCE:
        raise InputError("`cov` is not a covariance matrix: it is not symmetric.")
    eigenvalues = np.linalg.eigvalsh(correlation)
    if eigenvalues[0] < -_COVARIANCE_TOLERANCE * eigenvalues[-1]:
        raise InputError(
            "`cov` is not a covariance matrix: it is not positive semidefinite (as a correlation "
            f"matrix it has the eigenvalue {eigenvalues[0]:.3g}). If it was rounded, pass it in "
            "full precision."
        )
    return (matrix + matrix.T) / 2
