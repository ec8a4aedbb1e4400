"""The statistical choices, each with its reason. Changing one changes answers."""

# The grid, by the number of regressors.
TRIM = {1: 0.05, 2: 0.10, 3: 0.10}  # The fit's variance at the edges would swamp the sup norm.
GRID_POINTS = {1: 40, 2: 17, 3: 9}  # Per axis: several for each piece of the spline.
SOLVER_GRID_POINTS = {1: 40, 2: 9, 3: 5}  # Fewer where each draw costs a programme.
ROWS_PER_HEAPED_VALUE = 5  # With this many ties on average, x is a set of values.

# Automatic smoothing.
ROWS_PER_FUNCTION = 6  # With fewer, residuals say too little about the noise.
MOST_FUNCTIONS = 600  # Beyond this a fit is slow, and gains little.
MOST_LEVELS_AS_MEANS = 50  # Scores of ordered labels are arbitrary, so they are not smoothed.
MISFIT_LEVEL = 0.05  # Refining costs power on smooth curves, so it needs evidence.
MISFIT_LEVEL_ONCE_ROUGH = 0.3  # Of a curve known to be rough, a hint is enough.
NO_POLYNOMIAL_LEVEL = 0.01  # A fit is taken to ripple only on clear evidence of bends.
WIDE_GAP = 0.2  # Of the range. No data show what a fit does across it, so it may ripple.
FEWEST_NEIGHBOURS = 10  # A local line on fewer effective rows is far from normal.
UNEVEN_NOISE = 8  # Past this ratio of standard errors, the sup norm is blind where the data are.

# What a result says.
DRAWS_BEYOND_BOUND = 20  # So many draws in the tail settle the bound to a few percent.

# Guards on the noise.
MANY_EFFECTS = 0.35  # With more fixed effects per row, HC3 adds over half to the variance.
MANY_CONTROLS = 0.05  # With this many per row, the controls take a visible part of the noise.
HIGH_LEVERAGE = 0.45  # One unit carries about half of a value, so its noise is a guess.
LARGE_SAMPLE = 50_000  # From here on, leverage is too small to be worth computing exactly.
LONE_SHARE = 0.9  # A cluster that carries this much leaves nothing to compare it with.
FEW_CLUSTERS = 30  # Below this the sandwich is too small too often.
FEW_EFFECTIVE_CLUSTERS = 15  # The same, counting unequal clusters by their worth.
FEW_TWO_WAY_CLUSTERS = 40  # A difference of sandwiches is noisier than one.
FEW_DEGREES_OF_FREEDOM = 30  # A variance known no better than this can look small by chance.
NEARLY_A_FUNCTION = 0.01  # A control with so little spread of its own leaves the curve unsettled.
ROWS_PER_BOX = 25  # A box that should hold this many rows is not empty by chance.

# Series.
FEW_PERIODS = 50  # With fewer, how long a shock lasts is little more than a guess.
FEW_LIFETIMES = 12  # A series that spans its shocks' mean life so few times is like a random walk.
LONG_SHOCK = 0.8  # Few series rule out a larger ρ, whose variance would swamp the average,
LONG_SHOCK_DISCOUNT = 2.5  # so beyond it the prior falls as this power of 1 - ρ.
MODEL_MARGIN = 1.3  # What the model of the shocks adds to a variance is itself only an estimate.
PERIODS_PER_CELL = 20  # Lines in shorter cells leave nothing to show how long a shock lasts.
PLAIN_AUTOCORRELATION = 0.15  # From here on, ignoring it understates a variance by a quarter.
PLAIN_ALONG_ROWS = 0.25  # A survey sorted by place shows less than this, and is no series.
RATIO_ALONG_TIME = 3.2  # The t ratio of autocorrelation that chance passes once in 1,500 tries.
RATIO_ALONG_ROWS = 4.5  # Most rows are in no order of time, so their order needs more evidence.

