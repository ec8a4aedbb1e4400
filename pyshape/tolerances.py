"""Where rounding ends and a real difference begins. Each is relative to the size at hand."""

ILL_CONDITIONED = 1e6  # The condition number beyond which normal equations lose too many digits.
DEPENDENT_CONTROL = 1e-7  # That of a collinear control, which may have been stored rounded.
FITTED_EXACTLY = 1e-9  # 1 - leverage, for a row that the fit interpolates.
NULL_VARIANCE = 1e-14  # A zero eigenvalue of a covariance, over the largest.
NO_NOISE = 1e-6  # A zero standard error, over the largest.
STUDENTIZED_ROOT = 1e-13  # The gap at which the search for a studentized distance stops.
TIE = 1e-9  # A statistic and a draw tie within this many standard errors,
ROUNDING = 8e-15  # plus this share of the largest value that the statistic comes from.
FEASIBLE = 1e-9  # How far a programme's answer may be from the shape, or from the least distance.
SMALLEST_PIVOT = 1e-9  # The compiled solvers take a smaller pivot for zero.
