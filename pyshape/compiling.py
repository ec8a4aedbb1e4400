"""Compile the hot kernels. Importing this loads numba, so kernels are imported on first use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba

from pyshape.arrays import blocks


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # Neither the install nor the home folder is writable.
        return numba.njit(function, **options)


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
