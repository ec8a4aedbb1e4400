"""One file for each kind of restriction; a shape is a tuple of them."""

from pyshape.shapes.restrictions.base import Restriction
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.flat import Constant, Linear
from pyshape.shapes.restrictions.modularity import Modularity
from pyshape.shapes.restrictions.pointwise import Nonnegative, Slutsky
from pyshape.shapes.restrictions.unions import EitherWay, OneTurnAtMost

NAMED: tuple[Restriction, ...] = (
    *(Nonnegative(), Curvature(1), Curvature(-1)),
    *(Modularity(1), Modularity(-1), Slutsky()),
    *(Constant(), Linear(), EitherWay(), OneTurnAtMost(1), OneTurnAtMost(-1)),
)
"""What a word in `shape` can stand for, besides a direction, in the order of a label."""
