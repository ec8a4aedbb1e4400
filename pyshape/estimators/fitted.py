"""What every estimator is asked, and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from pyshape.arrays import Array, Grid, Rows, grid_shape
from pyshape.dependence.corrections import HC, Corrections
from pyshape.dependence.noise import Noise
from pyshape.dependence.skewed.parts import Parts
from pyshape.dependence.skewed.unseen_rows import UnseenRows, unseen_rows
from pyshape.errors import PyshapeWarning
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.options import is_auto
from pyshape.inputs.sample import Sample


@dataclass(frozen=True)
class FitOptions:
    """An estimator reads the smoothing options that it takes, and refuses the others."""

    domain: Sequence[AxisRequest]
    hc: Corrections = HC[3]
    degree: Any = None
    knots: Any = "auto"
    bandwidth: Any = "auto"
    coarse: bool = False
    """Whether the default grid must be small enough for a solver."""
    absorb: bool = True
    """Whether large sets of effects may be absorbed, and need no dummies."""

    @property
    def automatic(self) -> bool:
        return is_auto(self.knots) and is_auto(self.bandwidth)


class Smoothing(Protocol):
    """What an estimator that smooths knows of the features that it may have missed."""

    @property
    def may_ripple(self) -> bool:
        """False only if the data cover the range and look like a polynomial."""

    def finer_values(self) -> Array | None:
        """A finer fit on the grid, if there is one."""


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A curve on a grid, ``rows @ coefficients``, with the noise that its influences give."""

    coefficients: Array
    rows: Array
    grid: Grid
    noise: Noise
    rate: float
    net_outcome: Callable[[Rows], Array]
    """The outcome less the fitted effect of the controls."""
    settings: dict[str, Any]
    smoothing: Smoothing | None = None
    """None if the estimate has no bias that could pass for a violation."""
    parts: Parts | None = None
    """Where to allow for skewed noise. None if the smoothing is given, as in the papers."""
    may_adapt_norm: bool = False
    """Whether very uneven noise on the grid calls for the studentized norm."""
    estimand: str = ""
    """What the curve is of, if not what the sample's model says."""
    can_bend: bool = True
    first_stage: dict[str, Any] | None = None
    dropped_controls: tuple[str, ...] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[PyshapeWarning] = ()

    def __post_init__(self) -> None:
        self.settings.update(self.noise.settings)

    @property
    def is_guarded(self) -> bool:
        """Whether tests and bands must allow for noise that is plainly not normal."""
        return bool(self.parts and self.noise.tails and not self.noise.tails.look_normal)

    @cached_property
    def unseen(self) -> UnseenRows:
        return unseen_rows(self.noise.influences, self.parts if self.is_guarded else None)

    @cached_property
    def cautious_errors(self) -> Array:
        return self.noise.cautious_errors(self.rows).reshape(grid_shape(self.grid))

    @property
    def sample(self) -> Sample:
        return self.noise.sample
