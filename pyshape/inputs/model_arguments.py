"""Read the model, and the columns that only some have: `exposure`, `trials`, `instruments`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError, PyshapeWarning
from pyshape.inputs.columns.column import (
    Column,
    as_numbers,
    read_column,
    refuse_non_finite,
    refuse_numbers_as_text,
)
from pyshape.inputs.columns.regressor import Regressor, take_regressor
from pyshape.inputs.columns.source import Source
from pyshape.inputs.design.weights import read_counts
from pyshape.inputs.model import INDEXES, Model
from pyshape.inputs.options import choice, probability


def read_model(family: Any, quantile: Any, given: set[str]) -> Model:
    """``given`` names the column arguments that the call has."""
    if isinstance(family, str) and family == "binomial":
        raise InputError("`family` 'binomial' needs its link: write 'logit' or 'probit'.")
    if np.ndim(quantile):
        raise InputError("`quantile` is one number here. `shape_table` takes several.")
    model = Model(
        choice(family, "family", list(INDEXES)),
        None if quantile is None else probability(quantile, "quantile"),
    )
    conflicts = {
        "`quantile` and `family` describe different curves. Give one of them.": (
            model.has_link and quantile is not None
        ),
        f"`instruments` identify a mean with an additive error, so they do not go with "
        f"{model.option}. Test the mean.": "instruments" in given and not model.is_mean,
        "`exposure` scales a count, and needs `family` 'poisson'.": (
            "exposure" in given and model.family != "poisson"
        ),
        "`trials` needs `family` 'logit' or 'probit'.": "trials" in given and not model.is_binomial,
        "`trials` already counts the rows. Multiply it, and y, by `counts`.": (
            {"trials", "counts"} <= given
        ),
        "`quantile` must tell tied rows apart, so it does not go with `counts`. Repeat each row "
        "as often as it is counted.": "counts" in given and quantile is not None,
    }
    for conflict in filter(conflicts.get, conflicts):
        raise InputError(conflict)
    return model


def read_exposure(
    value: Any, source: Source, y: Column, found: list[PyshapeWarning]
) -> Column | None:
    if value is None:
        return None
    name, raw = source.one(value, "exposure")
    exposure = as_numbers(read_column(raw, name))
    if (impossible := (exposure.values < 0) | ((exposure.values == 0) & (y.values > 0))).any():
        row = np.argmax(impossible)
        raise InputError(
            f"`exposure` must be positive, but {exposure.name!r} is {exposure.values[row]:g} "
            f"where {y.name!r} is {y.values[row]:g}. Give the exposure itself, not its log."
        )
    if re.match(r"(np\.)?(log|ln)(?![a-z])", name, re.IGNORECASE):
        found.append(
            PyshapeWarning(
                f"`exposure` is {name!r}, which is named like a log. Unlike an offset, it must be "
                "the exposure itself."
            )
        )
    return exposure


def take_exposure(exposure: Column | None, rows: Array | None) -> Column | None:
    if exposure is not None:
        refuse_non_finite(exposure := exposure.take(rows))
    return exposure


def read_trials(value: Any, source: Source, y: Column) -> Column | None:
    trials = read_counts(value, source, "trials")
    if trials is None:
        return None
    wrong = (y.values < 0) | (y.values > trials.values) | (y.values > np.floor(y.values))
    if wrong.any():
        row = np.argmax(wrong)
        raise InputError(
            f"With `trials`, {y.name!r} must count successes, from 0 to {trials.name!r}, but it "
            f"is {y.values[row]:g} of {trials.values[row]:g}. For a share, give the trials as "
            "`weights`."
        )
    return trials


def split_trials(
    successes: Column, trials: Column, keep: Array | None
) -> tuple[Array, Column, Array]:
    """A row for the successes and one for the failures: their origins, outcomes and counts."""
    rows = np.arange(len(trials.values)) if keep is None else np.flatnonzero(keep)
    wins = successes.values[rows]
    counts = np.column_stack([wins, trials.values[rows] - wins]).astype(np.int64)
    origin, side = counts.nonzero()
    return rows[origin], replace(successes.take(None), values=1.0 - side), counts[origin, side]


def read_instruments(value: Any, source: Source, x: tuple[Column, ...]) -> tuple[Column, ...]:
    if value is None:
        return ()
    if len(x) > 1:
        raise InputError(
            f"`instruments` go with one regressor, not {len(x)}. Make the exogenous ones controls."
        )
    if isinstance(value, str) and source.data is not None and not source.has(value):
        value = [name.strip() for name in value.split("+")]
    if not (named := source.several(value, "instruments")):
        raise InputError("`instruments` is empty. Leave it out, or name at least one.")
    columns = tuple(read_column(raw, name) for name, raw in named)
    for column in columns:
        if column.kind == "text":
            refuse_numbers_as_text(column, " If they are codes, make the column categorical.")
    return columns


def take_instrument(column: Column, rows: Array | None, counts: Array | None) -> Regressor:
    """Categories become ranks, each of which will get a mean of its own."""
    taken = column.take(rows)
    if np.ptp(taken.values) == 0:
        raise InputError(f"The instrument {column.name!r} is constant in the rows used.")
    if taken.is_coded:
        taken = replace(taken, values=taken.values + 1.0, kind="ordered")
    return take_regressor(taken, None, counts)
