import json
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyshape
from pyshape.study import rejection_rates, replicate
from pyshape.study.designs import GRIDS, all_cells
from pyshape.study.verdicts import ALPHA, N_BOOT, Draw, gamma_option, rejected

PART = {"dim": 1, "n": 500, "family": "dip", "case": ["D1", 5], "knots": 3, "test": ["fang", "clr"]}
part = partial(replicate, only=PART, samples=30, progress=False)
STORED = Path(__file__).parents[1] / "stored"


def simulate(rng):
    x = rng.uniform(size=200)
    return -0.6 * x + rng.normal(size=200), x


own = partial(rejection_rates, simulate, "increasing", samples=30, workers=1, progress=False)


@pytest.fixture(scope="module")
def rates():
    return part(workers=1)


def public_verdict(cell, draw):
    arguments = (draw.outcome(cell), draw.z.T, cell.shape)
    options = {"n_boot": N_BOOT, "alpha": ALPHA, "rng": draw.seed}
    if cell.test == "chetverikov":
        return pyshape.chetverikov_test(*arguments, variance="rice-global", **options).reject
    options |= {"degree": cell.degree, "knots": cell.knots, "grid": list(GRIDS[cell.dim]), "hc": 0}
    if cell.test == "clr":
        return pyshape.clr_test(*arguments, directions="axes", **options).reject
    return pyshape.shape_test(
        *arguments, standardize=False, gamma=gamma_option(cell), **options
    ).reject


@pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
@pytest.mark.parametrize("dim", [1, 2])
def test_shared_work_gives_the_verdicts_of_the_public_tests(dim):
    cells = [cell for cell in all_cells() if (cell.dim, cell.n) == (dim, 500)]
    draw = Draw.of(dim, 500, np.random.default_rng(dim))
    expected = {cell for cell in cells if public_verdict(cell, draw)}
    assert 0 < len(expected) < len(cells)
    assert set(rejected(cells, draw)) == expected


def test_the_level_gives_the_papers_critical_value(xy):
    result = pyshape.shape_test(xy[1], xy[0], "convex", n_boot=N_BOOT, alpha=ALPHA)
    assert result.critical_value == np.sort(result.draws)[189]


def test_every_published_cell_is_replicated():
    published, ours = (
        pd.read_csv(files("pyshape.study") / f"{name}-rates.csv", dtype=str, keep_default_na=False)
        for name in ("published", "replicated")
    )
    assert list(ours.columns) == [*published.columns, "samples"]
    assert len(ours) == len(list(all_cells())) == len(published)
    assert len(published.merge(ours, on=list(published.columns[:-1]))) == len(published)


def test_the_page_shows_the_committed_rates(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import pages
    import replication_page

    written = (pages.DOCS / "replication.md").read_text(encoding="utf-8")
    assert pages.filled("replication.md", replication_page.parts()) == written


def test_rates_do_not_depend_on_workers_or_on_the_other_cells(rates):
    assert 0 < rates.rate.mean() < 1
    pd.testing.assert_frame_equal(part(workers=2), rates)
    fewer = part(only=PART | {"test": "clr"}, workers=1)
    assert list(fewer.rate) == list(rates[rates.test == "clr"].rate)


def test_a_dask_cluster_gives_the_same_rates(rates):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        pd.testing.assert_frame_equal(part(scheduler=cluster.scheduler_address), rates)


def test_the_command_resumes_with_nothing_lost_or_counted_twice(tmp_path):
    output, checkpoint = tmp_path / "rates.csv", tmp_path / "progress"
    command = [sys.executable, "-m", "pyshape.study", "--samples=400", "--workers=1", "--quiet"]
    command += ["--dim=1", "--n=500", "--case=5", "--test=fang", "--knots=3"]
    command += [f"--output={output}", f"--checkpoint={checkpoint}"]
    listen = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    saved = ""
    for stop in (signal.SIGINT, signal.SIGKILL):
        with subprocess.Popen(command, preexec_fn=listen) as process:
            while process.poll() is None and (
                not checkpoint.exists()
                or checkpoint.read_text().count("\n") < saved.count("\n") + 3
            ):
                time.sleep(0.005)
            process.send_signal(stop)
        assert process.returncode in (128 + stop, -stop)
        assert not output.exists()
        assert checkpoint.read_text().startswith(saved)
        saved = checkpoint.read_text()
        checkpoint.write_text(saved + '{"task": "cut sho')

    subprocess.run(command, check=True)
    assert checkpoint.read_text().startswith(saved)
    tasks = [json.loads(line)["task"] for line in checkpoint.read_text().splitlines()[1:]]
    assert len(tasks) == len(set(tasks)) == 40
    only = {"dim": 1, "n": 500, "case": 5, "test": "fang", "knots": 3}
    assert list(pd.read_csv(output).rate) == list(part(only=only, samples=400, workers=1).rate)


def test_other_settings_and_other_files_are_refused(tmp_path):
    path = tmp_path / "progress"
    part(checkpoint=path, workers=1)
    with pytest.raises(pyshape.InputError, match=r"other settings \(seed\)"):
        part(checkpoint=path, seed=1)
    path.write_text("my notes")
    with pytest.raises(pyshape.InputError, match="not a checkpoint"):
        part(checkpoint=path)
    assert path.read_text() == "my notes"


def test_a_format_1_checkpoint_still_resumes(tmp_path, rates):
    path = shutil.copy(STORED / "checkpoint-1.jsonl", tmp_path)
    pd.testing.assert_frame_equal(part(checkpoint=path, workers=1), rates)


def test_own_rates_come_with_standard_errors(tmp_path):
    tests = {"default": pyshape.shape_test, "cubic": partial(pyshape.clr_test, knots=0)}
    rates = own(tests, checkpoint=tmp_path / "progress")
    assert list(rates.test) == ["default", "cubic"]
    assert list(rates.std_error) == pytest.approx(np.sqrt(rates.rate * (1 - rates.rate) / 30))
    pd.testing.assert_frame_equal(own(tests, checkpoint=tmp_path / "progress"), rates)
    pd.testing.assert_frame_equal(own(tests, rng=rates.attrs["seed"], workers=2), rates)
    with pytest.raises(pyshape.InputError, match=r"other settings \(tests\)"):
        own(tests | {"cubic": partial(pyshape.clr_test, knots=1)}, checkpoint=tmp_path / "progress")


def test_a_test_that_never_answers_says_why():
    with pytest.raises(pyshape.InputError, match="`knots` must be"):
        own({"broken": partial(pyshape.shape_test, knots=-1)})


def test_an_unknown_part_is_refused():
    with pytest.raises(pyshape.InputError, match="Did you mean 'chetverikov'"):
        replicate(only={"test": "chetverikoff"})
