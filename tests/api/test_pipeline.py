"""Every route through the pipeline has the same guards, and new parts need only a file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyshape
from pyshape import dependence, estimators, models
from pyshape.assembly.request import Arguments
from pyshape.dependence.independent import Independent
from pyshape.estimators.regression.fit import Regression
from pyshape.estimators.series import fit_series
from pyshape.inputs.model import Model
from pyshape.shapes import shape
from pyshape.shapes.restrictions.base import Restriction


@pytest.mark.parametrize("x", ["x", ["x", "z"]])
@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.shape_table])
def test_a_straight_line_is_never_tested_for_curvature(frame, test, x):
    with pytest.raises(pyshape.InputError, match="no curvature"):
        test("y", x, "convex", data=frame, degree=1, knots=0)


@pytest.mark.parametrize("options", [{"knots": 20}, {"estimator": "kernel", "bandwidth": 0.3}])
def test_a_value_that_rests_on_one_cluster_is_refused(xy, options):
    x, y = xy
    cluster = np.where(abs(x - 5) < 2, 570.0, np.arange(400))
    with pytest.raises(pyshape.InputError, match="the cluster '570' alone"):
        pyshape.shape_test(y, x, "convex", cluster=cluster, **options)


def test_a_new_restriction_gets_the_solver_and_no_shortcut(monkeypatch):
    class FirstIsLargest(Restriction):
        name = "early"

        def rows(self, grid):
            yield np.array([[1, -1, 0], [1, 0, -1]])

    monkeypatch.setattr(shape, "NAMED", (*shape.NAMED, FirstIsLargest()))
    for norm, distance in (("sup", 0.5), (1, 0.25)):
        assert pyshape.operators.distance([1, 0, 2], "early", norm=norm) == pytest.approx(distance)
    assert pyshape.operators.distance([1, 2, 3], "increasing+early") == pytest.approx(1)


def test_a_new_estimator_gets_the_guards(xy, monkeypatch):
    def fit(sample, options):
        return replace(fit_series(sample, options), estimand="median")

    monkeypatch.setitem(estimators.ESTIMATORS, "mine", fit)
    with pytest.warns(pyshape.FewClustersWarning):
        result = pyshape.shape_test(
            *xy[::-1], "convex", estimator="mine", cluster=np.arange(400) % 9, knots=2
        )
    assert result.hypothesis.startswith("The median of y")


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.multiscale_test])
def test_a_new_model_needs_only_its_class_and_its_entry(frame, monkeypatch, test):
    class Geometric(Model):
        family, option, estimand = "geometric", "`family` 'geometric'", "mean log"

        def regression(self, sample, basis, options, coarser):
            logs = replace(sample.y, values=np.log(sample.y.values))
            return Regression(replace(sample, y=logs), basis, options.hc)

    monkeypatch.setattr(models, "MODELS", (*models.MODELS, Geometric))
    options = {"data": frame.assign(level=np.exp(frame.y)), "cluster": "firm", "rng": 1}
    found = test("level", "x", "increasing", family="geometric", **options)
    expected = test("y", "x", "increasing", **options)
    assert found.pvalue == expected.pvalue
    assert found.estimate == pytest.approx(expected.estimate)
    assert found.hypothesis.startswith("The mean log of level")
    with pytest.raises(pyshape.InputError, match="different curves"):
        test("level", "x", "increasing", family="geometric", quantile=0.5, **options)


def test_an_argument_that_nothing_reads_is_an_error():
    with pytest.raises(TypeError, match="clusters"):
        Arguments.of({"y": [1], "x": [1], "clusters": [1]})


@pytest.mark.parametrize("test", [pyshape.shape_test, pyshape.clr_test, pyshape.multiscale_test])
def test_a_new_dependence_reaches_every_test(xy, monkeypatch, test):
    class Doubled(Independent):
        def _corrected(self, *block):
            return 2 * super()._corrected(*block)

    options = {"rng": 1} | ({} if test is pyshape.multiscale_test else {"knots": 2})
    width = np.diff(test(*xy[::-1], "convex", **options).band, axis=0)
    monkeypatch.setattr(dependence, "KINDS", (Doubled,))
    assert np.diff(test(*xy[::-1], "convex", **options).band, axis=0) == pytest.approx(2 * width)


def test_only_an_exact_dependence_leaves_the_test_unaffected(frame):
    year = 1990.0 + frame.firm % 20
    for powers, words in (([1, 1], "is unaffected"), ([1, 2, 3, 4], "the model lacks it")):
        controls = pd.DataFrame({f"c{j}": year**power for j, power in enumerate(powers)})
        with pytest.warns(pyshape.CollinearityWarning, match=words):
            pyshape.shape_test(frame.y, frame.x, "convex", controls=controls, knots=2)


def test_a_huge_sparse_cone_is_refused_before_it_is_built():
    with pytest.raises(pyshape.InputError, match="cells in a cone"):
        pyshape.Cone(sparse.eye_array(1_000_000))


@pytest.mark.parametrize(
    ("test", "options", "trimmed"),
    [
        (pyshape.shape_test, {}, True),
        (pyshape.clr_test, {"grid": 9}, True),
        (pyshape.shape_test, {"region": (1, 9)}, False),
        (pyshape.shape_test, {"grid": [1, 2, 3]}, False),
        (pyshape.multiscale_test, {}, False),
        (pyshape.chetverikov_test, {}, False),
    ],
)
def test_the_summary_says_when_the_range_was_trimmed(xy, test, options, trimmed):
    result = test(*xy[::-1], "increasing", n_boot=19, rng=1, **options)
    assert result.trimmed == ("trimmed" in result.summary()) == trimmed


@pytest.mark.parametrize("test", [pyshape.describe_shape, pyshape.u_shape_test])
@pytest.mark.parametrize("option", ["fixed_effects", "controls"])
def test_age_beside_person_and_year_is_refused_though_rare_ages_share_a_cell(test, option):
    person, year = np.divmod(np.arange(480), 6)
    age = np.where(person, person % 5 + 2, 0) + year
    data = pd.DataFrame({"person": person, "year": year}).astype("category")
    with pytest.raises(pyshape.InputError, match="reproduces the regressor"):
        test(np.random.default_rng(0).normal(size=480), age, **{option: data})


@pytest.mark.parametrize(("region", "norm"), [(None, "sup"), ((2, 8), "studentized")])
def test_a_region_that_leaves_rows_out_is_judged_in_standard_errors(xy, region, norm):
    result = pyshape.shape_test(*xy[::-1], "increasing", region=region, n_boot=99, rng=1)
    assert result.settings["norm"] == norm
