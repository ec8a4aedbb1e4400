"""The guides show what their code prints, and the citation names this release."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pyshape

ROOT = Path(__file__).parents[2]
GUIDES = [page for page in sorted(ROOT.glob("docs/*.md")) if "```text" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_text_block_shows_what_the_python_before_it_prints(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(python|text)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    while blocks[-1][0] == "python":
        blocks.pop()
    names, printed = {}, ""
    for language, block in blocks:
        if language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
        else:
            assert block.split() == printed.split()
    plt.close("all")


def test_the_citation_names_this_release():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"^version: (.+)$", citation, re.MULTILINE) == [pyshape.__version__]
