"""The arguments that the public functions on data share, and what is read from them first."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from pyshape.arrays import Array
from pyshape.assembly import types
from pyshape.dependence.corrections import read_hc
from pyshape.errors import InputError
from pyshape.estimators.fitted import FitOptions
from pyshape.inference.wald import Tuning
from pyshape.inputs import options
from pyshape.inputs.dataset import Dataset, read_dataset
from pyshape.inputs.domain import for_subsample, read_domain, within_region
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.models import choose_model, model_arguments
from pyshape.shapes.shape import Shape, read_shape, restricts_matrices

_COLUMNS = ("y", "x", "data", "controls", "fixed_effects", "weights", "counts", "cluster", "time")


@dataclass(frozen=True, kw_only=True)
class Arguments:
    """A function that lacks one of these gets its default. `shape_test` documents them."""

    y: types.Column | None = None
    x: types.Columns
    shape: types.ShapeLike | None = None
    by: types.Column | None = None
    data: types.Frame | None = None
    controls: types.Columns | None = None
    fixed_effects: types.Columns | None = None
    weights: types.Column | None = None
    counts: types.Column | None = None
    cluster: types.Columns | None = None
    time: types.Column | None = None
    of_model: Mapping[str, Any] = field(default_factory=dict)
    """`family`, and the arguments that the models declare."""
    estimator: str = "series"
    degree: types.Counts | None = None
    knots: types.Knots = "auto"
    bandwidth: types.Bandwidth = "auto"
    grid: types.Points | None = None
    region: types.Region | None = None
    hc: types.Correction = "auto"
    standardize: bool = True
    gamma: types.Gamma | None = None
    multipliers: types.Law | ArrayLike = "gaussian"
    n_boot: int = DEFAULT_DRAWS
    alpha: float = 0.05
    rng: types.Seed | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any], *own: str) -> "Arguments":
        """From a function's ``locals()``, less those that are its ``own`` to read.

        So it cannot forget to pass an option on, and a name that nothing reads is an error.
        """
        of_model = {name: given[name] for name in sorted(model_arguments()) if name in given}
        shared = {name: given[name] for name in given.keys() - {*own, *of_model}}
        return cls(**shared, of_model=of_model)

    def read_columns(self) -> Dataset:
        columns = {name: getattr(self, name) for name in _COLUMNS}
        model = choose_model(self.of_model)
        return read_dataset(**columns, by=self.by, model=model, of_model=self.of_model)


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
