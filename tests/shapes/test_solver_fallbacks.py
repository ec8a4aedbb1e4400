"""The nearest function is found when a solver fails or is absent, or an error says why not."""

import sys

import numpy as np
import pytest
from scipy import optimize

from pyshape import operators
from pyshape.errors import SolverError
from pyshape.shapes.solvers import active_set, programme
from pyshape.shapes.solvers import libraries as solvers

VALUES = np.random.default_rng(3).normal(size=30) + np.linspace(0, 2, 30)
WEIGHTS = np.linspace(1, 3, 30)
ISOTONIC = optimize.isotonic_regression(VALUES, weights=WEIGHTS).x


def project():
    return solvers.nearest(VALUES, np.diff(np.eye(30), axis=0), WEIGHTS, 2)


@pytest.fixture
def nnls_gives_up(monkeypatch):
    nnls = optimize.nnls
    monkeypatch.setattr(optimize, "nnls", lambda a, b, maxiter: nnls(a, b, maxiter=1))


def test_cvxopt_is_not_needed(nnls_gives_up, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    np.testing.assert_allclose(project(), ISOTONIC, atol=1e-10)


def test_cvxopt_is_retried_at_a_feasibility_it_can_reach(nnls_gives_up, monkeypatch):
    cvxopt = pytest.importorskip("cvxopt")
    qp = cvxopt.solvers.qp

    def limited_by_rounding(*problem, options):
        return qp(*problem, options=options) if options["feastol"] > 1e-9 else {"status": "unknown"}

    monkeypatch.setattr(cvxopt.solvers, "qp", limited_by_rounding)
    monkeypatch.delattr(optimize, "lsq_linear")
    np.testing.assert_allclose(project(), ISOTONIC, atol=1e-6)


def test_a_wrong_solution_is_refused(nnls_gives_up, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxopt", None)
    wrong = optimize.OptimizeResult(x=np.ones(29))
    monkeypatch.setattr(optimize, "lsq_linear", lambda *problem, **options: wrong)
    with pytest.raises(SolverError, match="coarser"):
        project()


@pytest.mark.parametrize("norm", [1, 2, "sup"])
@pytest.mark.parametrize("fault", ["stops", "falls short", "is another member"])
def test_a_compiled_answer_without_proof_is_solved_again(fault, norm, monkeypatch):
    table, solve = VALUES.reshape(5, 6), active_set.ActiveSet._solve
    expected = operators.distance(table, "supermodular", norm=norm)

    def solve_wrongly(self, points, certificates):
        start = points.copy()
        solve(self, points, certificates)
        points += 1e-4 * (start - points if fault == "falls short" else points)

    if fault == "stops":
        monkeypatch.setattr(active_set, "_STEPS_PER_ROW", 0)
    else:
        monkeypatch.setattr(active_set.ActiveSet, "_solve", solve_wrongly)
    assert operators.distance(table, "supermodular", norm=norm) == pytest.approx(expected, abs=1e-9)


def test_a_programme_that_nothing_solves_is_an_error(monkeypatch):
    failure = optimize.OptimizeResult(status=4, message="numerical trouble")
    monkeypatch.setattr(active_set, "_STEPS_PER_ROW", 0)
    monkeypatch.setattr(optimize, "linprog", lambda *_, **__: failure)
    with pytest.raises(SolverError, match="numerical trouble"):
        operators.distance([1, 3, 2], "convex", norm=1)


@pytest.mark.parametrize("most_points", [0, 100])
def test_a_slight_violation_of_dependent_rows_is_measured(most_points, monkeypatch):
    monkeypatch.setitem(programme._MOST_POINTS_COMPILED, np.inf, most_points)
    plane, noise = np.add.outer(0.3 * np.arange(5), 0.7 * np.arange(6)), VALUES.reshape(5, 6)
    slight = operators.distance(plane + 1e-9 * noise, "linear")
    assert slight == pytest.approx(1e-9 * operators.distance(noise, "linear"), rel=1e-3)
