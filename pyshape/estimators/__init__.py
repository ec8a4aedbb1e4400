"""One file for each estimator, which turns a `Sample` into a `Fitted`."""

from collections.abc import Callable

from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.local_linear import fit_local_linear
from pyshape.estimators.series import fit_series
from pyshape.inputs.sample import Sample

ESTIMATORS: dict[str, Callable[[Sample, FitOptions], Fitted]] = {
    "series": fit_series,
    "kernel": fit_local_linear,
}
