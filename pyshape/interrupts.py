"""Make Ctrl-C reliable while R calls the engine."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C raise KeyboardInterrupt at once.

    Older versions of reticulate first ask R whether the interrupt is still pending. R may act on
    it in the middle of that question, which loses the interrupt or crashes the session. While
    the engine runs, the answer is always yes.
    """
    signals: Any = sys.modules.get("rpytools.signals")
    ask_r = getattr(signals, "_callback", None)
    if ask_r is None:
        yield
        return
    try:
        signals._callback = lambda reset: True
        yield
    finally:
        signals._callback = ask_r
