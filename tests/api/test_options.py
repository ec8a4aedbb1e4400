"""Each option of each function changes the answer as a naive calculation says, or is refused.

The functions and options are read from the package, so one without a trial fails here.
"""

import inspect

import joblib
import numpy as np
import pytest
from option_cases import SUBJECTS, TRIALS, Trial

import pyshape
import pyshape.study

pytestmark = pytest.mark.filterwarnings("ignore::pyshape.PyshapeWarning")
OF_MODELS = ("family", "exposure", "trials", "quantile", "instruments")


def options_of(function):
    return inspect.signature(function).parameters


def crossings():
    for name, subject in SUBJECTS.items():
        for option in options_of(subject.function):
            for number, trial in enumerate((TRIALS | subject.trials).get(option, [None])):
                yield pytest.param(subject, option, trial, id=f"{name}-{option}-{number}")


def expected_answer(subject, arguments):
    call = inspect.signature(subject.function).bind(**arguments)
    call.apply_defaults()
    answer = subject.expected(**{k: v for k, v in call.arguments.items() if k not in OF_MODELS})
    return answer if isinstance(answer, dict) else {"values": answer}


def is_close(first, second):
    return np.shape(first) == np.shape(second) and np.allclose(first, second, 1e-6, 1e-8)


def test_every_public_function_is_tried():
    modules = [pyshape, pyshape.study]
    modules += filter(inspect.ismodule, (getattr(pyshape, name) for name in pyshape.__all__))
    members = [getattr(module, name) for module in modules for name in module.__all__]
    with_options = {
        member for member in members if inspect.isfunction(member) and options_of(member)
    }
    assert with_options == {subject.function for subject in SUBJECTS.values()}


@pytest.mark.parametrize(("subject", "option", "trial"), list(crossings()))
def test_an_option_is_honoured_or_refused(subject, option, trial, tmp_path, monkeypatch):
    assert trial is not None, f"Give `{option}` a value to try, in option_cases.py."
    monkeypatch.chdir(tmp_path)
    trial = trial if isinstance(trial, Trial) else Trial(trial)
    before = subject.usual | trial.given
    after = before | trial.along | {option: trial.value}
    if trial.effect == "refused":
        with pytest.raises(pyshape.InputError) as refusal:
            subject.function(**after)
        assert option in str(refusal.value) or str(trial.value) in str(refusal.value)
        return

    usual, expected = expected_answer(subject, before), expected_answer(subject, after)
    unchanged = all(is_close(usual[name], expected[name]) for name in expected)
    assert unchanged == (trial.effect == "none"), "This trial cannot show an ignored option."
    with joblib.parallel_config("threading"):  # Workers in new processes are slow to start.
        answer = subject.function(**after)
    for name, values in expected.items():
        found = answer if name == "values" else getattr(answer, name)
        assert is_close(found, values), f"{name} is {found}, not {values}"


@pytest.mark.parametrize("name", ["series", "kernel", "clr_test", "multiscale_test"])
@pytest.mark.parametrize(
    "options", [{}, {"weights": "w", "controls": ["age"]}, {"cluster": "town"}]
)
def test_gaussian_multipliers_have_the_same_noise(name, options):
    """They come from a covariance and not unit by unit, so they agree only in distribution."""
    subject = SUBJECTS[name]
    # Neighbours in x share a town and its shock, so the clusters matter.
    data = subject.usual["data"].assign(town=lambda rows: rows.x.rank() // 2.001)
    data["y"] += np.random.default_rng(0).normal(size=len(data))[data.town.astype(int)]
    arguments = subject.usual | options | {"data": data, "multipliers": "gaussian", "n_boot": 1999}
    found, expected = subject.function(**arguments), expected_answer(subject, arguments)
    ratios = np.ptp(found.band, axis=0) / np.ptp(expected["band"], axis=0)
    assert ratios == pytest.approx(1, abs=0.1)
