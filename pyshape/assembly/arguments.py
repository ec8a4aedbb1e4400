"""The arguments that the public functions on data share, as one typed record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from pyshape.assembly import types
from pyshape.inputs.dataset import Dataset, read_dataset
from pyshape.inputs.options import DEFAULT_DRAWS
from pyshape.models import choose_model, model_arguments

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
