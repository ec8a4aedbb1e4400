"""What a fit's controls and fixed effects add to its curve, in a form that serves new rows.

That is a sum of blocks. Each is a product of numeric factors, times a coefficient for each cell
of some groups. With no numbers it is a set of fixed effects, and with no groups a slope.

Beside its `effects`, a block has `checks`: its part of a random vector in the design's null space.
A new row's prediction is estimable only if the row is orthogonal to that vector.
"""

import math
from typing import Any

import numpy as np

from pyshape.arrays import Array
from pyshape.inference.restricted.spline import RestrictedSpline
from pyshape.inputs.columns.column import Column
from pyshape.inputs.formulas.terms import Product, cells_of
from pyshape.inputs.new_data.factors import Factors, Part

_EFFECTS, _CHECKS = 0, 1
_UNDETERMINED_ROW = 1e-6  # How far a new row's controls may be from the span of the fit's rows.


class _Blocks:
    def __init__(self, factors: Factors, nobs: int) -> None:
        self.factors, self.nobs = factors, nobs
        self.values: dict[tuple[tuple[Part, ...], tuple[int, ...]], Array] = {}
        self._cells: dict[tuple[int, ...], tuple[Array, Array]] = {}

    def cells(self, groups: tuple[int, ...]) -> tuple[Array, Array]:
        """Each row's cell, and the first row of each cell."""
        if groups not in self._cells:
            codes = [self.factors.values[factor][0] for factor in groups]
            self._cells[groups] = cells_of(codes, self.nobs)
        return self._cells[groups]

    def block(self, parts: list[Part]) -> tuple[Array, Array]:
        """The effects and checks of these parts' cells, to add to, and each cell's first row."""
        groups = tuple(factor for factor, _ in parts if self.factors.is_coded(factor))
        numbers = tuple(part for part in parts if part[0] not in groups)
        first_rows = self.cells(groups)[1]
        return self.values.setdefault((numbers, groups), np.zeros((2, len(first_rows)))), first_rows

    def add(self, column: Column, side: int, coefficients: Array) -> None:
        """Add a coefficient for each level of the column, or its one slope."""
        values, first_rows = self.block(self.factors.parts[column])
        if column.is_coded:
            values[side] += coefficients[column.values[first_rows]]
        elif isinstance(product := column.values, Product):
            values[side] += coefficients * (product.cells[first_rows] == product.cell)
        else:
            values[side] += coefficients

    def largest_check(self) -> float:
        """In the fit's own rows, where it is rounding alone."""
        total = np.zeros(self.nobs)
        for (numbers, groups), values in self.values.items():
            if values[_CHECKS].any():
                columns = (self.factors.values[factor][j] for factor, j in numbers)
                total += math.prod(columns, start=values[_CHECKS][self.cells(groups)[0]])
        return float(np.abs(total).max())

    def stored(self) -> list[dict[str, Any]]:
        return [
            {
                "numbers": numbers,
                "groups": groups,
                "cells": [self.factors.values[f][0][self.cells(groups)[1]] for f in groups],
                "effects": values[_EFFECTS],
                "checks": values[_CHECKS],
            }
            for (numbers, groups), values in self.values.items()
        ]


def control_effects(fit: RestrictedSpline, factors: Factors) -> dict[str, Any] | None:
    """None if the fit has neither controls nor fixed effects."""
    if not factors.recipes:
        return None
    blocks, rng = _Blocks(factors, fit.free.sample.nobs), np.random.default_rng(0)
    # Even where it has no column of its own, a term is known only in the cells that occurred.
    for term in factors.terms:
        blocks.block([(factor, 0) for factor in term if factors.is_coded(factor)])
    for column in fit.free.sample.fixed_effects:
        blocks.block(factors.parts[column])
    _add_columns(blocks, _EFFECTS, fit, np.append(fit.of_all_columns, -1))
    _add_columns(blocks, _CHECKS, fit, np.append(_vanishing_combination(fit, rng), 0))
    _add_vanishing_effects(blocks, fit, rng)
    return {
        "factors": factors.recipes,
        "blocks": blocks.stored(),
        "tolerance": max(_UNDETERMINED_ROW, 10 * blocks.largest_check()),
        "obstacle": factors.obstacle,
    }


def _add_columns(blocks: _Blocks, side: int, fit: RestrictedSpline, weights: Array) -> None:
    """Add the controls' part of a combination of the design's columns, the outcome last."""
    design = fit.free.regression.design
    slopes = weights[design.basis.size : -1]
    blocks.block([])[0][side] -= slopes @ design.control_means
    for column in design.controls:
        own, slopes = slopes[: column.width], slopes[column.width :]
        blocks.add(column, side, np.append(0, own) if column.is_coded else own)
    if design.effects:
        for column, values in zip(design.effects.sets, design.effects.values, strict=True):
            blocks.add(column, side, -values @ weights)


def _vanishing_combination(fit: RestrictedSpline, rng: np.random.Generator) -> Array:
    """A mix of the dropped controls, less the same mix written in the columns that were kept."""
    design, solution = fit.free.regression.design, fit.free.regression.solution
    mix = np.zeros(design.width)
    for j, (_, column) in enumerate(design.control_labels, start=design.basis.size):
        if not solution.whitener[j].any():
            mix[j] = rng.uniform(1, 2) / (1 if column.is_coded else _size(column.values[:]))
    return mix - solution.whitener @ (solution.coordinates[:, :-1] @ mix)


def _size(values: Array) -> float:
    """The range, or for a constant its size."""
    largest, spread = float(np.abs(values).max()), float(np.ptp(values))
    return max(spread, _UNDETERMINED_ROW * largest) or 1.0


def _add_vanishing_effects(
    blocks: _Blocks, fit: RestrictedSpline, rng: np.random.Generator
) -> None:
    """Random effects for every set, less the effects that the absorber finds in their sum."""
    sample, absorber = fit.free.sample, fit.free.regression.design.absorber
    if absorber is None:
        return
    sets = dict.fromkeys((*absorber.sets, *sample.fixed_effects))
    if len(sets) == 1:
        return
    total = np.zeros(sample.nobs)
    for column in sets:
        effects = rng.normal(size=len(column.levels))
        blocks.add(column, _CHECKS, effects)
        total += effects[column.values]
    found = absorber.fit(lambda rows: total[None, rows].copy(), 1)
    for column, values in zip(found.sets, found.values, strict=True):
        blocks.add(column, _CHECKS, -values[:, 0])
    blocks.block([])[0][_CHECKS] -= sample.mean(total)
