"""Read the arguments that the tests on data share, once and before any work."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from pyshape.arrays import Array
from pyshape.assembly.arguments import Arguments
from pyshape.dependence.corrections import read_hc
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.domain import read_domain
from pyshape.inputs.region import for_subsample, within_region
from pyshape.shapes.shape import Shape, read_shape, restricts_matrices


class Request:
    def __init__(
        self,
        given: Arguments,
        dataset: Dataset | None = None,
        rows: Array | None = None,
        confine: bool = False,
    ) -> None:
        """``confine`` keeps only the rows within `region`."""
        self.arguments, self.dataset = given, dataset or given.read_columns()
        sample = whole = self.dataset.sample(rows)
        self.alpha = options.probability(given.alpha, "alpha")
        self.bootstrap = options.read_bootstrap(given.multipliers, given.n_boot, given.rng, sample)
        domain = read_domain(given.grid, given.region, sample.x)
        if confine and sample.model.is_exogenous:
            sample = within_region(self.dataset, whole, domain)
            self.bootstrap = for_subsample(self.bootstrap, whole, sample)
        if repeats := self.bootstrap.warnings:
            sample = replace(sample, reading_warnings=sample.reading_warnings + repeats)
        self.sample, hc = sample, read_hc(given.hc, sample)
        self.fit_options = FitOptions(domain, hc, given.degree, given.knots, given.bandwidth)
        self.tuning = self.read_tuning(given.gamma)

    @cached_property
    def shape(self) -> Shape:
        return self.read_shape(self.arguments.shape)

    def read_shape(self, spec: Any) -> Shape:
        if restricts_matrices(spec):
            raise InputError("'slutsky' restricts matrices. Estimate them, and use `wald_test`.")
        return read_shape(spec, [x.name for x in self.sample.x])

    def read_tuning(self, gamma: Any) -> Tuning:
        standardize = options.flag(self.arguments.standardize, "standardize")
        return Tuning(options.read_gamma(gamma, self.sample.size), standardize)
