"""What Fisher's scoring needs to know of a likelihood, as a function of each row's index."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from pyshape.arrays import Array
from pyshape.inputs.columns.column import Column
from pyshape.inputs.sample import Sample


class Terms(NamedTuple):
    """For each row's log likelihood ℓ and index η: ∂ℓ/∂η, and Fisher's -E[∂²ℓ/∂η²]."""

    score: Array
    information: Array


class Dispersion(NamedTuple):
    factors: Array | None
    """What multiplies the variance of each of the sample's rows."""
    notes: list[str]


class Family(ABC):
    highest: ClassVar[float]
    """The upper bound of the outcome. The lower is zero."""
    at_a_bound: ClassVar[str]
    """Words for an outcome that never leaves a bound."""

    @abstractmethod
    def link(self, mean: Array) -> Array: ...

    @abstractmethod
    def loss(self, y: Array, index: Array) -> Array:
        """Minus the log likelihood, up to a constant."""

    @abstractmethod
    def terms(self, y: Array, index: Array) -> Terms: ...

    @abstractmethod
    def check_outcome(self, y: Column) -> None: ...

    @property
    def offset(self) -> Array | float:
        return 0.0

    def dispersion(self, sample: Sample) -> Dispersion:
        """The sandwich allows for any variance of a row by itself."""
        return Dispersion(None, [])

    def off_bounds(self, y: Array) -> Array:
        """Whether each outcome is under the upper bound (first row), and over the lower."""
        return np.array([y < self.highest, y > 0])

    def levels_at_a_bound(self, y: Array, codes: Array) -> Array:
        """Those in which y never leaves a bound, so that their effects are infinite."""
        counts = [np.bincount(codes, side) for side in self.off_bounds(y)]
        return np.flatnonzero(np.min(counts, axis=0) == 0)
