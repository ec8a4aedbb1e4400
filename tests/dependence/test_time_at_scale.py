"""The recursions behind `time` against dense matrices, and their use of memory."""

import tracemalloc

import numpy as np
import pytest
from scipy.linalg import solve_triangular, toeplitz
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

import pyshape
from pyshape.dependence.serial import driscoll_kraay as serial
from pyshape.dependence.serial.arma import Decay, TaperedDecay, whiten
from pyshape.dependence.serial.common_shock import _MOVING_AVERAGES, CommonShock, _moving_average
from pyshape.dependence.serial.long_run import bartlett_sum, long_run_covariance

QUICK = {"n_boot": 99, "rng": 1}
GAPS = {
    "even": lambda rng, n: np.ones(n, int),
    "uneven": lambda rng, n: rng.choice([1, 1, 2, 3, 9], n),
    "rare breaks": lambda rng, n: np.where(np.arange(n) % 230 == 229, rng.choice([2, 40], n), 1),
    "long breaks": lambda rng, n: np.where(np.arange(n) % 450 == 449, 10**6, 1),
    "dense and sparse": lambda rng, n: np.where(np.arange(n) % 500 < 350, 1, 30),
}


def make_steps(kind, count):
    return GAPS[kind](np.random.default_rng(0), count).cumsum()


