"""What every test starts from: values on a grid, and draws of their error."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyshape.arrays import Array, Grid, grid_shape
from pyshape.dependence.skewed.tails import carried_by_few
from pyshape.errors import InputError, PyshapeWarning
from pyshape.estimators.fitted import Fitted
from pyshape.inputs.options import Bootstrap
from pyshape.limits import check_drawn_values


@dataclass(frozen=True)
class Estimate:
    """Values on a grid, and draws (one more axis, in front) that imitate their error."""

    grid: Grid
    values: Array
    deviations: Array
    rate: float
    size: int
    unseen: Array | None = None
    """How each row that a skewed sample may lack would move the values, along a first axis."""

    @property
    def shifts(self) -> Array:
        """No shift at all, and then those of the `unseen` rows."""
        none = np.zeros((1, *self.values.shape))
        return none if self.unseen is None else np.concatenate([none, self.unseen])


class Drawn:
    """A fit with its bootstrap. No test gets draws without passing the guards here."""

    def __init__(self, fitted: Fitted, bootstrap: Bootstrap) -> None:
        self.fitted, self.bootstrap = fitted, bootstrap
        noise, rows, shape = fitted.noise, fitted.rows, grid_shape(fitted.grid)
        check_drawn_values(bootstrap.n_boot, max(rows.shape))
        if obstacle := noise.obstacle(rows):
            raise InputError(obstacle)
        self._draws = noise.draws(bootstrap)
        values = (rows @ fitted.coefficients).reshape(shape)
        deviations = self._draws.of(rows).reshape(-1, *shape)
        unseen = (fitted.unseen.shifts @ rows.T).reshape(-1, *shape)
        size = fitted.sample.size
        self.estimate = Estimate(fitted.grid, values, deviations, fitted.rate, size, unseen)

    @cached_property
    def coefficient_draws(self) -> Array:
        return self._draws.of()

    @property
    def warnings(self) -> list[PyshapeWarning]:
        fitted = self.fitted
        return [*fitted.sample.warnings, *fitted.warnings, *self.noise_warnings]

    @cached_property
    def noise_warnings(self) -> list[PyshapeWarning]:
        noise = self.fitted.noise
        return noise.warnings(self.fitted.rows) + carried_by_few(noise.influences, noise.tails)


def require_noise(has_noise: object) -> None:
    if not has_noise:
        raise InputError(
            "The estimate has no noise on the tested range, so there is nothing to test."
        )
