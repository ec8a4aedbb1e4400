"""Sizes past which a call is refused, before anything large is allocated."""

from pyshape.errors import InputError

MAX_REGRESSORS = 3
MAX_DEGREE = 10
MAX_COLUMNS = 2_000
MAX_GRID_POINTS = 20_000
MAX_SOLVER_POINTS = 2_500
MAX_RESTRICTED_FUNCTIONS = 400
MAX_DRAWS = 1_000_000
MAX_DRAWN_VALUES = 100_000_000
MAX_ABSORBING_STEPS = 10_000
MAX_PERIOD_SUMS = 150_000_000
MIN_ROWS = 9


def refuse_above(limit: int, found: int, what: str, remedy: str) -> None:
    if found > limit:
        raise InputError(f"{found:,} {what} exceed the limit of {limit:,}. {remedy}")


def check_drawn_values(n_boot: int, per_draw: int) -> None:
    refuse_above(
        MAX_DRAWN_VALUES,
        n_boot * per_draw,
        f"bootstrap values ({n_boot:,} draws of {per_draw:,} each)",
        "Lower `n_boot`, or test on fewer points.",
    )
