"""The result of `shape_fit`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from pyshape.arrays import Array
from pyshape.errors import InputError, PyshapeWarning, choice, listing
from pyshape.inputs.new_data.points import read_points
from pyshape.inputs.new_data.recipes import column_names
from pyshape.inputs.new_data.rows import NewRows
from pyshape.inputs.new_data.values import Recipe
from pyshape.results.frames import curve_frame
from pyshape.results.own_controls import own_effects, require_own
from pyshape.results.plots import layers
from pyshape.results.stored import Stored
from pyshape.results.text import Report, first_few, show_point, show_ranges, show_subject

Outside = Literal["error", "nan", "nearest"]
Held = Literal["means", "own"]
_IGNORED = (
    "`x` holds {}, but the prediction is at the means of the controls and fixed effects. Set "
    "`controls` to 'own' to use each row's own, or to 'means' to silence this."
)
_ROUNDING = 1e-9  # A point within this share of the range beyond an end counts as on it.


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
    regressors, control_effects
        What `predict` needs to read new data, as plain numbers and words. Their layout is private.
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

    shape: str
    shape_in_words: str
    coefficients: Mapping[str, float]
    fitted: Array
    spline: Mapping[str, Any]
    regressors: tuple[Recipe, ...] = ()
    control_effects: Mapping[str, Any] | None = None

    def predict(self, x: Any, *, controls: Held | None = None, outside: Outside = "error") -> Array:
        """The curve at new points, at the means of the controls or with each row's own.

        Parameters
        ----------
        x : array_like, data frame or mapping
            New data of any kind that ``data`` may be, or rows with labels. Or the values of the
            regressor themselves, a row for each point if there are two. A missing value gives NaN.
        controls : {"means", "own"}, optional
            "means" gives the curve alone. "own" adds the effects of each row's controls and fixed
            effects, as `fitted` does, and refuses levels and combinations of which the data say
            nothing. The default is "means", with a warning if ``x`` holds a control's column.
        outside : {"error", "nan", "nearest"}
            What to do with a point beyond the range of the data, of which the fit says nothing:
            refuse, give NaN, or use the nearest point within the range.

        Returns
        -------
        ndarray
            One value for each point.

        Examples
        --------
        >>> import numpy as np, pyshape
        >>> farms = pyshape.datasets.load_rice_farms()
        >>> fit = pyshape.shape_fit(
        ...     "goutput", "size", "increasing", data=farms, controls="varieties", rng=1
        ... )
        >>> np.allclose(fit.predict(farms, controls="own"), fit.fitted)
        True
        """
        if controls is not None:
            _check_word(controls, "controls", get_args(Held))
        recipes, effects = self._recipes, self.control_effects
        has_controls = bool(self.controls or self.fixed_effects)
        if controls == "own" and has_controls:
            require_own(effects)
        of_curve, of_controls = column_names(recipes), self._control_columns
        wanted = of_curve + of_controls if controls == "own" else of_curve
        rows = NewRows(x, recipes, wanted)
        points, level = read_points(rows, recipes, self.region), [[0] * len(self.x_axes)]
        if controls == "own" and effects is not None:
            # Nothing is refused in a row that gets no prediction anyway.
            curve = self._evaluate(points, "nearest" if outside == "error" else outside, level)
            added = own_effects(effects, rows, ~np.isnan(curve[:, 0]))
            points[np.isnan(added)] = np.nan
            return self._evaluate(points, outside, level)[:, 0] + added
        values = self._evaluate(points, outside, level)[:, 0]
        ignored = [name for name in of_controls if name in rows.names and name not in of_curve]
        if controls is None and ignored:
            warnings.warn(PyshapeWarning(_IGNORED.format(listing(ignored))), stacklevel=2)
        return values

    def slopes(self, x: Any, *, outside: Outside = "error") -> Array:
        """The derivative at points given as in `predict`; with two regressors, a column for each.

        It is per day for a date or a duration, and per level for an ordered category. For an
        expression such as ``np.log(size)``, it is per unit of the expression.
        """
        recipes = self._recipes
        rows = NewRows(x, recipes, column_names(recipes))
        points = read_points(rows, recipes, self.region)
        slopes = self._evaluate(points, outside, np.eye(len(self.x_axes), dtype=int).tolist())
        return slopes if len(self.x_axes) > 1 else slopes[:, 0]

    @property
    def _recipes(self) -> Sequence[Recipe]:
        """A fit of an earlier release knows only its axes."""
        return self.regressors or [vars(axis) for axis in self.x_axes]

    @property
    def _control_columns(self) -> list[str]:
        if self.control_effects is not None:
            return column_names(self.control_effects["factors"])
        return [*self.controls, *(name for name, _ in self.fixed_effects)]

    def _evaluate(self, points: Array, outside: str, derivatives: Sequence[Sequence[int]]) -> Array:
        from scipy.interpolate import NdBSpline

        _check_word(outside, "outside", get_args(Outside))
        low, high = np.transpose(self.region)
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

    def to_frame(self, kind: str = "curve") -> pd.DataFrame:
        """The "curve", with a row per grid point, or the controls' "coefficients"."""
        choice(kind, "kind", ["curve", "coefficients"])
        if kind == "curve":
            return curve_frame(self)
        return pd.DataFrame(self.coefficients.items(), columns=["term", "estimate"])

    def _report(self) -> Report:
        axes = self.grid if len(self.x_axes) > 1 else [self.grid]
        covered = show_ranges(self, [(axis[0], axis[-1]) for axis in axes])
        low, high = self.estimate.min(), self.estimate.max()
        level, width = 100 * (1 - self.alpha), np.median(self.band[1] - self.band[0])
        rows = [
            ("Curve", show_subject(self)),
            ("Shape", f"It is taken to be {self.shape_in_words}; that is assumed, not tested."),
            ("Fit", f"For {covered} it lies between {low:.4g} and {high:.4g}."),
            ("Band", f"Its {level:g}% uniform band there is typically {width:.3g} wide."),
        ]
        if shown := [f"{name} {value:.4g}" for name, value in self.coefficients.items()]:
            rows.append(("Coefficients", first_few(shown)))
        return "Fit with a shape", rows

    def _plot(self, kind: str) -> layers.Plot:
        title = f"Fitted to be {self.shape.replace('+', ' and ')}"
        if len(self.x_axes) == 1:
            return layers.curve_plot(self, title, layers.fitted_curve(self, "Fit with the shape"))
        surface = layers.Surface(layers.y_label(self), self.grid[0], self.grid[1], self.estimate)
        rings = layers.data_rings(self.grid, self.data_shares)
        return layers.Plot(title, rings, surfaces=(surface,))


def _check_word(value: object, name: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str):
        raise InputError(f"`{name}` takes a word, one of {listing(choices)}. New data go in `x`.")
    choice(value, name, choices)
