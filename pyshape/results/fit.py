"""The result of `shape_fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, suggestion
from pyshape.results.frames import check_kind, curve_frame
from pyshape.results.stored import Stored
from pyshape.results.text import Summary, closing_rows, show_point, show_ranges, show_subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Outside = Literal["error", "nan", "nearest"]
_OUTSIDE = ("error", "nan", "nearest")
_MOST_COEFFICIENTS = 12
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeFit(Stored):
    """A spline fitted under a shape. Print it to read it; it cannot be changed.

    Attributes
    ----------
    shape : str
    grid : ndarray, or a tuple of two
    estimate : ndarray
        The curve on the grid, at the means of the controls.
    band : ndarray
        Lower and upper curves, stacked. If the true curve is smooth and has the shape, they hold
        it at every grid point with chance 1 - alpha.
    coefficients : mapping
        Those of the controls, by name, without any that were dropped or absorbed.
    fitted : ndarray
        The fitted value of each row that was passed, controls included; NaN for a dropped row.
    region : tuple of (float, float)
        The range of each regressor, within which `predict` answers.
    spline : mapping
        The ``breaks`` and ``degrees`` of each regressor's B-splines, and their ``coefficients``,
        the last regressor varying fastest.
    alpha, nobs, n_dropped, n_clusters, controls, settings, bins, notes, warnings
        As in `ShapeTestResult`.

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> fit = pyshape.shape_fit("foodexp", "income", "increasing", data=engel, rng=1)
    >>> bool(fit.slopes(engel).min() > -1e-9)
    True
    """

    __module__ = "pyshape"
    _arrays = (*Stored._arrays, "fitted")

    shape: str
    shape_in_words: str
    coefficients: Mapping[str, float]
    fitted: Array
    spline: Mapping[str, Any]

    def predict(self, x: Any, *, outside: Outside = "error") -> Array:
        """The curve at new points, at the means of the controls.

        Parameters
        ----------
        x : array_like, data frame or mapping
            Values of the regressor, a row for each point if there are two, or columns under the
            regressors' names. A missing value gives NaN.
        outside : {"error", "nan", "nearest"}
            What to do with a point beyond the range of the data, of which the fit says nothing:
            refuse, give NaN, or use the nearest point within the range.
        """
        return self._evaluate(x, outside, [[0] * len(self.x_axes)])[:, 0]

    def slopes(self, x: Any, *, outside: Outside = "error") -> Array:
        """The derivative at points given as in `predict`; with two regressors, a column for each.

        It is per day for a date or a duration, and per level for an ordered category.
        """
        slopes = self._evaluate(x, outside, np.eye(len(self.x_axes), dtype=int).tolist())
        return slopes if len(self.x_axes) > 1 else slopes[:, 0]

    def _evaluate(self, x: Any, outside: str, derivatives: Sequence[Sequence[int]]) -> Array:
        from scipy.interpolate import NdBSpline

        from pyshape.results.new_points import read_points

        if outside not in _OUTSIDE:
            raise InputError(f"`outside` cannot be {outside!r}. {suggestion(outside, _OUTSIDE)}")
        points, (low, high) = read_points(x, self.x_axes), np.transpose(self.region)
        within = np.clip(points, low, high)
        beyond = np.abs(points - within) > _ROUNDING * (high - low)
        if beyond.any() and outside == "error":
            row, axis = np.argwhere(beyond)[0]
            value = points[row, axis]
            shown = show_point(self, axis, value) if np.isfinite(value) else value
            raise InputError(
                f"{beyond.any(axis=1).sum():,} point(s), such as {self.x_axes[axis].name} = "
                f"{shown}, lie outside the data, which have {show_ranges(self, self.region)}. "
                "The fit does not extrapolate: set `outside` to 'nan' or 'nearest'."
            )
        degrees = self.spline["degrees"]
        knots = [
            np.pad(b, d, mode="edge") for b, d in zip(self.spline["breaks"], degrees, strict=True)
        ]
        sizes = [len(vector) - d - 1 for vector, d in zip(knots, degrees, strict=True)]
        spline = NdBSpline(tuple(knots), np.reshape(self.spline["coefficients"], sizes), degrees)
        known = ~(np.isnan(points) | (beyond & (outside == "nan"))).any(axis=1)
        values = np.full((len(points), len(derivatives)), np.nan)
        if known.any():
            values[known] = np.column_stack([spline(within[known], nu=nu) for nu in derivatives])
        return values

    @property
    def _title(self) -> str:
        return f"Fitted to be {self.shape.replace('+', ' and ')}"

    def summary(self) -> Summary:
        """The result in words: a string that also displays as a table in a notebook."""
        return Summary.from_rows("Fit with a shape", _report(self))

    def to_frame(self, kind: str = "curve") -> pd.DataFrame:
        """The "curve", with a row per grid point, or the controls' "coefficients"."""
        check_kind(kind, ["curve", "coefficients"])
        if kind == "curve":
            return curve_frame(self, {})
        return pd.DataFrame(self.coefficients.items(), columns=["term", "estimate"])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Plot the fit with its band and binned data, or as a map, and return the axes."""
        from pyshape.results.finding_plots import plot_fit

        return plot_fit(self, self._title, ax)


def _report(fit: ShapeFit) -> list[tuple[str, str]]:
    axes = fit.grid if len(fit.x_axes) > 1 else [fit.grid]
    covered = show_ranges(fit, [(axis[0], axis[-1]) for axis in axes])
    width = np.median(fit.band[1] - fit.band[0])
    rows = [
        ("Curve", show_subject(fit)),
        ("Shape", f"It is taken to be {fit.shape_in_words}; that is assumed, not tested."),
        (
            "Fit",
            f"For {covered} it lies between {fit.estimate.min():.4g} and {fit.estimate.max():.4g}.",
        ),
        (
            "Band",
            f"Its {100 * (1 - fit.alpha):g}% uniform band there is typically {width:.3g} wide.",
        ),
    ]
    if shown := [f"{name} {value:.4g}" for name, value in fit.coefficients.items()]:
        rest = len(shown) - _MOST_COEFFICIENTS
        more = f" and {rest:,} more" if rest > 0 else ""
        rows.append(("Coefficients", ", ".join(shown[:_MOST_COEFFICIENTS]) + more))
    return rows + closing_rows(fit)
