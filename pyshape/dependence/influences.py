"""What an estimator says of its own error: how much each row moves its coefficients."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from pyshape.arrays import Array, Rows, blocks
from pyshape.inputs.columns.column import Column
from pyshape.inputs.sample import Sample


class Block(NamedTuple):
    """Some rows, along the last axis. All three carry the square roots of the weights."""

    regressors: Array
    """The regressors x in a row's score, x times its residual."""
    residuals: Array
    hat: Array
    """Orthonormal coordinates, the curve's first: ``hat.T @ hat`` is the hat matrix."""


class Levels(NamedTuple):
    """A set of fixed effects, and the weight in each of its levels."""

    column: Column
    weights: Array

    def weights_of(self, rows: Rows) -> Array:
        return self.weights[self.column.values[rows]]


class Absorbed(NamedTuple):
    """Fixed effects whose leverage is not in ``hat``; they replace its ``constant`` direction."""

    sets: list[Levels]
    """The leverage of the first is exact, and that of any others approximate."""
    constant: Array


@dataclass(frozen=True)
class Influences:
    """The linearisation of a fit: estimate - truth ≈ ``bread`` Σ x e, with x and e in `Block`."""

    sample: Sample
    bread: Array
    block: Callable[[Rows], Block]
    width: int
    """A cost for each row, used only to size the blocks."""
    curve_rank: int
    degrees_of_freedom: int
    residual_spread: float
    absorbed: Absorbed | None = None
    orthonormal: bool = False
    """Whether Σ x x' is known to be the identity."""
    added_variances: Callable[["Influences", Array], Array | None] | None = None
    """Independent noise to add to each coefficient, given the variances from the residuals."""
    quick_covariance: Callable[[float], tuple[Array, Array]] | None = None
    """Given `leverage_power`: the meat for independent rows, and the heavy rows that it omits."""
    meat_adjustment: Array | None = None
    """Where the model fixes each row's variance σ²: Σ (σ² - e²) x x', to add to the meat."""
    working_weights: Array | None = None
    """The weights that blocks carry, if they are not the sample's. They too add up to its size."""
    residuals: Callable[[Rows], Array] | None = None
    """On the curve's scale, for the guards on skewness. None if a row's influence is bounded."""

    def without_adjustment(self) -> "Influences":
        """For one term of a covariance. Only the whole may add the surplus, or it counts twice."""
        return replace(self, meat_adjustment=None)

    def weights_of(self, rows: Rows) -> Array:
        if self.working_weights is None:
            return self.sample.weights_of(rows)
        return self.working_weights[rows]

    def weighted_residuals(self) -> Iterator[tuple[slice, Array]]:
        """Some rows at a time, and their `residuals` times their weights."""
        assert self.residuals is not None
        for rows in blocks(self.sample.nobs, 8 + len(self.sample.controls)):
            yield rows, self.weights_of(rows) * self.residuals(rows)
