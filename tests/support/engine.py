"""The engine's first steps, from arguments given by name."""

from pyshape.assembly.request import Arguments, Request
from pyshape.dependence.corrections import HC
from pyshape.estimators.fitted import FitOptions
from pyshape.estimators.regression import fit


def read_dataset(y, x, data=None, controls=None, **options):
    given = {"y": y, "x": x, "data": data, "controls": controls}
    return Arguments.of(given | options).read_columns()


def regress(sample, basis, hc):
    return fit.regress(sample, basis, FitOptions([], HC[hc]))


def request_of(options):
    return Request(Arguments.of(options))
