"""The one entry point for the R package.

Only strings, scalars, lists and raw bytes cross, because those are what every version of
reticulate converts faithfully. Errors and warnings return as data.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields, is_dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

import pyshape
from pyshape.arrays import Array, from_fortran
from pyshape.results import table as tables
from pyshape.results.description import stretches
from pyshape.results.stored import FORMAT_VERSION, INVERSE_LINKS, Stored
from pyshape.results.text import headline_intervals

__version__ = pyshape.__version__

_KIND = ".kind"
_R_WORDS = {
    "`rng`": "`seed`",
    "`operators.distance`": "`distance`",
    "True": "TRUE",
    "False": "FALSE",
    "None": "NULL",
    "None for an end": "NA for an end",
}


def call(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    reply: dict[str, Any] = {}
    with _interruptible(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", pyshape.PyshapeWarning)
        try:
            decoded = _arguments(arguments)
            terms = decoded.pop("control_terms", None)
            value = _function(name)(**decoded)
            reply["value"] = _to_r(_with_terms(value, terms) if terms else value)
        except Exception as error:  # R must never see a Python traceback.
            reply["error"] = _condition(error)
    return reply | {"warnings": [_condition(warning.message) for warning in caught]}


@contextmanager
def _interruptible() -> Iterator[None]:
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


def _function(name: str) -> Callable[..., Any]:
    if name in ("stored_plots", "latex"):
        return _latex if name == "latex" else _stored_plots
    modules = (pyshape, pyshape.operators, pyshape.datasets)
    return next(getattr(module, name) for module in modules if name in module.__all__)


def _arguments(encoded: dict[str, Any]) -> dict[str, Any]:
    arguments = {name: _from_r(value) for name, value in (encoded or {}).items()}
    if "seed" in arguments:
        arguments["rng"] = int(arguments.pop("seed"))
    if arguments.get("region") is not None:
        arguments["region"] = _with_open_ends(arguments["region"])
    shape, cov = np.shape(arguments.get("estimate", 0)), arguments.get("cov")
    if cov is not None and np.shape(cov) == (np.prod(shape),) * 2:
        arguments["cov"] = cov[np.ix_(from_fortran(shape), from_fortran(shape))]
    return arguments


def _with_open_ends(region: Any) -> Any:
    """R's NA as None. A lone NA or date arrives as a column of one, since R has no scalars."""
    if isinstance(region, dict):
        return {name: _with_open_ends(entry) for name, entry in region.items()}
    if isinstance(region, list):
        return [_with_open_ends(entry) for entry in region]
    if not isinstance(region, np.ndarray | pd.Series):
        return region
    ends = [None if pd.isna(end) is True else end for end in region.tolist()]
    return ends[0] if len(ends) == 1 else ends


def _with_terms(result: Stored, terms: list[str]) -> Stored:
    """R expands its formula to columns, but the summary should name the terms."""
    forms = []
    for term, columns in groupby(zip(terms, result.control_forms, strict=True), itemgetter(0)):
        first, *others = (form for _, (_, form) in columns)
        forms.append((term, f"{1 + len(others):,} columns" if others else first))
    return replace(result, control_forms=tuple(forms))


def _from_r(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_r(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    if not isinstance(value, dict):
        return value
    kind = value.get(_KIND)
    if kind is None:
        return {name: _from_r(item) for name, item in value.items()}
    if kind == "cone":
        return pyshape.Cone(_from_r(value["matrix"]), value["name"], order="F")
    if kind == "custom":
        functional, operator = _callback(value["functional"]), _callback(value["operator"])
        return pyshape.CustomShape(functional, operator, value["name"])
    numbers = np.frombuffer(value["bytes"]).reshape([int(n) for n in value["dim"]], order="F")
    if kind == "number":
        return numbers
    if kind in ("date", "duration"):
        # NumPy keeps microseconds, where pandas 2 would make nanoseconds, which end in 2262.
        spans = np.round(numbers * 86_400e6).astype("timedelta64[us]")
        return pd.Series(spans + np.datetime64(0, "us") if kind == "date" else spans)
    if kind == "integer64":
        integers = numbers.ravel().view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min))
    codes = np.nan_to_num(numbers).astype(int) - 1
    if kind == "text":
        return pd.Series(np.array([*value["levels"], None], dtype=object)[codes], dtype=object)
    return pd.Series(pd.Categorical.from_codes(codes, value["levels"], ordered=kind == "ordered"))


def _callback(function: Callable[[Any], Any]) -> Callable[[Array], Any]:
    return lambda values: _from_r(function(_to_r(values)))


