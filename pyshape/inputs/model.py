"""What the rest of the engine may ask of a model. The answers given here are those of a mean.

Every other model is a subclass in `pyshape.models`, and overrides what differs.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from pyshape.arrays import Array
from pyshape.errors import PyshapeWarning
from pyshape.inputs.columns.column import Column
from pyshape.inputs.columns.source import Source

if TYPE_CHECKING:
    from pyshape.estimators.fitted import FitOptions, Fitted
    from pyshape.estimators.regression.design import Basis
    from pyshape.estimators.regression.fit import Regression
    from pyshape.inference.decision import SecondOpinion
    from pyshape.inference.estimate import Drawn
    from pyshape.inputs.dataset import Dataset
    from pyshape.inputs.sample import Sample
    from pyshape.shapes.shape import Shape


@dataclass(frozen=True)
class Model:
    family: ClassVar[str] = "gaussian"
    arguments: ClassVar[tuple[str, ...]] = ()
    """The options that only it takes. If it has no `family`, giving the first chooses it."""
    option: ClassVar[str] = ""
    """How a message names the choice of it."""
    is_exogenous: ClassVar[bool] = True
    """Whether rows may be chosen, or binned, by their x."""
    has_identity_link: ClassVar[bool] = True
    """If not, a cell with two values of x needs a slope, or its level is biased."""
    skew_remedy: ClassVar[str] = ', or `family="poisson"` for one that is never negative'
    bend_remedy: ClassVar[str] = "Raise `degree` or `knots`."
    unchecked_rejection: ClassVar[PyshapeWarning | None] = None
    """What to say of a rejection that no `second_opinion` could check."""

    # Reading its columns, and choosing the rows.

    @classmethod
    def read(cls, given: Mapping[str, Any], source: Source, dataset: Dataset) -> Model:
        """Build it from the user's options. ``given`` has its `arguments`."""
        return cls()

    @property
    def columns(self) -> tuple[Column, ...]:
        """A row that lacks one of these is dropped."""
        return ()

    @property
    def counts(self) -> Column | None:
        """How many observations each row holds, if the model says so."""
        return None

    def column_warnings(self, dataset: Dataset) -> list[PyshapeWarning]:
        return []

    def unusable_rows(self) -> list[tuple[str, Array]]:
        """Each reason to drop rows, and the rows."""
        return []

    def informative_rows(
        self, dataset: Dataset, keep: Array | None, dropped: dict[str, int]
    ) -> Array | None:
        """Those of ``keep`` that bear on the curve. The others are counted in ``dropped``."""
        return keep

    def expand(self, keep: Array | None, y: Column) -> tuple[Array | None, Column, Array] | None:
        """If it has `counts`: the user's row, the outcome and the count of each row of a sample."""
        return None

    def take(self, rows: Array | None, counts: Array | None) -> Model:
        """The model with its columns cut to these rows."""
        return self

    def check(self, sample: Sample) -> None:
        """Refuse a sample that it cannot fit."""

    # Fitting.

    def sides(self, sample: Sample) -> Array | None:
        """Two counts for each row, such as its non-events and its events. None for a mean.

        A fit is only as good as the thinner side: a thousand rows with five events say little.
        """
        return None

    def regression(
        self, sample: Sample, basis: Basis, options: FitOptions, coarser: Regression | None
    ) -> Regression | None:
        """Its fit on a basis, unless that is least squares. It may start from a ``coarser`` one."""
        return None

    def series(self, sample: Sample, options: FitOptions) -> Fitted | None:
        """Its spline, unless the usual rule chooses the knots."""
        return None

    @property
    def centre(self) -> Callable[[Array, Array], float] | None:
        """What stands for weighted values in a plot, unless it is their mean."""
        return None

    # Judging.

    def second_opinion(
        self, drawn: Drawn, options: FitOptions, shape: Shape, alpha: float
    ) -> SecondOpinion | None:
        """A test that must reject too, where there are no cells to check a smooth fit by."""
        return None

    def check_rejection(
        self, drawn: Drawn, options: FitOptions, shape: Shape, alpha: float
    ) -> None:
        """Refuse to give a p-value that cannot be trusted."""

    # Words.

    @property
    def estimand(self) -> str:
        """What the curve is of, as in "the mean of y"."""
        return "mean"

    @property
    def cell_need(self) -> str:
        """What a cell must hold, given its `sides`."""
        return ""

    @property
    def settings(self) -> dict[str, Any]:
        return {}

    @property
    def notes(self) -> list[str]:
        return []

    @property
    def table_rows(self) -> int | None:
        """How many of the user's rows were used, if it has `counts`."""
        return None
