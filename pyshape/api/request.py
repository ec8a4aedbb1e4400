"""Read the arguments that the tests on data share, once and before any work."""

import inspect
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.domain import read_domain
from pyshape.inputs.sample import Dataset, Sample, read_dataset
from pyshape.shapes.shape import Shape, read_shape, restricts_matrices

_COLUMNS = tuple(inspect.signature(read_dataset).parameters)
_FIT_OPTIONS = tuple(field.name for field in fields(FitOptions))


def read_columns(arguments: Mapping[str, Any]) -> Dataset:
    return read_dataset(**{name: arguments[name] for name in _COLUMNS if name in arguments})


class Request:
    """A public function hands over its ``locals()``, so it cannot forget to pass an option on."""

    def __init__(self, arguments: Mapping[str, Any], sample: Sample | None = None) -> None:
        self.arguments = given = dict(arguments)
        self.sample = sample = sample or read_columns(given).sample()
        self.alpha = options.probability(given["alpha"], "alpha")
        draws = given.get("multipliers", "gaussian"), given["n_boot"], given["rng"]
        self.bootstrap = options.read_bootstrap(*draws, sample)
        if repeats := self.bootstrap.warnings:
            self.sample = replace(sample, reading_warnings=sample.reading_warnings + repeats)
        read = {name: given[name] for name in _FIT_OPTIONS if name in given}
        read["domain"] = read_domain(given.get("grid"), given.get("region"), sample.x)
        read["hc"] = options.whole_number(given.get("hc", 3), "hc", 0, 3)
        self.fit_options = FitOptions(**read)
        self.tuning = self.read_tuning(given.get("gamma"))

    @cached_property
    def shape(self) -> Shape:
        return self.read_shape(self.arguments["shape"])

    def read_shape(self, spec: Any) -> Shape:
        if restricts_matrices(spec):
            raise InputError("'slutsky' restricts matrices. Estimate them, and use `wald_test`.")
        return read_shape(spec, [x.name for x in self.sample.x])

    def read_tuning(self, gamma: Any) -> Tuning:
        standardize = options.flag(self.arguments.get("standardize", True), "standardize")
        return Tuning(options.read_gamma(gamma, self.sample.nobs), standardize)
