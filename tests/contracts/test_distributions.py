"""The sdist is the repository and no more, and the wheel is the package and no more."""

import re
import shutil
import subprocess
import sys
import zipfile
from email import message_from_string
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
METADATA = re.compile(r"PKG-INFO|setup\.cfg|[^/]+\.(egg|dist)-info/.+")
LITTER = [
    ".venv/pyvenv.cfg",
    "benchmarks/.ruff_cache/CACHEDIR.TAG",
    "build/site/index.html",
    "docs/_build/index.html",
    "docs/examples/demo.ipynb",
    "docs/generated/pyshape.shape_test.rst",
    "pyshape/__pycache__/kernels.nbi",
    "r-wrapper/inst/engine.tar.gz",
    "r-wrapper/pyshape.Rcheck/00check.log",
    "r-wrapper/tests/testthat/Rplots.pdf",
    "tests/.hypothesis/examples/0",
    "tests/reference/__pycache__/conftest.pyc",
]


def without_metadata(names):
    return {name for name in names if not METADATA.fullmatch(name)}


def build(kind, source):
    code = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
    subprocess.run([sys.executable, "-c", code], cwd=source, check=True)
    (built,) = (source / "dist").iterdir()
    return built


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The files that git tracks, or outside a clone, those that it would."""
    listing = ["ls-files", "-z"]
    if not (ROOT / ".git").exists():
        empty = tmp_path_factory.mktemp("git")
        subprocess.run(["git", "init", "-q", "--bare", empty], check=True)
        listing = ["--git-dir", empty, "--work-tree", ROOT, *listing, "-o", "--exclude-standard"]
    names = subprocess.check_output(["git", *listing], cwd=ROOT, text=True).split("\0")
    return without_metadata(name for name in names if (ROOT / name).is_file())


@pytest.fixture(scope="module")
def unpacked(sources, tmp_path_factory):
    """The sdist of a copy that has been worked in."""
    copy, target = tmp_path_factory.mktemp("copy"), tmp_path_factory.mktemp("unpacked")
    for name in [*sources, *LITTER]:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).touch()
    for name in sources:
        shutil.copy(ROOT / name, copy / name)
    subprocess.run(["tar", "-xzf", build("sdist", copy), "-C", target], check=True)
    (folder,) = target.iterdir()
    return folder


def test_the_sdist_has_every_source_and_no_litter(sources, unpacked):
    files = filter(Path.is_file, unpacked.rglob("*"))
    assert {"LICENSE", "CITATION.cff", "tests/conftest.py"} <= sources
    assert without_metadata(path.relative_to(unpacked).as_posix() for path in files) == sources


def test_its_wheel_has_the_package_alone(sources, unpacked, tmp_path):
    with zipfile.ZipFile(build("wheel", shutil.copytree(unpacked, tmp_path / "source"))) as wheel:
        names = without_metadata(wheel.namelist())
    assert names == {name for name in sources if name.startswith("pyshape/")}


def test_the_description_stands_alone(unpacked, capsys):
    description = message_from_string((unpacked / "PKG-INFO").read_text("utf-8")).get_payload()
    assert re.findall(r"\]\(|\]:|href=|src=|://", description) == []
    (example,) = re.findall(r"```python\n(.*?)```", description, re.DOTALL)
    exec(example, {})
    assert "Verdict" in capsys.readouterr().out
