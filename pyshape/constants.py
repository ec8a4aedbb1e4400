"""The statistical choices that several modules share. Changing one changes answers."""

TRIM = {1: 0.05, 2: 0.10, 3: 0.10}  # By regressors. Noise at the edges would swamp the sup norm.
ROWS_PER_HEAPED_VALUE = 5  # With this many ties on average, x is a set of values.
MANY_CONTROLS = 0.05  # With this many per row, the controls take a visible part of the noise.
HIGH_LEVERAGE = 0.45  # One unit carries about half of a value, so its noise is a guess.
LARGE_SAMPLE = 50_000  # From here on, leverage is too small to be worth computing exactly.
FEW_PERIODS = 50  # With fewer, how long a shock lasts is little more than a guess.
MOST_CELLS = 32  # Finer cells add windows, and so raise the critical value, for little detail.
ROWS_PER_CELL = 10  # Enough for a mean, a slope and a variance.
FEWEST_UNITS_PER_CELL = 5  # Enough for a mean and a variance.
TYPICAL_CRITICAL_VALUE = 2.0  # Where Student's t is matched to the normal.
