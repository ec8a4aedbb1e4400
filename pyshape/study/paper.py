"""Replicate the simulation study of Fang (2021)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pyshape.errors import InputError, suggestion
from pyshape.inputs.options import whole_number
from pyshape.study.checkpoint import Checkpoint, PathLike
from pyshape.study.designs import SAMPLES, Cell, all_cells, values_of
from pyshape.study.runner import Experiment, count_events
from pyshape.study.verdicts import Draw, rejected

SEED = 2021
Judge: TypeAlias = Callable[[Sequence[Cell], Draw], Iterable[Cell]]


def replicate(
    *,
    only: Mapping[str, Any] | None = None,
    samples: int = SAMPLES,
    seed: int = SEED,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Compute the rejection rates in the paper's size tables and power figures.

    Parameters
    ----------
    only : mapping, optional
        A value, or a list of values, for any of the columns kind, shape, dim, family, case, n,
        test, degree, knots and gamma. A test is not narrowed by a column that it lacks. A cell
        has the same rate whatever else is run.
    samples : int
        Simulated samples per cell.
    seed : int
    workers, scheduler, checkpoint, progress
        As in `rejection_rates`.

    Returns
    -------
    pandas.DataFrame
        One row per cell: the columns above, ``rate`` and ``samples``.

    Examples
    --------
    >>> only = {"test": "fang", "family": "dip", "case": 10, "n": 1000, "knots": 5}
    >>> replicate(only=only, samples=5, workers=1, progress=False)[["shape", "rate"]]
            shape  rate
    0  increasing   1.0
    """
    samples, seed = whole_number(samples, "samples", 1), whole_number(seed, "seed", 0)
    wanted = {column: _values(column, value) for column, value in (only or {}).items()}
    cells = [cell for cell in all_cells() if _matches(cell, wanted)]
    if not cells:
        raise InputError(f"No cell of the study has all of {wanted}.")
    store = Checkpoint(checkpoint)
    store.begin({"study": "paper", "only": wanted, "samples": samples, "seed": seed})
    running = {"workers": workers, "scheduler": scheduler, "progress": progress}
    table = pd.DataFrame(cells)
    for column in ("degree", "knots"):
        table[column] = pd.to_numeric(table[column], errors="coerce").astype("Int64")
    table["rate"] = cell_rates(cells, rejected, samples, seed, store, **running)
    table["samples"] = samples
    return table


def cell_rates(
    cells: Sequence[Cell], judge: Judge, samples: int, seed: int, store: Checkpoint, **running: Any
) -> list[float]:
    """How often ``judge`` rejects in each cell. Cells of one dim and n share their samples."""
    sharing: dict[str, list[Cell]] = {}
    for cell in cells:
        sharing.setdefault(_experiment(cell), []).append(cell)
    experiments = [
        Experiment(name, partial(_events, own, judge), samples, seed)
        for name, own in sharing.items()
    ]
    counts = count_events(experiments, store, **running)
    return [counts[_experiment(cell)][_event(cell)] / samples for cell in cells]


def _values(column: str, value: Any) -> list[str]:
    if column not in Cell._fields:
        raise InputError(f"The study has no column {column!r}. {suggestion(column, Cell._fields)}")
    known = values_of(column)
    values = sorted({str(entry) for entry in (value if is_list_like(value) else [value])})
    for entry in values:
        if entry not in known:
            raise InputError(f"The study has no {column} {entry!r}. {suggestion(entry, known)}")
    return values


def _matches(cell: Cell, wanted: dict[str, list[str]]) -> bool:
    return all(str(getattr(cell, column)) in ("", *values) for column, values in wanted.items())


def _experiment(cell: Cell) -> str:
    return f"dim={cell.dim},n={cell.n}"


def _event(cell: Cell) -> str:
    """The cell's name within its experiment, which is part of the checkpoint's format."""
    parts = cell.shape, cell.family, cell.case, cell.test, cell.degree, cell.knots, cell.gamma
    return ",".join(map(str, parts))


def _events(cells: list[Cell], judge: Judge, generator: np.random.Generator) -> Iterator[str]:
    return map(_event, judge(cells, Draw.of(cells[0].dim, cells[0].n, generator)))
