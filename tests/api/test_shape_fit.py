"""`shape_fit` has its shape everywhere, is least squares, and predicts only where it may."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from option_cases import DATA
from scipy.optimize import isotonic_regression

import pyshape

pytestmark = pytest.mark.filterwarnings("ignore:No curve with this shape")
QUICK = {"data": DATA, "n_boot": 39, "rng": 1}


def fine_axes(fit, count):
    return [np.linspace(*ends, count) for ends in fit.region]


@pytest.mark.parametrize("knots", ["auto", 6])
@pytest.mark.parametrize(
    "shape",
    [
        *("increasing", "decreasing", "convex", "increasing+concave", "nonnegative", "constant"),
        *("linear", "monotone", "unimodal", "quasiconvex"),
    ],
)
def test_the_shape_holds_between_grid_points(shape, knots):
    fit = pyshape.shape_fit("other_y", "x", shape, knots=knots, **QUICK)
    (points,) = fine_axes(fit, 501)
    assert pyshape.operators.distance(fit.predict(points), shape, grid=points) < 1e-8
    assert fit.predict(fit.grid) == pytest.approx(fit.estimate)
    assert (fit.band[0] <= fit.estimate).all() and (fit.estimate <= fit.band[1]).all()


@pytest.mark.parametrize(
    "shape",
    ["increasing", "convex", "concave", {"x": "concave", "z": "decreasing"}, "supermodular"],
)
def test_a_surface_has_its_shape_between_grid_points(shape):
    fit = pyshape.shape_fit("y + 3 * x * z * (1 - z) + x**2", ["x", "z"], shape, knots=1, **QUICK)
    axes = fine_axes(fit, 23)
    values = fit.predict(np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2))
    grid = dict(zip("xz", axes, strict=True))
    values = values.reshape(23, 23)
    if shape == "supermodular":
        assert np.diff(np.diff(values, axis=0)).min() > -1e-9
    else:
        assert pyshape.operators.distance(values, shape, grid=grid) < 1e-7


def test_a_shape_that_holds_costs_nothing():
    data = DATA.assign(y=DATA.x**2 + DATA.x * DATA.z + DATA.z**2 + 0.001 * DATA.age)
    fit = pyshape.shape_fit("y", ["x", "z"], "convex", knots=0, **QUICK | {"data": data})
    free = smf.ols("y ~ (x + I(x**2)) * (z + I(z**2))", data).fit()
    assert fit.fitted == pytest.approx(free.fittedvalues)
    assert fit.slopes([[0.5, 0.2]])[0] == pytest.approx([1.2, 0.9], abs=0.01)
    # A cubic may rise although its coefficients do not.
    y = DATA.x**3 + 0.02 * DATA.x + 0.001 * DATA.z
    fit = pyshape.shape_fit(y, "x", "increasing", knots=0, **QUICK)
    assert fit.fitted == pytest.approx(np.polyval(np.polyfit(DATA.x, y, 3), DATA.x))


def test_one_mean_per_value_is_isotonic_regression():
    data = DATA.assign(x=(3 * DATA.x).round())
    fit = pyshape.shape_fit("y", "x", "increasing", knots=9, **QUICK | {"data": data})
    means = data.groupby("x").y.agg(["mean", "size"])
    assert fit.estimate == pytest.approx(
        isotonic_regression(means["mean"], weights=means["size"]).x
    )


@pytest.mark.parametrize("controls", ["age + sex", "age + C(firm)"])
def test_the_controls_are_refitted_given_the_curve(controls):
    data = DATA.assign(y=DATA.y.mask(DATA.index == 3))
    options = QUICK | {"data": data, "controls": controls, "weights": "w"}
    fit = pyshape.shape_fit("y", "x", "concave", **options)
    rest = data.assign(y=data.y - fit.predict(data, controls="means")).dropna()
    expected = smf.wls(f"y ~ {controls}", rest, weights=rest.w).fit()
    assert fit.coefficients["age"] == pytest.approx(expected.params["age"])
    assert np.isnan(fit.fitted[3])
    assert (data.y - fit.fitted).dropna().to_numpy() == pytest.approx(expected.resid, abs=1e-8)


def test_fixed_effects_give_the_fit_of_dummies():
    absorbed = pyshape.shape_fit(
        "y", "x", "convex", controls="age", fixed_effects=["firm", "sex"], **QUICK
    )
    dummies = pyshape.shape_fit("y", "x", "convex", controls="age + C(firm) + sex", **QUICK)
    assert absorbed.fitted == pytest.approx(dummies.fitted)
    assert absorbed.coefficients == pytest.approx({"age": dummies.coefficients["age"]})


def test_automatic_knots_follow_the_curve_and_the_band_covers_it():
    covered, errors = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x = rng.uniform(-1, 1, 400)
        y = 3 * np.tanh(8 * x) + 0.5 * rng.normal(size=400)
        fit = pyshape.shape_fit(y, x, "increasing", n_boot=199, rng=1)
        truth = 3 * np.tanh(8 * fit.grid)
        covered.append((fit.band[0] <= truth).all() and (truth <= fit.band[1]).all())
        errors.append(np.std(fit.estimate - truth))
        assert (np.diff(fit.band) >= -1e-9).all()
    assert sum(covered) >= 10 and np.mean(errors) < 0.1
    assert fit.settings["band_knots"] > 3
    sieve = {name: fit.settings[name] for name in ("degree", "knots")}
    assert pyshape.shape_fit(y, x, "increasing", **sieve).fitted == pytest.approx(fit.fitted)


@pytest.mark.filterwarnings("error")
def test_a_shape_that_the_data_contradict_is_warned_of():
    with pytest.warns(pyshape.PyshapeWarning, match="speak against the shape"):
        pyshape.shape_fit("y", "x", "decreasing", **QUICK)


def test_it_does_not_extrapolate_silently():
    fit = pyshape.shape_fit("y", "x", "increasing", region=(-0.5, None), knots=3, **QUICK)
    for method in (fit.predict, fit.slopes):
        with pytest.raises(pyshape.InputError, match=r"x = -0\.7, lie outside"):
            method([0, -0.7])
        assert list(np.isnan(method([0, -0.7, np.nan], outside="nan"))) == [False, True, True]
        assert method(np.inf, outside="nearest") == method(DATA.x.max())
    with pytest.raises(pyshape.InputError, match="`outside` cannot be"):
        fit.predict(0, outside="linear")
    steps = np.diff(fit.predict([0.8 - 1e-6, 0.8 + 1e-6])) / 2e-6
    assert fit.slopes(0.8) == pytest.approx(steps)


def test_grid_points_beyond_the_rows_are_reported():
    options = {"region": (-0.5, 0.5), "grid": [-0.5, 0, 0.2], **QUICK}
    fit = pyshape.shape_fit("y", "x", "decreasing", **options)
    assert list(fit.grid) == [0, 0.2] and "were left out" in fit.notes[0]


def test_new_points_are_read_in_the_regressors_terms():
    days = pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(100 * DATA.x, "D")
    data = DATA.assign(day=days, grade=pd.cut(DATA.z, 3, labels=["low", "mid", "high"]))
    fit = pyshape.shape_fit("y", ["day", "grade"], {"day": "increasing"}, **QUICK | {"data": data})
    assert fit.predict(data) == pytest.approx(fit.fitted)
    assert fit.predict({"grade": "mid", "day": "2020-02-01"}) == fit.predict(
        [["2020-02-01", "mid"]]
    )
    with pytest.raises(pyshape.InputError, match="no level 'middle'"):
        fit.predict({"grade": "middle", "day": "2020-02-01"})
    with pytest.raises(pyshape.InputError, match="no column 'grade'"):
        fit.predict(data[["day"]])
    plain = pyshape.shape_fit("y", ["x", "z"], "increasing", **QUICK)
    assert plain.predict(pl.DataFrame({"z": DATA.z, "x": DATA.x})) == pytest.approx(plain.fitted)
    with pytest.raises(pyshape.InputTypeError, match="must be numbers"):
        plain.predict({"x": days, "z": 0.5})


@pytest.mark.parametrize(
    ("x", "shape", "words"),
    [
        (["x", "z", "age"], "increasing", "one or two regressors"),
        ("x", pyshape.Cone(np.eye(3)), "only a named"),
        ("x > 0", "convex", "three points"),
    ],
)
def test_what_cannot_be_fitted_is_refused(x, shape, words):
    with pytest.raises(pyshape.InputError, match=words):
        pyshape.shape_fit("y", x, shape, **QUICK)


def test_a_series_is_one_point_read_by_its_labels(frame):
    fit = pyshape.shape_fit("y", ["x", "z"], {"x": "increasing"}, data=frame, knots=0, n_boot=19)
    assert fit.predict(pd.Series({"z": 0.2, "x": 0.9})) == pytest.approx(fit.predict([[0.9, 0.2]]))
