"""On each platform, the declared requirements lead pip to a version that has a wheel."""

import re
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = (Path(__file__).parents[2] / "pyproject.toml").read_text()
DEPENDENCIES = re.search(r"^dependencies = \[(.*?)^\]", PROJECT, re.DOTALL | re.MULTILINE)[1]
REQUIREMENTS = [Requirement(text) for text in re.findall(r'"(.+)",', DEPENDENCIES)]
MACOS_14 = "Darwin Kernel Version 23.6.0: Mon Jul 29 21:14:30 PDT 2024"
MACOS_15 = "Darwin Kernel Version 24.1.0: Thu Oct 10 21:03:15 PDT 2024"


def newest_allowed(name, versions, system, machine, kernel, python):
    platform = {"sys_platform": system, "platform_machine": machine, "platform_version": kernel}
    platform |= {"python_version": python, "platform_release": "6.1.0-13-amd64"}
    named = [each for each in REQUIREMENTS if each.name == name]
    active = [each for each in named if not each.marker or each.marker.evaluate(platform)]
    allowed = [v for v in versions if all(v in each.specifier for each in active)]
    return allowed[-1] if active else None


@pytest.mark.parametrize(
    ("platform", "cvxopt", "numba"),
    [
        (("linux", "x86_64", "#1 SMP", "3.10"), "1.3.3", "0.68.1"),
        (("linux", "aarch64", "#1 SMP", "3.14"), "1.3.3", "0.68.1"),
        (("linux", "x86_64", "#1 SMP", "3.15"), None, "0.68.1"),
        (("win32", "AMD64", "10.0.22631", "3.13"), "1.3.3", "0.68.1"),
        (("win32", "ARM64", "10.0.22631", "3.13"), None, "0.68.1"),
        (("darwin", "arm64", MACOS_14, "3.12"), "1.3.2", "0.68.1"),
        (("darwin", "arm64", MACOS_14, "3.13"), None, "0.68.1"),
        (("darwin", "arm64", MACOS_15, "3.14"), "1.3.3", "0.68.1"),
        (("darwin", "x86_64", MACOS_14, "3.13"), "1.3.2", "0.62.1"),
        (("darwin", "x86_64", MACOS_15, "3.13"), "1.3.3", "0.62.1"),
    ],
)
def test_nothing_needs_a_compiler(platform, cvxopt, numba):
    assert newest_allowed("cvxopt", ["1.3.2", "1.3.3"], *platform) == cvxopt
    assert newest_allowed("numba", ["0.62.1", "0.63.0", "0.68.1"], *platform) == numba