def normals(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def assert_close(found, expected, tolerance=1e-11):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def arma_covariance(steps, ar, ma):
    """From the responses to one shock, which are over after 4,000 steps."""
    responses = lfilter([1, ma], [1, -ar], np.arange(4000) == 0)
    by_distance = np.append(np.correlate(responses, responses, "full")[3999:], 0)
    return by_distance[np.minimum(np.abs(steps - steps[:, None]), 4000)]


@pytest.mark.parametrize("kind", GAPS)
@pytest.mark.parametrize("ar", [-0.6, 0.0, 0.2, 0.99])
def test_whitening_is_by_the_cholesky_factor_of_the_covariance(kind, ar):
    steps, series = make_steps(kind, 500), normals(500, 3)
    found = whiten(series, steps, ar, _MOVING_AVERAGES)
    for ma, (errors, log_determinant) in zip(_MOVING_AVERAGES, found, strict=True):
        root = np.linalg.cholesky(arma_covariance(steps, ar, ma))
        assert_close(errors, solve_triangular(root, series, lower=True), 1e-10)
        assert log_determinant == pytest.approx(2 * np.log(root.diagonal()).sum(), abs=1e-8)


@pytest.mark.parametrize("kind", GAPS)
@pytest.mark.parametrize("ar", [-0.6, 0.0, 0.9, 0.99999])
def test_decayed_sums_are_products_with_a_triangular_matrix(kind, ar):
    steps, columns = make_steps(kind, 500), normals(500, 3)
    distances = steps - steps[:, None]
    later = np.triu(ar ** np.maximum(distances - 1, 0), 1)
    assert_close(Decay(steps, ar).of_later(columns), later @ columns)
    assert_close(Decay(steps, ar).of_earlier(columns), later.T @ columns)
    for reach in (1, 7, 200):
        expected = later * np.minimum(distances / reach, 1) @ columns
        assert_close(TaperedDecay(steps, ar, reach).tapered(columns), expected)


def test_decayed_sums_never_become_subnormal():
    sums = Decay(np.arange(9000), 0.9).of_earlier(np.eye(9000, 1))
    assert sums.min() ** 2 > np.finfo(float).tiny


@pytest.mark.parametrize("kind", GAPS)
@pytest.mark.parametrize("lags", [0, 5, 63, 64, 191, 192, 210, 700, 5000])
def test_bartlett_sums_count_every_two_periods(kind, lags):
    steps, scores, factor = make_steps(kind, 2001), normals(2001, 3), normals(2001, 4)
    weights = np.maximum(1 - np.abs(steps - steps[:, None]) / (lags + 1), 0)
    assert_close(long_run_covariance(scores, steps, lags), scores.T @ weights @ scores)
    swapped = factor[:, ::-1]
    assert_close(
        bartlett_sum(scores, steps, lags, factor.__getitem__, swapped.__getitem__),
        scores.T @ (weights * (factor @ swapped.T)) @ scores,
    )


def test_rounding_does_not_build_up_along_a_series():
    """Each column is large at first, or lives only at the end, like a spline function of time."""
    count, lags = 200_000, 300
    scores = normals(count, 2) + 1
    scores[:1000, 0] *= 1e9
    scores[:-2000, 1] = 0
    weights = toeplitz(np.maximum(1 - np.arange(3000) / (lags + 1), 0))
    expected = scores[-3000:].T @ weights @ scores[-3000:]
    assert_close(long_run_covariance(scores, np.arange(count), lags)[1], expected[1], 1e-13)


@pytest.mark.parametrize(("count", "width"), [(10, 40), (39, 40), (200, 50), (205, 51)])
def test_the_moving_average_is_that_of_scipy(count, width):
    values = normals(count) ** 2
    assert_close(_moving_average(values, width), uniform_filter1d(values, width))


def test_the_shock_acts_as_its_matrix_on_many_columns():
    steps, columns = make_steps("uneven", 900), normals(900, 200)
    series = lfilter([1], [1, -0.8], normals(900)) * np.linspace(1, 3, 900)
    shock, distances = CommonShock(series, np.ones((900, 1)), steps), np.abs(steps - steps[:, None])
    model = sum(c * a ** np.maximum(distances - 1, 0) for a, c in shock.terms)
    model = np.where(distances, model, shock.variance) * np.outer(shock.scales, shock.scales)
    assert_close(shock.times(columns), model @ columns)
    left_out = model * np.minimum(distances / 31, 1)
    found = shock.tapered_away(columns, 30, np.empty_like(columns))
    assert_close(found, columns.T @ left_out @ columns)


def peak_memory(rows, design):
    rng = np.random.default_rng(0)
    y, options = lfilter([1], [1, -0.97], rng.normal(size=rows)), {}
    time = rng.uniform(0.5, 2, rows).cumsum() if design == "irregular" else np.arange(rows)
    if design == "panel":
        options["cluster"], time = np.divmod(time, rows // 10)
    tracemalloc.start()
    try:
        pyshape.multiscale_test(y, time, "increasing", time=time, **options, **QUICK)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize("design", ["regular", "irregular", "panel"])
def test_memory_grows_in_proportion_to_the_rows(design):
    peak_memory(1000, design)  # Imports and caches are not counted.
    small, large = peak_memory(21_000, design), peak_memory(63_000, design)
    assert large < 3.1 * small
    assert large < 63_000 * 64 * 8 * 5  # Five numbers for each row and each of 64 columns.


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(serial, "MAX_PERIOD_SUMS", 1)


@pytest.mark.usefixtures("little_room")
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"knots": 197}, "201 coefficients of the curve with 6,000 periods.*fewer `knots`"),
        ({"controls": normals(6000, 201)}, "201 columns of controls.*`fixed_effects`"),
    ],
)
def test_a_fit_too_wide_for_its_periods_is_refused(options, words):
    y, x = normals(2, 6000)
    with pytest.raises(pyshape.InputError, match=words):
        pyshape.shape_test(y, x, "increasing", time=np.arange(6000), **options, **QUICK)


@pytest.mark.usefixtures("little_room")
@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
def test_the_knots_stop_at_the_limit_and_the_cells_still_decide():
    noise, x = normals(6000), np.random.default_rng(0).uniform(size=6000)
    y = 5 * np.sin(1 / (x + 0.003)) + noise
    result = pyshape.shape_test(y, x, "increasing", time=np.arange(6000), **QUICK)
    assert 98 < result.settings["knots"] < 197
    assert result.settings["cells"] == 32
