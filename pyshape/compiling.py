"""Compile the hot kernels. Importing this loads numba, so kernels are imported on first use."""

import hashlib
import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, serialize

from pyshape.arrays import blocks


class _CheckedCode(caching.CompileResultCacheImpl):
    """Store machine code with a checksum: loading damaged code can crash, or compute wrongly."""

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return "checked-" + super().get_filename_base(fullname, abiflags)

    def reduce(self, cres: Any) -> tuple[bytes, bytes]:
        code = serialize.dumps(super().reduce(cres))
        return code, hashlib.sha256(code).digest()

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        code, checksum = payload
        if hashlib.sha256(code).digest() != checksum:
            raise ValueError("The cached code is damaged.")
        return super().rebuild(target_context, pickle.loads(code))


class _ForgivingCache(caching.FunctionCache):
    """A compile cache whose failures cost a compilation, and nothing else."""

    _impl_class = _CheckedCode

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise anything.
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    kernel: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError):  # Neither the install nor the home folder is writable.
        # This is all that `cache=True` does; numba has no option for the class of the cache.
        kernel._cache = _ForgivingCache(function)
    return kernel


def vectorised(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop over finite numbers that may be reordered into vector instructions."""
    return compiled(function, fastmath=True)


def on_all_cores(work: Callable[[slice], object], length: int, chunk: int) -> None:
    """Call ``work`` on independent slices of ``range(length)``.

    Plain threads, unlike numba's own, survive a fork and calls from several threads.
    """
    parts = list(blocks(length, cells=chunk))
    threads = min(getattr(numba.config, "NUMBA_NUM_THREADS", 1), len(parts))
    if threads <= 1:
        for part in parts:
            work(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, parts))
