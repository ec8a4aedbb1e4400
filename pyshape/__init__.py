"""Test whether a curve is increasing, convex, or both.

The public interface is the names below and the module ``pyshape.study``. The other modules
are internal and may change.
"""

from pyshape import datasets, operators
from pyshape.api.chetverikov_test import chetverikov_test
from pyshape.api.clr_test import clr_test
from pyshape.api.multiscale_test import multiscale_test
from pyshape.api.shape_table import shape_table
from pyshape.api.shape_test import shape_test
from pyshape.api.wald_test import wald_test
from pyshape.errors import (
    ApproximationWarning,
    CollinearityWarning,
    EmptyRegionWarning,
    FewClustersWarning,
    InputError,
    InputTypeError,
    LeverageWarning,
    PyshapeError,
    PyshapeWarning,
    SolverError,
)
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.results.table import ShapeTable
from pyshape.shapes.custom import Cone, CustomShape
from pyshape.version import __version__

__all__ = [
    "ApproximationWarning",
    "CollinearityWarning",
    "Cone",
    "CustomShape",
    "EmptyRegionWarning",
    "FewClustersWarning",
    "InputError",
    "InputTypeError",
    "LeverageWarning",
    "PyshapeError",
    "PyshapeWarning",
    "ShapeTable",
    "ShapeTestResult",
    "SolverError",
    "Violation",
    "__version__",
    "chetverikov_test",
    "clr_test",
    "datasets",
    "multiscale_test",
    "operators",
    "shape_table",
    "shape_test",
    "wald_test",
]
