"""The types of the public functions' arguments."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyshape.shapes.custom import Cone, CustomShape


class Frame(Protocol):
    """A data frame of any library, or a mapping of columns."""

    def __getitem__(self, name: Any, /) -> Any: ...


Column: TypeAlias = ArrayLike | str
Columns: TypeAlias = Column | Sequence[Column] | Frame
Direction: TypeAlias = Literal["increasing", "decreasing"]
Bend: TypeAlias = Literal["convex", "concave"]
ShapeName: TypeAlias = (
    Direction
    | Bend
    | Literal["constant", "linear", "monotone", "quasiconvex", "quasiconcave", "unimodal"]
    | Literal["nonnegative", "supermodular", "submodular"]
    | str
)
OneShape: TypeAlias = ShapeName | Mapping[Any, Direction | Bend | str | None] | Cone | CustomShape
ShapeLike: TypeAlias = OneShape | Sequence[OneShape]
Counts: TypeAlias = int | Sequence[int] | Mapping[str, int]
Knots: TypeAlias = Literal["auto"] | Counts
Bandwidth: TypeAlias = Literal["auto"] | float | Sequence[float] | Mapping[str, float]
Points: TypeAlias = ArrayLike | Sequence[ArrayLike] | Mapping[str, ArrayLike]
Region: TypeAlias = Sequence[Any] | Mapping[str, Sequence[Any]]
NormName: TypeAlias = Literal["auto", "sup", "studentized"] | float
Family: TypeAlias = Literal["gaussian", "logit", "probit", "poisson"]
Functional: TypeAlias = Literal["auto", "distance", "operator"]
Correction: TypeAlias = Literal["auto", 0, 1, 2, 3]
Gamma: TypeAlias = Literal["0.01/log(n)", "1/n"] | float
Law: TypeAlias = Literal["gaussian", "rademacher", "mammen"]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence
