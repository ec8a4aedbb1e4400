"""Quantiles with many fixed effects, against explicit dummies."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from engine import read_dataset, regress
from scipy import sparse
from scipy.optimize import linprog

import pyshape
from pyshape import InputError, PyshapeWarning
from pyshape.estimators.cells import cut_cells
from pyshape.estimators.regression.design import Design
from pyshape.estimators.regression.stored_design import StoredDesign
from pyshape.estimators.splines.sieve import Sieve
from pyshape.models.quantile import regression as quantile
from pyshape.models.quantile.residual_density import from_far_side

QUICK = {"n_boot": 99, "rng": 1}


@pytest.fixture(autouse=True)
def absorb_small_sets(monkeypatch):
    monkeypatch.setattr(quantile, "_MOST_LEVELS_AS_DUMMIES", 50)


def panel(firms, years, seed=0):
    rng = np.random.default_rng(seed)
    firm, year = np.divmod(np.arange(firms * years), years)
    x, z, error = rng.normal(size=(3, len(firm)))
    level, size = rng.normal(size=(2, firms))[:, firm]
    x += 0.5 * level
    y = np.tanh(x) + 0.3 * z + level + (1 + 0.5 * np.tanh(x)) * error
    columns = {"y": y, "x": x, "z": z, "firm": firm, "year": year, "size": size}
    extra = {"w": rng.uniform(0.3, 3, len(y)), "region": firm // 2, "third": year % 3}
    extra["almost_z"] = z + 1e-6 * rng.normal(size=len(y))
    return pd.DataFrame(columns | extra)


def fit_of(data, hc=3, knots=9, **options):
    sample = read_dataset("y", "x", data, **options).sample()
    basis = Sieve((3,), (knots,)).basis(sample.x) if knots else cut_cells(sample, None)
    return regress(sample, basis, hc)


def with_dummies(fit):
    """Rows by columns: the basis, the controls and centred dummies."""
    return Design(fit.sample, fit.design.basis, None).plain(slice(None))[:-1].T


@pytest.mark.parametrize(
    ("years", "q", "knots", "options"),
    [
        (25, 0.5, 1, {}),
        (24, 0.5, 9, {}),
        (25, 0.8, 0, {"weights": "w"}),
        (25, 0.3, 9, {"weights": "w", "controls": ["z", "size"]}),
        (25, 0.3, 9, {"controls": "z + C(third)"}),
        (25, 0.3, 0, {"controls": ["z", "almost_z"]}),
    ],
)
def test_the_check_loss_is_that_of_a_linear_programme(years, q, knots, options):
    data = panel(60, years).iloc[7:]
    fit = fit_of(data, knots=knots, quantile=q, fixed_effects="firm", **options)
    columns, weights = with_dummies(fit), fit.sample.weights_of(slice(None))
    bounds, zeros = np.outer(weights, [q - 1, q]), np.zeros(columns.shape[1])
    best = linprog(-data.y, A_eq=sparse.csr_array(columns.T), b_eq=zeros, bounds=bounds)
    residuals = fit.raw_residuals(slice(None))
    assert fit.design.absorber
    assert (weights * residuals) @ (q - (residuals < 0)) == pytest.approx(-best.fun, rel=1e-8)
    # The curve and those residuals leave just what the centred controls can fit.
    left, controls = data.y - fit.net_outcome(slice(None)), columns[:, fit.design.basis.size :]
    assert controls @ np.linalg.lstsq(controls, left)[0] == pytest.approx(left, abs=1e-8)


@pytest.mark.parametrize("hc", range(4))
@pytest.mark.parametrize(
    "options",
    [
        {"quantile": 0.7, "controls": ["z", "size"], "knots": 0},
        {"quantile": 0.5, "weights": "w"},
        {"quantile": 0.5, "weights": "w", "cluster": "region", "knots": 1},
        {"quantile": 0.5, "weights": "w", "controls": "z + C(third)"},
    ],
)
def test_the_curve_and_its_covariance_are_those_with_dummies(monkeypatch, options, hc):
    data = panel(60, 25)
    data.loc[:2, "firm"] = [60, 61, 61]  # These rows have a high leverage.
    absorbed = fit_of(data, hc, fixed_effects="firm", **options)
    monkeypatch.setattr(quantile, "_MOST_LEVELS_AS_DUMMIES", 100)
    dummies = fit_of(data, hc, fixed_effects="firm", **options)
    assert absorbed.design.absorber
    assert not dummies.design.absorber
    rows = np.eye(len(dummies.coefficients))
    errors = dummies.noise.standard_errors(rows)
    gaps = absorbed.noise.covariance(rows) - dummies.noise.covariance(rows)
    assert np.abs((absorbed.coefficients - dummies.coefficients) / errors).max() < 1e-6
    assert np.abs(gaps / errors / errors[:, None]).max() < 1e-6
    assert absorbed.noise.homoskedastic_errors(rows) == pytest.approx(
        dummies.noise.homoskedastic_errors(rows)
    )


def test_of_many_minimisers_it_finds_the_one_that_dummies_do(monkeypatch):
    data = panel(60, 24)
    absorbed = fit_of(data, quantile=0.75, fixed_effects="firm")
    monkeypatch.setattr(quantile, "_MOST_LEVELS_AS_DUMMIES", 100)
    dummies = fit_of(data, quantile=0.75, fixed_effects="firm")
    assert absorbed.raw_residuals(slice(None)) == pytest.approx(
        dummies.raw_residuals(slice(None)), abs=1e-6
    )


@pytest.mark.parametrize("knots", [0, 9])
def test_a_compressed_design_has_the_products_of_the_dense_one(knots):
    data = panel(40, 60).assign(only=pd.Categorical(["a"] * 2400))
    data["x"] = np.maximum(data.x, -1)  # A heap gets a cell without a slope.
    sample = read_dataset("y", "x", data, controls="C(firm) + z + C(third) + size + only").sample()
    basis = Sieve((3,), (knots,)).basis(sample.x) if knots else cut_cells(sample, None)
    design, rng = Design(sample, basis, None), np.random.default_rng(1)
    turn = rng.normal(size=(design.width, 5))
    held, dense = StoredDesign.of(design).transformed(turn), design.plain(slice(None))[:-1].T @ turn
    assert sparse.issparse(held.matrix)
    assert held.squared_lengths == pytest.approx(np.square(dense).sum(axis=1))
    rows, combinations = np.arange(0, 2400, 50), rng.random((2, 2400))
    held, dense = held.take(rows, combinations), np.vstack([dense[rows], combinations @ dense])
    weights = rng.random(len(dense))
    assert held.cross_products(weights) == pytest.approx(dense.T * weights @ dense)
    assert held.sums(weights) == pytest.approx(weights @ dense)
    assert held.times(np.arange(5)) == pytest.approx(dense @ np.arange(5))


def test_residuals_about_a_midpoint_are_those_of_leaving_each_row_out():
    y = np.random.default_rng(0).normal(size=(3, 6))
    left_out = [[row[i] - np.median(np.delete(row, i)) for i in range(6)] for row in y]
    residuals, codes = y - np.median(y, axis=1, keepdims=True), np.repeat(range(3), 6)
    assert from_far_side(residuals.ravel(), codes) == pytest.approx(np.ravel(left_out))
    on_the_fit = np.array([-2.0, -1, 0, 3])
    assert from_far_side(on_the_fit, np.zeros(4, int)) == pytest.approx(on_the_fit)


@pytest.mark.parametrize("years", [24, 25])
def test_errors_are_right_whether_or_not_each_median_is_a_row(years):
    data = panel(2000, years)
    data["x"], data["y"] = np.random.default_rng(1).normal(size=(2, len(data)))
    sample = read_dataset("y", "x", data, quantile=0.5, fixed_effects="firm").sample()
    fit = regress(sample, Sieve((1,), (0,)).basis(sample.x), 3)
    error = fit.noise.standard_errors(np.array([[-1, 1]]) / np.ptp(data.x))
    assert error == pytest.approx(np.sqrt(np.pi / 2 / (len(data) - 2000)), rel=0.1)


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"fixed_effects": "firm"},
        {"controls": "C(firm)", "weights": "w", "cluster": "year", "hc": 2},
        {"fixed_effects": ["firm", "third"], "cluster": "firm", "time": "year"},
    ],
)
def test_memory_grows_with_the_rows(options):
    def peak(firms):
        data = panel(firms, 25)
        tracemalloc.start()
        try:
            pyshape.shape_test("y", "x", "increasing", data=data, quantile=0.5, **options, **QUICK)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    small, large = peak(300), peak(2400)
    assert large < 8 * small
    assert large < 2000 * 60_000  # Dummies alone would take 19,200 bytes a row.


@pytest.mark.parametrize("function", ["shape_test", "multiscale_test", "u_shape_test"])
def test_a_bias_that_may_rival_the_noise_is_warned_of_once(function):
    options = {"quantile": 0.8, "fixed_effects": "firm", "data": panel(200, 25), **QUICK}
    shape = [] if function == "u_shape_test" else ["increasing"]
    with pytest.warns(PyshapeWarning, match="199 fixed effects on 5,000 rows, the 0.8") as found:
        getattr(pyshape, function)("y", "x", *shape, **options)
    assert len(found) == 1


def test_the_warning_follows_the_effects_over_the_root_of_the_rows():
    def warned(data, q, **options):
        fit = fit_of(data, knots=1, quantile=q, fixed_effects="firm", **options)
        return any("may be biased" in str(warning) for warning in fit.warnings)

    assert not warned(panel(150, 25), 0.5)
    assert warned(panel(150, 25), 0.5, weights="w")
    assert warned(panel(165, 25), 0.5)
    assert not warned(panel(165, 50), 0.5)
    # The small groups all lie in the lowest quarter of x.
    data = panel(800, 25).sort_values("x").assign(firm=np.minimum(np.arange(20_000) // 20, 250))
    assert not warned(data.assign(x=data.z), 0.5)
    assert warned(data, 0.5)


def test_a_second_large_set_is_refused_before_any_fit():
    data = panel(2500, 40).assign(worker=np.arange(100_000) % 2001)
    with pytest.raises(InputError, match=r"'worker', add 2,000 effects.*limit is 1,414") as refusal:
        read_dataset("y", "x", data, quantile=0.5, fixed_effects=["worker", "firm"]).sample()
    assert "`fixed_effects`" not in str(refusal.value)


def test_absorbed_effects_count_against_the_rows_on_the_thin_side():
    with pytest.raises(InputError, match="about 75 lie on its thin side, for 72 coefficients"):
        fit_of(panel(60, 25), quantile=0.95, fixed_effects="firm")


def test_a_level_that_one_bandwidth_cannot_reach_is_refused():
    data = panel(60, 24)
    data.loc[data.firm == 0, "y"] *= 1e4
    options = {"quantile": 0.5, "fixed_effects": "firm", "data": data, **QUICK}
    with pytest.raises(InputError, match=r"no value of 'y' is near the median.*`hc=3`"):
        pyshape.shape_test("y", "x", "increasing", hc=0, **options)
    assert np.isfinite(pyshape.shape_test("y", "x", "increasing", **options).band).all()


def test_a_regressor_that_is_constant_within_the_levels_is_refused():
    options = {"quantile": 0.5, "fixed_effects": "firm", "data": panel(60, 25)}
    for function in (pyshape.shape_test, pyshape.multiscale_test):
        with pytest.raises(InputError, match="'firm' reproduces the regressor"):
            function("y", "size", "increasing", **options)
