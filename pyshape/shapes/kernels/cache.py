"""Keep machine code on disk, under a name that says exactly what it was compiled from.

numba's own cache looks at the file of one function, so it misses a change in a function that this
calls, or in a constant. Its index can also outlive a failed write and point to older code. Here
there is no index, and any failure costs a compilation and nothing else.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.dispatcher import Dispatcher

_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__


class CodeCache(caching.FunctionCache):
    def __init__(self, kernel: Dispatcher) -> None:
        super().__init__(function := kernel.py_func)
        self.kernel = kernel
        self.name = f"{function.__module__}.{function.__name__}-{sys.implementation.cache_tag}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):  # Missing, unreadable, or too damaged to unpickle.
            path = self._path(sig, target_context.codegen())
            checksum, _, code = path.read_bytes().partition(b"\n")
            if checksum == _checksum(path, code):  # Damaged code can crash, or compute wrongly.
                return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        path, code = self._path(sig, data.codegen), serialize.dumps(self._impl.reduce(data))
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(_checksum(path, code) + b"\n" + code)
            os.replace(partial, path)
            current = set(path.parent.glob(f"{self._prefix()}-*"))
            for outdated in set(path.parent.glob(f"{self.name}-*")) - current:
                outdated.unlink()
        with suppress(OSError):
            partial.unlink()

    def _prefix(self) -> str:
        return f"{self.name}-{_digest([_TOOLS, *_ingredients(self.kernel)])}"

    def _path(self, sig: Any, codegen: Any) -> Path:
        types = [(str(argument), getattr(argument, "fields", None)) for argument in sig]
        variant = _digest([types, codegen.magic_tuple()])
        return Path(self.cache_path, f"{self._prefix()}-{variant}.nbc")


def _ingredients(value: Any, scope: dict[str, Any] | None = None) -> Iterator[Any]:
    """A kernel's code, and all the kernels and constants that it names, as they are in memory."""
    if isinstance(value, Dispatcher):
        function = value.py_func
        yield sorted(value.targetoptions.items()), function.__defaults__
        yield from _ingredients(function.__code__, function.__globals__)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        named = [scope[name] for name in value.co_names if scope and name in scope]
        for part in (*value.co_consts, *named):
            yield from _ingredients(part, scope)
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield value.tolist() if isinstance(value, np.ndarray) else value


def _digest(parts: list[Any]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).hexdigest().encode()
