"""Bases against `splines`, and fits against `lm` and `sandwich`."""

import numpy as np
import pytest
from engine import read_dataset

import pyshape
from pyshape.dependence.corrections import HC
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.splines.basis import Spline, TensorBasis

_rng = np.random.default_rng(0)
REGRESSORS = {
    "uniform": _rng.uniform(-1, 2, 101),
    "skewed": _rng.lognormal(size=150),
    "heaped inside": np.r_[np.full(90, 40.0), _rng.integers(10, 70, 80)],
    "heaped at both ends": np.r_[np.zeros(60), np.ones(50), _rng.uniform(size=70)],
}


def tensor(x, knots, degree):
    sample = read_dataset(np.arange(len(x), dtype=float), x).sample()
    pairs = zip(sample.x, knots, strict=True)
    return TensorBasis(tuple(Spline.at_quantiles(axis, count, degree) for axis, count in pairs))


def at_rows(basis, x):
    values, columns = basis.entries(list(x.T))
    dense = np.zeros((len(x), basis.size))
    np.put_along_axis(dense, columns.T, values.T, axis=1)
    return dense


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("knots", [0, 1, 7])
@pytest.mark.parametrize("name", REGRESSORS)
def test_knots_basis_and_derivatives(r, agree, name, knots, degree):
    x = REGRESSORS[name]
    basis = tensor(x, [knots], degree)
    (spline,) = basis.splines
    interior = r("interior_knots", x, knots)
    agree(spline.breaks, np.r_[x.min(), interior, x.max()], "knots")
    agree(at_rows(basis, x[:, None]), r("bs_basis", x, knots, degree), "basis")

    # The highest derivative jumps at a knot, so each side is evaluated at its own copy of it.
    between = np.linspace(x.min(), x.max(), 12)
    for order in range(min(degree, 2) + 1):
        theirs = r("spline_derivative", x, knots, degree, np.r_[between, interior], order)
        points = np.r_[between, spline.breaks[1:-1]]
        agree(
            spline.derivative_at(points, order) if order else spline.at(points),
            theirs,
            f"order {order}",
        )


@pytest.mark.parametrize("name", ["heaped inside", "heaped at both ends"])
def test_heaps_lose_knots(r, name):
    assert 0 < np.size(r("interior_knots", REGRESSORS[name], 7)) < 7


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("knots", [(2, 3), (1, 0, 2)])
def test_tensor_products(r, agree, simulate, knots, degree):
    x = simulate(len(knots))["x"]
    basis = tensor(x, knots, degree)
    agree(at_rows(basis, x), r("tensor_basis", x, knots, degree))

    grid = [np.linspace(axis.min(), axis.max(), 4 + j) for j, axis in enumerate(x.T)]
    points = r("grid_points", grid)
    agree(basis.on(tuple(grid)), r("tensor_basis", x, knots, degree, points))
    for orders in np.ndindex(*[3] * len(knots)):
        if sum(orders) in (1, 2):
            theirs = r("tensor_basis", x, knots, degree, points, orders)
            agree(basis.derivative_on(grid, orders), theirs, f"orders {orders}")


@pytest.mark.parametrize("hc", [0, 1, 2, 3])
@pytest.mark.parametrize(
    ("knots", "features"),
    [
        ((3,), ""),
        ((3,), "ties"),
        ((3,), "weights"),
        ((3,), "clusters"),
        ((3,), "controls"),
        ((3,), "controls weights clusters"),
        ((3,), "firms"),
        ((3,), "firms controls weights"),
        ((3,), "firms controls weights clusters"),
        ((1, 2), ""),
        ((1, 2), "controls weights clusters"),
        ((1, 2), "firms weights"),
    ],
)
def test_coefficients_and_covariance(r, agree, simulate, knots, features, hc):
    data = simulate(len(knots), features)
    del data["multipliers"]
    degree = 3 if len(knots) == 1 else 2
    sample = read_dataset(**data).sample()
    ours = Regression(sample, tensor(data["x"], knots, degree), HC[hc])
    needs_dummies = hc == 2 and "clusters" in features.split()
    assert (ours.design.absorber is not None) == ("firms" in features and not needs_dummies)
    theirs = r("sandwich_fit", **data, knots=knots, hc=hc)

    agree(ours.coefficients, theirs["coefficients"])
    bread, errors = ours.solution.bread, np.sqrt(np.diag(theirs["covariance"]))
    # Dividing keeps the tolerance strict for covariances that are far below one.
    scale = np.outer(errors, errors)
    agree(bread @ ours.noise.meat @ bread.T / scale, theirs["covariance"] / scale)
    agree(ours.noise.standard_errors(np.eye(len(errors))), errors)


def test_engel_curve(r, agree):
    engel, grid = pyshape.datasets.load_engel(), np.linspace(450, 1900, 30)
    y, x = engel["foodexp"].to_numpy(), engel["income"].to_numpy()
    result = pyshape.shape_test(y, x, "increasing", knots=3, grid=grid, n_boot=99, rng=0)
    curve = r("bs_basis", x, 3, 3, grid) @ r("sandwich_fit", y, x, 3)["coefficients"]
    agree(result.estimate, curve)
