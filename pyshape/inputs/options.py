"""Check scalar options, and settle the seed and the multipliers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from pyshape.arrays import Array
from pyshape.errors import InputError, InputTypeError, PyshapeWarning, choice, suggestion
from pyshape.inputs.sample import Sample
from pyshape.limits import MAX_DRAWS, refuse_above

DEFAULT_DRAWS = 1999
LAWS = ("gaussian", "rademacher", "mammen")
GAMMA_RULES = {"0.01/log(n)": lambda n: 0.01 / math.log(n), "1/n": lambda n: 1 / n}
"""Fang's (2021) choices of γ, the tail probability that sets the tuning parameter κ."""
_MOST_CHANCE_OF_A_TIE = 0.6  # Two draws from Mammen's two-point law agree with p² + (1 - p)².


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(value: Any, name: str, least: int, most: float = math.inf) -> int:
    if not is_number(value) or not math.isfinite(value) or value != int(value):
        raise InputTypeError(f"`{name}` must be a whole number, not {value!r}.")
    if not least <= value <= most:
        bounds = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"`{name}` must be {bounds}, not {value!r}.")
    return int(value)


def positive_number(value: Any, name: str, below: float = math.inf, zero: bool = False) -> float:
    if not is_number(value):
        raise InputTypeError(f"`{name}` must be a number, not {value!r}.")
    if not (0 < value < below or (zero and value == 0)):
        bounds = "positive and finite" if below == math.inf else f"above 0 and below {below:g}"
        raise InputError(f"`{name}` must be {bounds}, not {value!r}.")
    return float(value)


def probability(value: Any, name: str) -> float:
    return positive_number(value, name, below=1)


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"`{name}` must be true or false, not {value!r}.")
    return bool(value)


def per_regressor(value: Any, name: str, sample: Sample) -> list[Any]:
    return one_each(value, name, [x.name for x in sample.x])


def one_each(value: Any, name: str, regressors: Sequence[str], nested: bool = False) -> list[Any]:
    """One entry for each regressor, from one for all, one for each, or some by name.

    With ``nested``, an entry may itself be a sequence, which a lone regressor need not wrap.
    """
    if isinstance(value, pd.Series) and any(label in regressors for label in value.index):
        value = value.to_dict()
    if isinstance(value, Mapping):
        named = {str(key): entry for key, entry in value.items()}
        for key in sorted(named.keys() - set(regressors)):
            raise InputError(f"`{name}` names no regressor {key!r}. {suggestion(key, regressors)}")
        return [named.get(regressor) for regressor in regressors]
    if not is_list_like(value):
        return [value] * len(regressors)
    value = value if hasattr(value, "__len__") else list(value)
    if nested and len(regressors) == 1 and len(value) != 1:
        return [value]
    if isinstance(value, set) or len(value) != len(regressors):
        raise InputError(
            f"`{name}` has {len(value):,} entries, but needs one for each of the "
            f"{len(regressors)} regressor(s), in order or by name."
        )
    return list(value)


