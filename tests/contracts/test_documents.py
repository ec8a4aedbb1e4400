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

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("path", sorted((ROOT / "vignettes").glob("*.py")), ids=lambda p: p.name)
def test_vignettes_run(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page):
    names = {}
    exec(examples(page, "python"), names)
    assert len(names) > 1


def test_r_examples_run():
    scripts = {f"{page.stem}/example.R": code for page in PAGES if (code := examples(page, "r"))}
    assert scripts
    for script, code in scripts.items():
        Path(script).parent.mkdir()
        Path(script).write_text(code)
    runner = Path(__file__).with_name("run_examples.R")
    done = subprocess.run(["Rscript", runner, *scripts], capture_output=True, text=True)
    assert done.returncode == 0, f"`make test` installs the R package first.\n{done.stderr}"


def test_study_commands_run(monkeypatch):
    lines = [line for page in PAGES for line in examples(page, "sh").splitlines()]
    commands = [shlex.split(line, comments=True) for line in lines if "-m pyshape.study" in line]
    assert commands
    for _python, _flag, module, *arguments in commands:
        brief = ["--samples=1", "--workers=1", "--output=rates.csv"]
        monkeypatch.setattr(sys, "argv", [module, *arguments, *brief])
        with pytest.raises(SystemExit, match=r"^0$"):
            runpy.run_module(module, run_name="__main__")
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


def test_the_readme_example_runs_from_an_install_elsewhere(tmp_path):
    """A wheel and git install the same bytes, so one run serves both."""
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "pyshape", source / "pyshape", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *step], cwd=source, check=True)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", source], check=True)
    (wheel,) = tmp_path.glob("*.whl")

    def installed(package, target):
        flags = ["--no-deps", "--no-compile", "--target", target]
        subprocess.run([*pip, "install", *flags, package], check=True)
        paths = filter(Path.is_file, (target / "pyshape").rglob("*"))
        return {path.relative_to(target): path.read_bytes() for path in paths}

    target = tmp_path / "site"
    assert installed(wheel, target) == installed(f"git+{source.as_uri()}", tmp_path / "from-git")
    code = examples(PAGES[0], "python") + "\nprint(pyshape.__file__)"
    environment = os.environ | {"PYTHONPATH": str(target)}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "Rejected" in output
    assert str(target) in output
    assert (target / "pyshape" / "py.typed").exists()
