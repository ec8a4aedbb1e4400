"""A damaged or unwritable compile cache costs a compilation, and nothing else."""

import errno
import os

import numba
import pytest

from pyshape.compiling import compiled


def double(x):
    return 2 * x


def comes_from_cache():
    kernel = compiled(double)
    assert kernel(21.0) == 42
    return bool(kernel.stats.cache_hits)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def flip_a_bit_of_code(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:-20]),
        ("*.nbc", lambda content: bytes(len(content))),
        ("*.nbc", flip_a_bit_of_code),
    ],
    ids=["empty index", "short index", "zeroed code", "one wrong bit"],
)
def test_a_damaged_cache_is_rebuilt_once(cache, files, damage):
    assert not comes_from_cache()
    (path,) = cache.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert not comes_from_cache()
    assert comes_from_cache()


@pytest.mark.parametrize("damaged", [False, True])
def test_a_full_disk_is_survived(cache, monkeypatch, damaged):
    def refuse(*paths):
        raise OSError(errno.ENOSPC, "No space left on device")

    if damaged:
        comes_from_cache()
        next(cache.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(os, "replace", refuse)
    assert not comes_from_cache()
    assert not comes_from_cache()
