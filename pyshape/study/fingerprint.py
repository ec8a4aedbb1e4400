"""A short text that changes when a user's functions, or the values that they use, change."""

import dis
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping, Set
from functools import partial
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

import pyshape


def fingerprint(value: Any, deep: bool) -> str:
    """Without ``deep``, a function counts by its source and the scalars and tuples it names.

    That is the form in checkpoints whose settings have no "deep".
    """
    text = _describe(_contents(value, {}) if deep else value)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _contents(value: Any, seen: dict[int, Any]) -> Any:
    """The value as plain data, with all that the user's own functions and objects refer to."""
    if value is None or isinstance(value, int | float | str):
        return value
    if id(value) in seen:
        return f"as item {seen[id(value)][0]}"
    seen[id(value)] = len(seen), value  # Holding it keeps its id from being used again.
    parts = _parts(value)
    if isinstance(parts, Mapping):
        return [[repr(key), _contents(parts[key], seen)] for key in sorted(parts, key=repr)]
    return parts if isinstance(parts, str) else [_contents(part, seen) for part in parts]


def _parts(value: Any) -> Any:
    """One level of a value: a mapping, a sequence, or text if it has no parts."""
    if isinstance(value, Mapping | list | tuple):
        return value
    if isinstance(value, Set):
        return sorted(value, key=repr)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if inspect.isfunction(value) and _is_users(value):
        return [_source(value), value.__defaults__, value.__kwdefaults__, _captured(value)]
    if inspect.isclass(value) and _is_users(value):
        return [
            value.__bases__,
            {k: v for k, v in vars(value).items() if not _is_bookkeeping(k, v)},
        ]
    if callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if isinstance(value, property):
        return [value.fget]
    if inspect.ismodule(value) or (callable(value) and hasattr(value, "__name__")):
        return value.__name__
    if hasattr(value, "columns"):
        return {name: value[name] for name in value.columns}
    if hasattr(value, "__array__"):
        return _array_text(np.asarray(value))
    is_record = isinstance(value, pyshape.Cone | pyshape.CustomShape | SimpleNamespace)
    if (is_record or _is_users(type(value))) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    return re.sub(r" at 0x\w+", "", repr(value))


def _is_bookkeeping(name: str, member: Any) -> bool:
    return name.startswith(("__", "_abc_")) and not inspect.isfunction(member)


def _is_users(definition: Any) -> bool:
    """Whether a function, class or module is neither Python's, pyshape's nor an installed one."""
    name = definition.__name__ if inspect.ismodule(definition) else definition.__module__ or ""
    if name == "__main__":
        return True
    if name.partition(".")[0] in {"pyshape", *sys.stdlib_module_names}:
        return False
    path = getattr(sys.modules.get(name), "__file__", None) or ""
    return not re.search("(site|dist)-packages", path)


def _captured(function: FunctionType) -> dict[str, Any]:
    steps, scope = list(_instructions(function.__code__)), function.__globals__
    names = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    captured = {name: scope[name] for name in names & set(scope)}
    captured |= inspect.getclosurevars(function).nonlocals
    attributes = {step.argval for step in steps if step.opcode in dis.hasname}
    for alias, module in list(captured.items()):
        if inspect.ismodule(module) and _is_users(module):
            captured[alias] = {name: vars(module)[name] for name in attributes & set(vars(module))}
    return captured


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the lambdas and comprehensions within it."""
    for step in dis.get_instructions(code):
        yield from _instructions(step.argval) if inspect.iscode(step.argval) else [step]


def _source(function: FunctionType) -> Any:
    try:
        return inspect.getsource(function.__code__)
    except OSError:  # It was typed at a prompt.
        return [[step.opname, step.argval] for step in _instructions(function.__code__)]


def _array_text(array: np.ndarray) -> str:
    if array.dtype.kind != "f":
        return str(array.tolist())
    # The last digits differ between machines.
    mantissas, exponents = np.frexp(array)
    rounded = np.array([mantissas.round(8), exponents]).tobytes()
    return f"{array.shape}" + hashlib.sha256(rounded).hexdigest()


def _describe(value: Any) -> str:
    """Text that changes with the value, but not with the release of a library."""
    if isinstance(value, partial):
        return _describe([value.func, value.args, value.keywords])
    if inspect.isfunction(value):
        if value.__module__ and value.__module__.startswith("pyshape."):
            return value.__name__
        try:
            source = inspect.getsource(value)
        except OSError:
            source = repr([c for c in value.__code__.co_consts if not inspect.iscode(c)])
        used = inspect.getclosurevars(value)
        captured = {**used.globals, **used.nonlocals}
        plain = {k: v for k, v in captured.items() if isinstance(v, int | float | str | tuple)}
        return source + _describe([value.__defaults__, plain])
    if isinstance(value, pyshape.Cone | pyshape.CustomShape):
        value = vars(value)
    if hasattr(value, "columns"):
        value = {name: value[name] for name in value.columns}
    if isinstance(value, Mapping):
        return _describe(sorted((str(key), _describe(item)) for key, item in value.items()))
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_describe, value)) + "]"
    if isinstance(value, float):
        return f"{value:.8g}"
    return type(value).__name__ if callable(value) else str(value)