# The multiscale test.
MOST_CELLS = 32  # Finer cells add windows, and so raise the critical value, for little detail.
ROWS_PER_CELL = 10  # Enough for a mean, a slope and a variance.
FEWEST_UNITS_PER_CELL = 5  # Enough for a mean and a variance.
NARROWNESS_PENALTY = 0.35  # Keeps the many narrow windows from drowning the few wide ones.
LEAST_SHARE_LEFT = 0.5  # Of the units, after the fit; with extreme weights HC3 must keep its guard.
TYPICAL_CRITICAL_VALUE = 2.0  # Where Student's t is matched to the normal.

# Densities.
MOST_BINS = 96  # A bump with a hundredth of the rows gets a bin; more would cost time.
BINS_PER_ROOT = 2  # Of the rows. Finer bins add windows, and little power.
BUMP_PENALTY = 0.15  # Densities fail by narrow bumps, so these are handicapped less than in a mean.
CLUSTER_RIDGE = 3  # Over the clusters: their covariance lacks rank, which lowers its maxima.
ROWS_PER_BIN = 6  # Narrower bins could show no bump that their pairs would not.
FEWEST_ROWS_PER_BIN = 5  # Enough for the log of a count to be nearly normal.
OWN_VARIANCE_SHARE = 1 / 3  # With the rest from the null, a t ratio mimics the likelihood ratio.
HEAPING_RATIO = 3.25  # The t ratio that shows a rounding. A false one costs only resolution.
HINT_OF_HEAPING = 2.4  # From here on, a rejection comes with a warning.
MOST_RATIO_OF_A_HEAP = 2.0  # So that bumps at two round values, 0.05 and 0.1, are no rounding.
FEWEST_HEAPS = 3  # The same, where nearly all rows are on the multiples of a step,
NEARLY_ALL_ROUNDED = 0.8  # which is this share: by chance, at most half are,
FEWEST_ROWS_WITH_STRAYS = 40  # and among so many rows, chance gives it once in 10,000 tries.
ATOM_EXCESS = 0.2  # A peak of a density seldom tops both neighbouring values by this share.
MOST_ROWS_AT_ENDS = 0.75  # With more in no bin, the verdict is not about the bulk of the data.

# Evidence for a U.
ROOM_FOR_OTHER_ARM = 3  # An arm that leaves the other one c cells is handicapped like 3c cells.
CLEAR_BEND = 1.5  # With this t ratio for the overall bend, the data have chosen a direction.

# Curves chosen for their accuracy.
COST_PER_PARAMETER = 2.8  # Mallows's 2 overfits now and then, and badly when it does.
COST_PER_FUNCTION = 0.5  # A binding restriction hides a parameter, but the noise chose which.
FIT_KNOTS = {1: (0, 1, 2, 3, 5, 7, 11, 15, 23, 31, 47), 2: (0, 1, 2, 3, 5, 7)}  # By regressors.
WORSE_FITS_IN_A_ROW = 3  # After so many, more knots are unlikely to do better.

# Models other than the mean.
UNSETTLED_INDEX = 1.0  # With a larger standard error, a fitted chance may be off threefold.
TELLING_ROWS_PER_COLUMN = 2  # With fewer on its thin side, a quantile fit follows the extremes.
ROWS_PER_SPREAD = 40  # They give an interquartile range to about a fifth.
GAP_DEPTH = 1.5  # A shallower valley in the density of y does a quantile no harm,
GAP_RATIO = 6  # and one with a smaller t ratio may be chance, among so many places.
WINSORISED = 0.025  # With this share tamed at each end, heavy tails leave a mean steady.
HEAVY_TIES = 0.3  # A value with this share of the rows is a category, not a rounded number.
WEAK_FIRST_STAGE = 10  # The usual bar for F: below it, a fit leans toward least squares.
INSTRUMENTED_SIEVES = ((2, 0), (3, 0), (3, 1), (3, 3))  # Degree and knots; noise grows fast.

# The established tests.
FAN_ANGLES = 8  # Directions of curvature in two regressors; a saddle rarely hides between them.
MOST_POINTS_AS_CENTRES = 3_000  # Chetverikov's windows cost rows times centres,
CAPPED_CENTRES = 500  # and neighbouring centres give nearly the same window.
