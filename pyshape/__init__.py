"""Describe the shape of a curve, test it, and fit under it.

The public interface is the names below and the module ``pyshape.study``. The other modules
are internal and may change.
"""

from pyshape import datasets, operators
from pyshape.api.chetverikov_test import chetverikov_test
from pyshape.api.clr_test import clr_test
from pyshape.api.density_test import density_test
from pyshape.api.describe_shape import describe_shape
from pyshape.api.multiscale_test import multiscale_test
from pyshape.api.shape_fit import shape_fit
from pyshape.api.shape_table import shape_table
from pyshape.api.shape_test import shape_test
from pyshape.api.u_shape_test import u_shape_test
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
    SerialCorrelationWarning,
    SkewedNoiseWarning,
    SolverError,
    WeakInstrumentWarning,
)
from pyshape.results.description import ShapeDescription
from pyshape.results.fit import ShapeFit
from pyshape.results.parts import Violation
from pyshape.results.result import ShapeTestResult
from pyshape.results.table import ShapeTable
from pyshape.results.u_shape import UShapeResult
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
    "SerialCorrelationWarning",
    "ShapeDescription",
    "ShapeFit",
    "ShapeTable",
    "ShapeTestResult",
    "SkewedNoiseWarning",
    "SolverError",
    "UShapeResult",
    "Violation",
    "WeakInstrumentWarning",
    "__version__",
    "chetverikov_test",
    "clr_test",
    "datasets",
    "density_test",
    "describe_shape",
    "multiscale_test",
    "operators",
    "shape_fit",
    "shape_table",
    "shape_test",
    "u_shape_test",
    "wald_test",
]
