"""The L2 projection is found when a solver fails or is absent."""

import sys

import numpy as np
import pytest
from scipy import optimize

from pyshape.errors import SolverError
from pyshape.shapes import solvers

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
