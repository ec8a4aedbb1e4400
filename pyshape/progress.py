"""Show that long work is under way."""

import threading
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pyshape.constants import LARGE_SAMPLE

_SECONDS_BEFORE_STEPS, _SECONDS_BEFORE_DRAWS = 1, 3


def progress_bar(*items: Any, **options: Any) -> Any:
    """A bar of tqdm's that leaves nothing behind in the caller's process."""
    return _bar_class()(*items, miniters=1, **options)


@cache
def _bar_class() -> type:
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # The monitor is a thread that never ends.

    # Making the default lock would fix the start method of `multiprocessing`.
    Bar.set_lock(threading.RLock())
    return Bar


def steps(most: int, rows: int) -> Iterable[int]:
    """Count the steps of a fit on so many rows, which may end at any of them."""
    if rows < LARGE_SAMPLE:
        return range(most)
    counter = iter(range(most))  # An iterator has no length, so the bar promises no end.
    return progress_bar(counter, "Fitting", unit=" steps", delay=_SECONDS_BEFORE_STEPS, leave=False)


def counted_draws(batches: Iterable[slice], total: int) -> Iterator[slice]:
    """Pass on the batches, and count the draws of each when it is done."""
    with progress_bar(total=total, unit="draw", delay=_SECONDS_BEFORE_DRAWS, leave=False) as bar:
        for batch in batches:
            yield batch
            bar.update(batch.stop - batch.start)
