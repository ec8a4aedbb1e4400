"""The result that every test returns."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pyshape.errors import choice
from pyshape.results.frames import curve_frame, table_frame
from pyshape.results.plots.layers import Plot
from pyshape.results.plots.tests import bootstrap_plot, fit_plot
from pyshape.results.record import Record
from pyshape.results.stored import Scale, Stored
from pyshape.results.text import Report, report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeTestResult(Record, Stored):
    """The outcome of a test. Print it to read it; it cannot be changed.

    Attributes
    ----------
    test, shape : str
        The function that ran, and the shape that it tested.
    decided_by : str
        From `shape_test`, the test that gave the statistic, the draws and the p-value: "fang",
        "multiscale", or with ``instruments`` "moments". ``grounds`` says why, in words.
    statistic, pvalue, critical_value, alpha : float
    reject : bool
        Always equal to ``pvalue <= alpha`` and to ``statistic > critical_value``.
    draws : ndarray
        The bootstrap draws, on the statistic's scale.
    nobs, n_dropped : int
        The rows used, and those dropped; ``dropped_rows`` counts them by reason.
    table_rows : int or None
        With ``counts``, the rows of the table that stand for the ``nobs``.
    n_clusters : int or None
        With two-way clusters, the smaller number.
    clusters : tuple of (str, int)
        Each column of ``cluster``, and its number of clusters.
    periods : (str, int) or None
        The column given as ``time``, and its number of periods.
    estimand, family : str
        What the curve is of, such as "mean", "log-odds" or "median", and the ``family`` given.
    first_stage : mapping or None
        The ``instruments``, the number of their ``functions``, their robust ``f`` for x, and
        ``weakest_f`` for the function of x that they predict worst.
    y_unit : str
        "days" if y is a date or a duration, and else empty.
    controls : tuple of str
        The names of the control columns.
    control_forms : tuple of (str, str)
        Each control or term, and how it entered, such as ``("region", "4 levels")``.
    fixed_effects : tuple of (str, str)
        Each set, and what was found of it, such as ``("firm", "812 levels, 9 singletons")``.
    dropped_controls : tuple of str
        Control columns that were constant or collinear.
    settings : mapping
        Every option as resolved. Pass ``settings["seed"]`` as ``rng`` to repeat the run.
    region : tuple of (float, float)
        The range tested on each regressor.
    trimmed : bool
        Whether that range leaves out the ends of the data by default, and not by request.
    grid : ndarray, or a tuple of them with several regressors
        Numbers, as in ``region``: dates are days since 1970. `to_frame` gives the dates.
    estimate, restricted : ndarray
        The fit on the grid at the means of the controls, and that fit with the shape imposed.
        They and ``band`` are of the smooth fit, even where the multiscale test decided.
    nearest : ndarray or None
        What plots show: with one regressor, the least-squares nearest curve with the shape.
        ``restricted`` comes from the test's own operator, which for a direction sorts.
    band : ndarray
        The lower and upper curves of a uniform 1 - alpha confidence band, stacked.
    bins : ndarray or None
        With one regressor, binned means of x (first row) and of y net of controls (second).
    data_shares : ndarray or None
        With several regressors, the share of the data that is nearest to each grid point.
    kappa : float or None
    bound : float or None
        With chance 1 - alpha the true violation on the grid is at most this, in units of y: the
        largest fall of an increasing curve, the largest gap above a convex one, and so on. It
        ignores features too narrow for the fit. Where the multiscale test rejected, it is for the
        cell means. None for a custom shape, with ``instruments`` and for a density.
    violation : Violation or None
        Where the shape fails most; None if the estimate has the shape.
    notes, warnings : tuple of str
        The remarks and warnings that the summary shows.

    Examples
    --------
    >>> import pyshape
    >>> engel = pyshape.datasets.load_engel()
    >>> result = pyshape.shape_test("foodexp", "income", "increasing", data=engel, rng=1)
    >>> result.pvalue, result.settings["knots"]
    (1.0, 2)
    >>> pyshape.ShapeTestResult.from_dict(result.to_dict()).nobs
    235
    """

    # Pickles name the class by this path, which will not change if the file moves.
    __module__ = "pyshape"

    @property
    def kept(self) -> pd.DataFrame | None:
        """From `clr_test`: the inequalities that set the critical value."""
        return self._table("kept")

    @property
    def intervals(self) -> pd.DataFrame | None:
        """From a multiscale test, of a density too: the shortest ranges where the shape fails."""
        return self._table("intervals")

    @property
    def cells(self) -> pd.DataFrame | None:
        """Where the multiscale test decided `shape_test`: the cell means that the plot shows."""
        return self._table("cells")

    @property
    def histogram(self) -> pd.DataFrame | None:
        """From `density_test`: the ends of each bin, and its rows."""
        return self._table("histogram")

    def _report(self) -> Report:
        return report(self)

    def to_frame(self, kind: str = "test") -> pd.DataFrame:
        """The test as one row, or with ``kind="curve"`` the fit as one row per grid point."""
        choice(kind, "kind", ["test", "curve"])
        if kind == "curve":
            return curve_frame(self, "restricted")
        names = "test shape statistic pvalue critical_value reject alpha nobs n_dropped"
        if self.decided_by:
            names += " decided_by"
        return pd.DataFrame([{name: getattr(self, name) for name in names.split()}])

    def plot(
        self, kind: str = "fit", *, scale: Scale = "index", ax: "Axes | None" = None
    ) -> "Axes":
        """Plot the fit, or with ``kind="bootstrap"`` the draws, and return the main axes.

        Parameters
        ----------
        kind : {"fit", "bootstrap"}
            One regressor gives binned data, the fit with its band, the nearest curve with the
            shape and the worst violation. Where the multiscale test decided, cell means replace
            the fit. Two give maps, and three a slice through the worst violation.
        scale : {"index", "response"}
            With a ``family``: the index that was tested, or the probabilities or counts.
        ax : matplotlib.axes.Axes, optional
            Where to draw. Save with ``result.plot().figure.savefig(path)``.
        """
        return self._draw(kind, scale, ax)

    def _plot(self, kind: str) -> Plot:
        choice(kind, "kind", ["fit", "bootstrap"])
        return fit_plot(self) if kind == "fit" else bootstrap_plot(self)

    def _on_scale(self, scale: str) -> "ShapeTestResult":
        """With the curve that decided: the cell means, if not the smooth fit."""
        if cells := self.tables.get("cells"):
            curves = {name: cells[name] for name in ("estimate", "nearest")}
            band = np.array([cells["lower"], cells["upper"]])
            self = replace(self, grid=cells["x"], band=band, bins=None, **curves)
        return Stored._on_scale(self, scale)

    def _table(self, name: str) -> pd.DataFrame | None:
        return table_frame(self, name) if name in self.tables else None
