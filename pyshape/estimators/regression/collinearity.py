"""Find the columns that a regression cannot tell apart, up to the rounding of the data."""

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import CollinearityWarning, InputError, PyshapeWarning, listing
from pyshape.estimators.regression.design import Design
from pyshape.inputs.columns.regressor import Regressor
from pyshape.tolerances import DEPENDENT_CONTROL

_LOST_TERM = (
    "That holds only up to rounding. If one is a term of its own, such as a high power of the "
    "year, the model lacks it: centre the variable before you build its terms."
)

_NEARLY_A_FUNCTION = 0.01  # A control with so little spread of its own leaves the curve unsettled.
_DEPENDENT_BASIS = 1e-10  # The residual norm of a basis function that the others span.
_EXACT = 1e-11  # The residual norm of a perfect fit.


class _Span:
    """Gram-Schmidt, for asking whether a vector adds a direction to those before it."""

    def __init__(self, dimension: int) -> None:
        self.vectors = np.zeros((dimension, dimension))
        self.count, self.leftover = 0, 0.0

    def add(self, vector: Array, tolerance: float) -> bool:
        known = self.vectors[: self.count]
        for _ in range(2):  # The second pass removes the rounding of the first.
            vector = vector - known @ vector @ known
        length = self.leftover = float(np.linalg.norm(vector))
        if length <= tolerance or self.count == len(self.vectors):
            return False
        self.vectors[self.count] = vector / length
        self.count += 1
        return True


def independent_columns(design: Design, triangle: Array, norms: Array) -> tuple[list[int], bool]:
    """The columns to keep, and whether they span the dropped controls exactly."""
    size, exact = design.basis.size, True
    everything, controls_alone = _Span(len(triangle)), _Span(len(triangle))
    # Several sets of fixed effects are taken out less accurately than one.
    lost = DEPENDENT_CONTROL if design.absorber and design.absorber.sets[1:] else _DEPENDENT_BASIS
    kept = [j for j in range(size) if everything.add(triangle[:, j], lost * norms[j])]
    controls_alone.add(triangle[:, :size] @ design.basis.constant, 0.0)
    rounding = _control_rounding(design, norms)
    relative = max(DEPENDENT_CONTROL, *(_relative_rounding(x) for x in design.sample.x))
    for j, (name, _) in enumerate(design.control_labels):
        norm = norms[size + j]
        tolerance = max(relative * norm, 4 * rounding[j])
        if not controls_alone.add(triangle[:, size + j], tolerance):
            exact &= controls_alone.leftover <= _EXACT * norm
            continue
        # A later control is no more exact than those that it is compared with.
        relative = min(tolerance / norm, 1e-4)
        if not everything.add(triangle[:, size + j], tolerance):
            raise InputError(
                f"The control {name!r}, alone or with the controls before it, reproduces "
                f"{_regressors(design)} or a function of it, so the curve cannot be told apart "
                "from the control's effect. Remove it from the controls."
            )
        kept.append(size + j)
    return kept, exact


def _relative_rounding(x: Regressor) -> float:
    return 4 * x.precision * max(abs(x.low), abs(x.high)) / (x.high - x.low)


def _control_rounding(design: Design, norms: Array) -> Array:
    """The norm of the rounding error with which each control column is stored."""
    precision = np.array([column.precision for _, column in design.control_labels])
    level = np.abs(design.control_means) * np.sqrt(design.sample.size)
    return precision * (level + norms[design.basis.size : design.width])


def _regressors(design: Design) -> str:
    return "the regressor " + " or ".join(repr(x.name) for x in design.sample.x)


def refuse_exact_fit(design: Design, residual: float, norms: Array, slopes: Array) -> None:
    sample, spread = design.sample, norms[design.width]
    level = abs(design.outcome_mean) * np.sqrt(sample.size)
    relative = _EXACT + 4 * sample.y.precision + sum(_relative_rounding(x) for x in sample.x)
    rounding = 4 * sample.y.precision * level + relative * spread
    if design.controls:
        rounding += 4 * _control_rounding(design, norms) @ np.abs(slopes[design.basis.size :])
    if residual <= rounding:
        raise InputError(
            f"{sample.y.name!r} is constant, or the fit reproduces it exactly, up to rounding. "
            "With no noise there is nothing to test: check the outcome and the controls. "
            "`operators.distance` measures the shape of a known function."
        )


def warnings(
    design: Design,
    dropped: tuple[str, ...],
    exact: bool,
    kept: list[int],
    coordinates: Array,
    norms: Array,
) -> tuple[PyshapeWarning, ...]:
    found = []
    if dropped:
        effect = "The test is unaffected; remove them to silence this." if exact else _LOST_TERM
        text = f"Dropped as constant or collinear with other controls: {listing(dropped)}. {effect}"
        found.append(CollinearityWarning(text))
    if not kept or design.absorber is not None:
        return tuple(found)
    beyond_basis = np.linalg.norm(coordinates[len(coordinates) - len(kept) :, kept], axis=0)
    close = np.array(kept, dtype=int)[beyond_basis < _NEARLY_A_FUNCTION * norms[kept]]
    if len(close):
        names = [design.control_labels[j - design.basis.size][0] for j in close]
        found.append(
            CollinearityWarning(
                f"The control {listing(names)} is almost a function of {_regressors(design)}, so "
                "the curve is barely identified. If it was computed from the regressor, remove it."
            )
        )
    return tuple(found)