def finite_array(value: Any, name: str) -> Array:
    try:
        if np.asarray(value).dtype.kind not in "biufO":
            raise TypeError
        array: Array = np.ma.filled(np.ma.asarray(value, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputTypeError(f"`{name}` must be a rectangular array of real numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"`{name}` has missing or infinite values.")
    return np.asarray(array)


def read_gamma(gamma: Any, nobs: int) -> float:
    if gamma is None:
        gamma = "0.01/log(n)"
    if isinstance(gamma, str):
        return GAMMA_RULES[choice(gamma, "gamma", list(GAMMA_RULES))](nobs)
    return probability(gamma, "gamma")


def read_seed(rng: Any) -> int:
    """An integer that repeats the run, for anything that SPEC 7 allows as ``rng``."""
    if isinstance(rng, Integral) and not isinstance(rng, bool):
        return whole_number(rng, "rng", 0)
    try:
        if isinstance(rng, bool):
            raise TypeError
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputTypeError(
            f"`rng` must be a whole number or a random number generator, not {rng!r}."
        ) from None
    bits = generator.bit_generator
    state, entropy = bits.state, getattr(bits.seed_seq, "entropy", None)
    drawn = int(generator.integers(2**31 - 1))
    if rng is None or not isinstance(entropy, int) or not isinstance(bits, np.random.PCG64):
        return drawn
    # An unused `default_rng(1)` must give the answer of `rng=1`.
    return entropy if state == np.random.PCG64(entropy).state else drawn


def read_n_boot(n_boot: Any, supplied: int | None = None, argument: str = "") -> int:
    """The number of draws; an array of ``supplied`` draws overrides only the default."""
    count = whole_number(n_boot, "n_boot", 1)
    if supplied is not None and count not in (supplied, DEFAULT_DRAWS):
        raise InputError(
            f"`n_boot` is {count:,} but `{argument}` has {supplied:,} rows. Leave `n_boot` out."
        )
    count = count if supplied is None else supplied
    refuse_above(MAX_DRAWS, count, "draws", "Lower `n_boot`.")
    return count


@dataclass(frozen=True)
class Bootstrap:
    """How to draw: a named law of multipliers, or the user's own (draws by units)."""

    n_boot: int
    seed: int
    law: str = "gaussian"
    supplied: Array | None = None
    warnings: tuple[PyshapeWarning, ...] = ()

    @property
    def side_seed(self) -> int:
        """For further draws. The user's own multipliers settle the answer, whatever the seed."""
        return self.seed if self.supplied is None else 0

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @property
    def settings(self) -> dict[str, Any]:
        return {"multipliers": self.law, "n_boot": self.n_boot, "seed": self.seed}


def read_bootstrap(multipliers: Any, n_boot: Any, rng: Any, sample: Sample) -> Bootstrap:
    if isinstance(multipliers, str):
        law = choice(multipliers, "multipliers", LAWS)
        if law != "gaussian":
            _require_separate_units(sample)
        return Bootstrap(read_n_boot(n_boot), read_seed(rng), law)
    _require_separate_units(sample)
    array = finite_array(multipliers, "multipliers")
    if sample.cluster is None and sample.kept is not None and array.shape[1:] == sample.kept.shape:
        array = array[:, sample.kept]
    if array.shape[1:] != (sample.n_units,) or not len(array):
        unit = "row" if sample.cluster is None else "cluster"
        raise InputError(
            f"`multipliers` has dimensions {array.shape}. It needs one row per draw and one "
            f"column per {unit} used ({sample.n_units:,})."
        )
    _refuse_unstandardised(array)
    count = read_n_boot(n_boot, len(array), "multipliers")
    return Bootstrap(count, read_seed(rng), "supplied", array, tuple(_repeats(array)))


def _require_separate_units(sample: Sample) -> None:
    """Multipliers other than Gaussian ones are drawn one for each independent row or cluster."""
    if sample.second_cluster is not None:
        reason = "two-way clusters overlap"
    elif sample.time is not None:
        reason = "with `time` no rows are independent"
    elif sample.counts is not None and sample.cluster is None:
        reason = "`counts` does not list the rows one by one"
    else:
        return
    raise InputError(
        f"These `multipliers` are drawn for each independent row or cluster, but {reason}. "
        "Leave `multipliers` at 'gaussian'."
    )


def _refuse_unstandardised(multipliers: Array) -> None:
    mean, spread = multipliers.mean(), multipliers.std()
    tolerance = 0.1 + 6 / math.sqrt(multipliers.size)
    if abs(mean) > tolerance or abs(spread - 1) > tolerance or spread == 0:
        raise InputError(
            f"`multipliers` has mean {mean:.3g} and standard deviation {spread:.3g}. "
            "The bootstrap is valid only with mean 0 and standard deviation 1."
        )


def _repeats(multipliers: Array) -> Iterator[PyshapeWarning]:
    """Warn of draws, or of units, whose multipliers are copies; refuse if all of them are."""
    for what, lines in (("draws", multipliers), ("rows or clusters", multipliers.T)):
        count, length = lines.shape
        # A sum with irregular weights serves as a hash of each line.
        different = len(np.unique(np.einsum("ij,j->i", lines, np.cos(np.arange(length)))))
        remedy = "Draw every entry anew; with `cluster`, give one column for each cluster."
        if different == 1 < count and length > 1:
            raise InputError(f"`multipliers` is the same for all {count:,} {what}. {remedy}")
        # Short lines of a law with two values repeat by chance.
        if different < 0.9 * count and count * _MOST_CHANCE_OF_A_TIE**length < 0.001:
            yield PyshapeWarning(
                f"`multipliers` repeats itself: only {different:,} of its {count:,} {what} differ, "
                f"so the p-value may be wrong. {remedy}"
            )