def _to_r(value: Any) -> Any:
    if isinstance(value, Stored):
        return _result(value)
    if isinstance(value, pyshape.ShapeTable):
        plain = pd.DataFrame(value).assign(note=[_in_r_words(note) for note in value["note"]])
        printed = {"text": tables.text(plain), "latex": tables.latex(plain)}
        return {"table": _to_r(plain), "printed": printed, **value.attrs}
    if isinstance(value, pd.DataFrame):
        return {_KIND: "frame", "columns": {name: _column(value[name]) for name in value}}
    if isinstance(value, np.ndarray):
        raw = bytearray(value.astype(float).tobytes(order="F"))
        return {_KIND: "number", "bytes": raw, "dim": list(value.shape)}
    if isinstance(value, Mapping):
        return {name: _to_r(item) for name, item in value.items()}
    if is_dataclass(value) and not isinstance(value, type):
        return _to_r(vars(value))
    if isinstance(value, tuple | list):
        return [_to_r(item) for item in value]
    is_double = isinstance(value, float) or (type(value) is int and abs(value) >= 2**31)
    return float(value) if is_double else value


def _column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = _to_r(column.cat.codes.to_numpy() + 1)
        return codes | {_KIND: "category", "levels": list(column.cat.categories)}
    if column.dtype.kind in "biuf":
        return _to_r(column.to_numpy(dtype=float, na_value=np.nan))
    return [str(item) for item in column]


def _result(result: Stored) -> dict[str, Any]:
    stored = {spec.name: getattr(result, spec.name) for spec in fields(result)}
    if isinstance(result, pyshape.ShapeFit):
        del stored["regressors"]  # R reads new data itself, so that it needs no Python for that.
        stored["control_effects"] = _effects_for_r(result.control_effects)
    summary = result.summary()
    return _to_r(
        stored
        | {
            "tables": {name: pd.DataFrame(dict(table)) for name, table in result.tables.items()},
            **_for_plots(result),
            "warnings": [_in_r_words(text) for text in result.warnings],
            "method": summary.heading,
            "labels": [label for label, _ in summary.rows],
            "report": [text for _, text in summary.rows],
        }
    )


def _effects_for_r(effects: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """With arrays, positions from 1, and each level given by a row that has it."""
    if effects is None:
        return None
    blocks = [
        {
            "numbers": np.array([factor for factor, _ in block["numbers"]]) + 1,
            "groups": np.array(block["groups"]) + 1,
            "cells": [np.array(codes) + 1 for codes in block["cells"]],
            "values": np.column_stack([block["effects"], block["checks"]]),
        }
        for block in effects["blocks"]
    ]
    level_rows = [np.array(factor.get("rows", ())) + 1 for factor in effects["factors"]]
    return {"blocks": blocks, "level_rows": level_rows, "tolerance": effects["tolerance"]}


def _for_plots(result: Stored) -> dict[str, Any]:
    """R draws from "plots" alone. The other fields are released, so users may read them."""
    found: dict[str, Any] = {"plots": _plots(result)}
    if isinstance(result, pyshape.ShapeTestResult):
        return found | {"headline_intervals": [each[1:] for each in headline_intervals(result)]}
    if isinstance(result, pyshape.ShapeDescription):
        found["stretches"] = pd.DataFrame(stretches(result), columns=["feature", "low", "high"])
    return found | {"title": found["plots"]["index"]["fit"].title}


def _plots(result: Stored) -> dict[str, Any]:
    """Every plot by scale and kind, which R keeps so that it can draw without Python."""
    kinds = ["fit", "bootstrap"] if isinstance(result, pyshape.ShapeTestResult) else ["fit"]
    scales = ["index", "response"] if result.family in INVERSE_LINKS else ["index"]
    shown = {scale: result._on_scale(scale) for scale in scales}
    return {scale: {kind: shown[scale]._plot(kind) for kind in kinds} for scale in scales}


def _stored_plots(name: str, stored: dict[str, Any]) -> dict[str, Any]:
    """For an R result of a release that kept no plots. R sends only the fields that they read."""
    cls = getattr(pyshape, name)
    required = dict.fromkeys(spec.name for spec in fields(cls) if spec.default is MISSING)
    return _plots(cls.from_dict(required | stored | {"format_version": FORMAT_VERSION}))


def _latex(table: dict[str, Any], digits: int, caption: str) -> dict[str, str]:
    return {"tabular": tables.latex(pd.DataFrame(table), digits), "caption": tables.escape(caption)}


def _condition(condition: Any) -> dict[str, Any]:
    ours = [cls.__name__ for cls in type(condition).__mro__ if cls.__module__ == "pyshape.errors"]
    words = [re.sub(r"(?<!^)(?=[A-Z])", "_", name.removeprefix("Pyshape")).lower() for name in ours]
    if not ours:
        message = f"The engine failed unexpectedly ({type(condition).__name__}: {condition})."
        return {"classes": ["pyshape_engine_error", "pyshape_error"], "message": message}
    return {
        "classes": [f"pyshape_{word}" for word in words],
        "message": _in_r_words(str(condition)),
    }


def _in_r_words(message: str) -> str:
    """Translate Python's words, but not within quotes, where the user's own names stand."""
    message = re.sub(r'write y="(.*)"\.$', r"make the outcome I(\1).", message)
    pattern = r"(?<!\w)'[^']*'|`rng`|`operators\.distance`|\b(?:True|False|None(?: for an end)?)\b"
    return re.sub(pattern, lambda match: _R_WORDS.get(match[0], match[0]), message)
