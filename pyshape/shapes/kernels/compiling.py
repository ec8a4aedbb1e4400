"""Compile the solvers of heavy work. This loads numba, so kernels are imported on first use."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import numba

from pyshape.arrays import blocks
from pyshape.shapes.kernels.cache import CodeCache

_NOTICE = "pyshape is compiling its solver {}. This takes some seconds, but only the first time."
_SECONDS_BETWEEN_LOOKS = 0.1  # On Windows, a wait with no end cannot be interrupted.
_compiling = False  # numba holds a lock while it compiles, so threads do not race for this.


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    kernel: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    if kernel is function:  # NUMBA_DISABLE_JIT is set.
        return function
    with suppress(RuntimeError):  # Neither the install nor the home folder is writable.
        # This is all that `cache=True` does; numba has no option for the class of the cache.
        kernel._cache = CodeCache(kernel)
    kernel._compiler.compile = _announced(kernel._compiler.compile, function.__name__)
    return kernel


def _announced(compile_: Callable[..., Any], name: str) -> Callable[..., Any]:
    def compile_aloud(*signature: Any) -> Any:
        global _compiling
        if _compiling:  # Another kernel calls this one, and has given the notice.
            return compile_(*signature)
        if sys.stderr:
            print(_NOTICE.format(name), file=sys.stderr, flush=True)
        _compiling = True
        try:
            return compile_(*signature)
        finally:
            _compiling = False

    return compile_aloud


def vectorised(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop over finite numbers that may be reordered into vector instructions."""
    return compiled(function, fastmath=True)


def on_all_cores(
    work: Callable[[slice], object],
    length: int,
    chunk: int,
    abandon: Callable[[], object] = lambda: None,
) -> None:
    """Call ``work`` on independent slices of ``range(length)``.

    Plain threads, unlike numba's own, survive a fork and calls from several threads. Compiled code
    never looks for Ctrl-C, so this thread does, and calls ``abandon`` to end the work under way.
    """
    work(slice(0, 0))  # Compile in this thread, which can be interrupted, and may print to R.
    with ThreadPoolExecutor(getattr(numba.config, "NUMBA_NUM_THREADS", 1)) as pool:
        try:
            for part in [pool.submit(work, part) for part in blocks(length, cells=chunk)]:
                while not wait([part], _SECONDS_BETWEEN_LOOKS).done:
                    continue
                part.result()
        except BaseException:
            abandon()
            pool.shutdown(cancel_futures=True)
            raise
