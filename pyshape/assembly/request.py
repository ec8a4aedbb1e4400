"""Read the arguments that the tests on data share, once and before any work."""

import inspect
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from pyshape.arrays import Array
from pyshape.dependence import default_hc
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions, is_auto
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.dataset import Dataset, read_dataset
from pyshape.inputs.domain import read_domain
from pyshape.inputs.region import for_subsample, within_region
from pyshape.shapes.shape import Shape, read_shape, restricts_matrices

_COLUMNS = tuple(inspect.signature(read_dataset).parameters)
_SMOOTHING = {field.name for field in fields(FitOptions)} - {"hc"}


def read_columns(arguments: Mapping[str, Any]) -> Dataset:
    return read_dataset(**{name: arguments[name] for name in _COLUMNS if name in arguments})


class Request:
    """A public function hands over its ``locals()``, so it cannot forget to pass an option on."""

    def __init__(
        self,
        arguments: Mapping[str, Any],
        dataset: Dataset | None = None,
        rows: Array | None = None,
        confine: bool = False,
    ) -> None:
        """``confine`` keeps only the rows within `region`."""
        self.arguments = given = dict(arguments)
        dataset = dataset or read_columns(given)
        sample = whole = dataset.sample(rows)
        self.alpha = options.probability(given["alpha"], "alpha")
        draws = given.get("multipliers", "gaussian"), given["n_boot"], given["rng"]
        self.bootstrap = options.read_bootstrap(*draws, sample)
        domain = read_domain(given.get("grid"), given.get("region"), sample.x)
        fit = FitOptions(domain, **{name: given[name] for name in _SMOOTHING if name in given})
        # To choose rows by an endogenous regressor would spoil the instruments.
        if confine and not sample.instruments:
            sample = within_region(dataset, whole, domain)
            self.bootstrap = for_subsample(self.bootstrap, whole, sample)
        if repeats := self.bootstrap.warnings:
            sample = replace(sample, reading_warnings=sample.reading_warnings + repeats)
        hc = given.get("hc", "auto")
        hc = default_hc(sample) if is_auto(hc) else options.whole_number(hc, "hc", 0, 3)
        self.sample, self.fit_options = sample, replace(fit, hc=hc)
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
        return Tuning(options.read_gamma(gamma, self.sample.size), standardize)
