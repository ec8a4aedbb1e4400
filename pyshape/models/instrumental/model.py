"""A mean whose regressor is endogenous (Newey and Powell, 2003): E[y - curve | z] = 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.errors import InputError, PyshapeWarning, WeakInstrumentWarning
from pyshape.inputs.columns.column import Column, read_column, refuse_numbers_as_text
from pyshape.inputs.columns.regressor import Regressor, take_regressor
from pyshape.inputs.columns.source import Source
from pyshape.inputs.dataset import Dataset
from pyshape.inputs.model import Model
from pyshape.models.instrumental.moments import MOMENTS_NEED, moment_test, refuse_if_weak
from pyshape.models.instrumental.series import fit_instrumented


@dataclass(frozen=True)
class Instrumental(Model):
    instruments: tuple[Column, ...] = ()

    arguments, option, estimand = ("instruments",), "`instruments`", "instrumented mean"
    is_exogenous = False
    bend_remedy = "A bend needs `instruments` with more than two values, and a `degree` above 1."
    unchecked_rejection = WeakInstrumentWarning(
        "This rejection may be false, and the test on the moments cannot check it: "
        f"{MOMENTS_NEED}. Many instruments pull the fit toward least squares, so use fewer."
    )

    @classmethod
    def read(cls, given: Mapping[str, Any], source: Source, dataset: Dataset) -> Model:
        if len(x := dataset.x) > 1:
            raise InputError(
                f"`instruments` go with one regressor, not {len(x)}. Make the exogenous ones "
                "controls."
            )
        value = given["instruments"]
        if isinstance(value, str) and source.data is not None and not source.has(value):
            value = [name.strip() for name in value.split("+")]
        if not (named := source.several(value, "instruments")):
            raise InputError("`instruments` is empty. Leave it out, or name at least one.")
        columns = tuple(read_column(raw, name) for name, raw in named)
        for column in columns:
            if column.kind == "text":
                refuse_numbers_as_text(column, " If they are codes, make the column categorical.")
        return cls(columns)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.instruments

    def column_warnings(self, dataset: Dataset) -> list[PyshapeWarning]:
        return _made_of_x(self.instruments, dataset.x[0])

    def take(self, rows: Array | None, counts: Array | None) -> Model:
        return Instrumental(tuple(_scored(z.take(rows), counts) for z in self.instruments))

    series = staticmethod(fit_instrumented)
    second_opinion = staticmethod(moment_test)
    check_rejection = staticmethod(refuse_if_weak)


def _scored(z: Column, counts: Array | None) -> Regressor:
    """Categories become ranks, each of which will get a mean of its own."""
    if np.ptp(z.values) == 0:
        raise InputError(f"The instrument {z.name!r} is constant in the rows used.")
    if z.is_coded:
        z = replace(z, values=z.values + 1.0, kind="ordered")
    return take_regressor(z, None, counts)


def _made_of_x(instruments: Sequence[Column], x: Column) -> list[PyshapeWarning]:
    """Warn of one that only rises with x, or only falls, as x itself, its log or its bins do."""
    for z in instruments:
        known = np.ones(len(x.values), bool)
        for column in (x, z):
            known &= True if column.missing is None else ~column.missing
        order = np.argsort(x.values[known])
        steps, is_tie = np.diff(z.values[known][order]), np.diff(x.values[known][order]) == 0
        if steps.any() and not steps[is_tie].any() and (steps.min() >= 0 or steps.max() <= 0):
            return [
                PyshapeWarning(
                    f"The instrument {z.name!r} is the regressor itself or a function of it, so "
                    "the fit is as biased as least squares. List only columns that are unrelated "
                    "to the noise."
                )
            ]
    return []
