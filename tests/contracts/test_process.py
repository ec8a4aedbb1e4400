"""What a call does to the process around it. Each test starts a new one."""

import signal
import subprocess
import sys
import textwrap

import pytest

DATA = """
import sys, warnings
import numpy as np, pyshape
warnings.simplefilter("ignore", pyshape.PyshapeWarning)
rng = np.random.default_rng(1)
def data(n):
    x = rng.uniform(size=n)
    return np.sin(5 * x) + rng.exponential(size=n), x
"""


def command(code):
    return [sys.executable, "-c", DATA + textwrap.dedent(code)]


def output(code):
    done = subprocess.run(command(code), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_everyday_work_never_loads_the_compiler():
    code = """
    def everyday(y, x, shape, **options):
        options |= {"n_boot": 99, "rng": 1}
        results = [pyshape.describe_shape(y, x, **options), pyshape.u_shape_test(y, x, **options)]
        results += [pyshape.shape_test(y, x, shape, **options)]
        results += [pyshape.multiscale_test(y, x, "increasing+convex", **options)]
        if not {"family", "quantile"} & set(options):
            results += [pyshape.shape_fit(y, x, shape, **options)]
        return list(map(str, results))

    y, x = data(100_000)
    everyday(y, x, "concave", controls=rng.normal(size=len(x)))
    everyday(y, x, "increasing", cluster=np.arange(len(x)) // 9, fixed_effects=x * 1e6 // 1 % 99)
    y, x = data(2000)
    rows = np.arange(len(x))
    for shape in ("increasing+concave", "linear", "monotone", "quasiconcave", "nonnegative"):
        everyday(y, x, shape)
    everyday(y, x, "convex", time=rows, weights=1 + x)
    everyday(y, x, "convex", time=rows // 20, cluster=rows % 20)
    everyday(y, x, "decreasing", quantile=0.5, fixed_effects=rows % 60)
    everyday(y > 1, x, "decreasing", family="logit")
    for shape in ("increasing", "increasing+concave", "concave+nonnegative"):
        for norm in (1, 2, "sup"):
            pyshape.shape_test(y, x, shape, norm=norm, n_boot=99)
    pyshape.shape_test(y, x, "convex", grid=300, norm="studentized", n_boot=99)
    for shape in ("increasing", "increasing+concave"):
        pyshape.shape_test(y, x, shape, grid=300, norm=1, n_boot=19)
    pyshape.shape_test(y, x, "convex", estimator="kernel", n_boot=99)
    print("numba" in sys.modules)
    """
    assert output(code) == "False\n"


def test_calls_leave_the_process_as_they_found_it():
    code = """
    import multiprocessing, os, random, signal, threading
    import pyshape.study

    def state():
        return [
            multiprocessing.get_start_method(allow_none=True),
            threading.enumerate(),
            dict(os.environ),
            os.getcwd(),
            signal.getsignal(signal.SIGINT),
            random.getstate(),
            np.random.get_state()[1].tolist(),
            np.geterr(),
            np.get_printoptions(),
        ]

    before = state()
    y, x = data(120_000)
    pyshape.shape_test(y > 1, x, "increasing", family="logit", knots=1)
    pyshape.shape_test(y[:500], np.c_[x[:500], x[-500:]], "concave", n_boot=999)
    print([(old, new) for old, new in zip(before, state()) if old != new])
    """
    assert output(code).startswith("[]\n")


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process.")
def test_ctrl_c_ends_a_solver_in_the_middle_of_a_programme():
    code = """
    import signal, threading
    from pyshape.shapes.solvers.active_set import ActiveSet

    signal.signal(signal.SIGINT, signal.default_int_handler)
    solve, answers = ActiveSet._solve, []

    def watched(self, points, pulls):
        if len(points):
            print("started", flush=True)
        solve(self, points, pulls)
        answers.extend(points[:, 0])

    ActiveSet._solve = watched
    try:
        pyshape.operators.project(rng.normal(size=(40, 40)), "concave")
    except KeyboardInterrupt:
        print(np.isnan(answers).tolist(), threading.active_count())
    """
    with subprocess.Popen(command(code), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "started\n"
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == "[True] 1\n"
