"""What every estimator is asked, and what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pyshape.arrays import Array, Grid, Rows
from pyshape.dependence.noise import Noise
from pyshape.errors import PyshapeWarning
from pyshape.inputs.domain import AxisRequest
from pyshape.inputs.sample import Sample


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


@dataclass(frozen=True)
class FitOptions:
    """An estimator reads the smoothing options that it takes, and refuses the others."""

    domain: Sequence[AxisRequest]
    hc: int
    degree: Any = None
    knots: Any = "auto"
    bandwidth: Any = "auto"
    coarse: bool = False
    """Whether the default grid must be small enough for a solver."""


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
    estimand: str = "mean"
    can_bend: bool = True
    dropped_controls: tuple[str, ...] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[PyshapeWarning] = ()

    @property
    def sample(self) -> Sample:
        return self.noise.sample
