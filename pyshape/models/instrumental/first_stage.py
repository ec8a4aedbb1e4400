"""The functions of the instruments, and how well they predict functions of the regressor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from pyshape.arrays import Array, Rows
from pyshape.dependence import noise_of
from pyshape.dependence.corrections import Corrections
from pyshape.dependence.influences import Block
from pyshape.errors import InputError
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.basis import Spline
from pyshape.inputs.columns.regressor import Regressor
from pyshape.inputs.sample import Sample

Columns = Callable[[Rows], Array]

_DEGREE = 3
_STRONGEST = 1e12  # A cap on F: an instrument that is the regressor leaves only rounding.


@dataclass(frozen=True)
class AdditiveBasis:
    """A spline in each instrument. All but the first give up a function, which is the constant."""

    splines: tuple[Spline, ...]
    is_means = False

    @property
    def size(self) -> int:
        return 1 + sum(spline.size - 1 for spline in self.splines)

    @property
    def per_row(self) -> int:
        """A row's first column does not fix the others, so the rows count as dense."""
        return self.size

    @property
    def constant(self) -> Array:
        return (np.arange(self.size) < self.splines[0].size).astype(float)

    def entries(self, x: Sequence[Array]) -> tuple[Array, Array]:
        parts, start = [self.splines[0].entries(x[0])], self.splines[0].size
        for spline, points in zip(self.splines[1:], x[1:], strict=True):
            values, columns = spline.entries(points)
            parts.append((values * (columns > 0), start + np.maximum(columns - 1, 0)))
            start += spline.size - 1
        values, columns = map(np.vstack, zip(*parts, strict=True))
        return values, columns


class FirstStage:
    """Least squares on the instruments. Its blocks' regressors Z are orthonormal."""

    def __init__(self, sample: Sample, functions: int, hc: Corrections) -> None:
        """The instruments get about twice as many ``functions`` as the curve has."""
        self.instruments = instruments = cast(tuple[Regressor, ...], sample.model.columns)
        _refuse_among_controls(sample)
        self.knots = max(2 * functions // len(instruments) - _DEGREE - 1, 0)
        splines = tuple(
            Spline.at_values(z) if z.is_coded else Spline.at_quantiles(z, self.knots, _DEGREE)
            for z in instruments
        )
        self.hc = hc
        try:
            self.fit = Regression(replace(sample, x=instruments), AdditiveBasis(splines), hc)
        except InputError as error:
            raise InputError(f"In the first stage, on the `instruments`: {error}") from None
        self.influences = replace(self.fit.influences, sample=sample, quick_covariance=None)
        self.rank = self.influences.curve_rank
        self.constant = self.fit.constant_direction[: self.rank]

    def project(self, columns: Columns) -> Array:
        """Z'v, for the weighted columns v that ``columns`` gives for a block of rows."""
        parts = self.fit.design.row_blocks()
        return np.asarray(sum(self.influences.block(r).regressors @ columns(r).T for r in parts))

    def covariance(self, residuals: Columns) -> tuple[Array, int]:
        """The covariance of Z'e if these were the errors e, and the units that it rests on."""

        def block(rows: Rows) -> Block:
            return self.influences.block(rows)._replace(residuals=residuals(rows))

        noise = noise_of(replace(self.influences, block=block), self.hc)
        return noise.meat, noise.n_units

    def strength(self, function: Columns) -> float:
        """The effective F of Montiel Olea and Pflueger (2013): π'π / tr Var(π), with π = Z'v.

        v is a centred function of x, net of the controls. With equal variances this is the usual F.
        """
        explained = self.project(function)
        covariance, _ = self.covariance(
            lambda rows: function(rows) - explained @ self.influences.block(rows).regressors
        )
        noise = covariance.trace() - self.constant @ covariance @ self.constant
        return min(float(explained @ explained) / max(noise, 1e-300), _STRONGEST)


def _refuse_among_controls(sample: Sample) -> None:
    for z in sample.model.columns:
        if any(np.array_equal(z.values, c.values[:] + c.is_coded) for c in sample.controls):
            raise InputError(
                f"{z.name!r} is both one of the `instruments` and a control. Controls are their "
                "own instruments, so list only the columns that y's model leaves out."
            )
