"""One file for each estimator, which turns a `Sample` into a `Fitted`."""

from collections.abc import Callable

from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions, Fitted
from pyshape.estimators.local_linear import fit_local_linear
from pyshape.estimators.series import fit_series
from pyshape.inputs.options import is_auto
from pyshape.inputs.sample import Sample


def _fit_spline(sample: Sample, options: FitOptions) -> Fitted:
    if not is_auto(options.bandwidth):
        raise InputError("`bandwidth` belongs to the kernel `estimator`; the series has `knots`.")
    return sample.model.series(sample, options) or fit_series(sample, options)


ESTIMATORS: dict[str, Callable[[Sample, FitOptions], Fitted]] = {
    "series": _fit_spline,
    "kernel": fit_local_linear,
}
