"""Run every vignette and every example in the manual, and install the package elsewhere."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import pyshape

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if examples(page, language)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("path", sorted((ROOT / "vignettes").glob("*.py")), ids=lambda p: p.name)
def test_vignettes_run(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page):
    names = {}
    exec(examples(page, "python"), names)
    assert len(names) > 1


@pytest.mark.parametrize("page", pages_with("r"))
def test_r_examples_run(page):
    Path("example.R").write_text(examples(page, "r"))
    done = subprocess.run(["Rscript", "example.R"], capture_output=True, text=True)
    assert done.returncode == 0, f"`make test` installs the R package first.\n{done.stderr}"


def test_study_commands_run():
    lines = [line for page in PAGES for line in examples(page, "sh").splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if "-m pyshape.study" in line]
    assert commands
    for _, *arguments in commands:
        brief = ["--samples=1", "--workers=1", "--output=rates.csv"]
        subprocess.run([sys.executable, *arguments, *brief], check=True)
        assert len(pd.read_csv("rates.csv"))


def test_the_readme_shows_what_its_example_prints(capsys):
    exec(examples(PAGES[0], "python"), {})
    assert examples(PAGES[0], "text").split() == capsys.readouterr().out.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https://)([^)#]+)[^)]*\)", page.read_text())
    assert [
        target for target in targets if "://" not in target and not (page.parent / target).exists()
    ] == []


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text()
    names = [*pyshape.__all__, *pyshape.operators.__all__, *pyshape.datasets.__all__]
    assert [name for name in names if name not in text] == []


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_readme_example_runs_from_an_install_elsewhere(tmp_path, route):
    source, target = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT / "pyshape", source / "pyshape", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", source], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
            subprocess.run([*git, *step], cwd=source, check=True)
        package = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", "--no-deps", "--target", target, package], check=True)
    code = examples(PAGES[0], "python") + "\nprint(pyshape.__file__)"
    environment = os.environ | {"PYTHONPATH": str(target)}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "Rejected" in output
    assert str(target) in output
    assert (target / "pyshape" / "py.typed").exists()
