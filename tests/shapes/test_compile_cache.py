"""The compile cache never serves old code, and its failures cost a compilation and no more."""

import errno
import os
import sys
from typing import NamedTuple

import numba
import pytest

from pyshape.shapes.kernels import cache as compile_cache
from pyshape.shapes.kernels.compiling import compiled

SOURCE = """
FACTOR = 2

@compiled
def callee(x):
    return FACTOR * x + 0

@compiled
def kernel(x):
    return callee(x)
"""


def load(source=SOURCE):
    """As a new process would. The file that numba knows of never changes."""
    scope = {"compiled": compiled, "__name__": __name__}
    exec(compile(source, __file__, "exec"), scope)
    return scope["kernel"]


def comes_from_cache(source=SOURCE, expected=42):
    kernel = load(source)
    assert kernel(21.0) == expected
    return bool(kernel.stats.cache_hits)


def refuse(*paths):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FACTOR = 2", "FACTOR = 3", 63),
        ("+ 0", "+ 1", 43),
        ("FACTOR * x", "FACTOR + x", 23),
        ("return callee(x)", "return -callee(x)", -42),
    ],
    ids=["a constant", "a callee's literal", "a callee's code", "the kernel"],
)
def test_any_edit_compiles_again_and_clears_the_old_code(cache, old, new, expected):
    assert not comes_from_cache()
    assert comes_from_cache()
    assert not comes_from_cache(SOURCE.replace(old, new), expected)
    assert comes_from_cache(SOURCE.replace(old, new), expected)
    assert len(list(cache.rglob("*.nbc"))) == 2


def test_new_tools_compile_again(monkeypatch):
    assert not comes_from_cache()
    monkeypatch.setattr(compile_cache, "_TOOLS", (*compile_cache._TOOLS, "newer"))
    assert not comes_from_cache()


def test_a_record_with_its_fields_in_another_order_compiles_again(monkeypatch):
    source = "@compiled\ndef kernel(pair):\n    return pair.a"
    for fields, expected in (("ab", 1), ("ba", 2)):
        record = NamedTuple("Pair", [(name, int) for name in fields])
        monkeypatch.setattr(sys.modules[__name__], "Pair", record, raising=False)
        assert load(source)(record(1, 2)) == expected


def test_each_signature_keeps_its_own_code():
    for hits in (0, 2):
        kernel = load()
        assert [repr(kernel(21)), repr(kernel(21.0))] == ["42", "42.0"]
        assert len(kernel.stats.cache_hits) == hits


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[:-20], flip_a_bit])
def test_a_damaged_cache_is_rebuilt_once(cache, damage):
    assert not comes_from_cache()
    (path,) = cache.rglob("*.kernel-*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert not comes_from_cache()
    assert comes_from_cache()


def test_a_failed_write_leaves_no_way_to_the_old_code(cache, monkeypatch):
    edited = SOURCE.replace("FACTOR = 2", "FACTOR = 3")
    comes_from_cache()
    files = set(cache.rglob("*"))
    with monkeypatch.context() as full_disk:
        full_disk.setattr(os, "replace", refuse)
        assert not comes_from_cache(edited, 63)
    assert set(cache.rglob("*")) == files
    assert not comes_from_cache(edited, 63)
    assert comes_from_cache(edited, 63)


def test_compiling_is_announced_once_and_loading_is_not(capsys):
    for notices in (1, 0):
        comes_from_cache()
        printed = capsys.readouterr()
        assert (printed.out, printed.err.count("is compiling")) == ("", notices)
