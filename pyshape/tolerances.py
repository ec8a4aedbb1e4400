"""Where rounding ends and a real difference begins. Each is relative to the size at hand."""

ILL_CONDITIONED = 1e6  # Normal equations lose as many digits as their condition number has.
DEPENDENT_BASIS = 1e-10  # What is left of a basis function that the others span.
DEPENDENT_CONTROL = 1e-7  # The same for a control, which was rounded before it reached us.
REDUNDANT_EFFECT = (
    1e-11  # An eigenvalue of the fixed effects' equations, scaled to at most one a set.
)
ABSORBED = 1e-13  # What is left of those equations when their iteration stops.
EXACT = 1e-11  # What arithmetic alone leaves of a column that the others reproduce.
UNDETERMINED_ROW = 1e-6  # How far a new row's controls may be from the span of the fit's rows.
FITTED_EXACTLY = 1e-9  # One less the leverage of a row that the fit cannot miss.
EXTREME_LEVERAGE = 0.99999  # Near enough to that to warn.
NULL_VARIANCE = 1e-14  # An eigenvalue of a covariance, against the largest.
NO_NOISE = 1e-6  # A standard error, against the largest.
STUDENTIZED_ROOT = 1e-13  # What is left of a gap when a studentized distance is found.
TIE = 1e-9  # A statistic and a draw, against the noise.
ROUNDING = 8e-15  # The same, against the largest value that the statistic comes from.
FEASIBLE = 1e-9  # How far a programme's answer may be from the shape, or from the least distance.
BROKEN_ROW = 1e-12  # An inequality that falls short by more is mended.
TIE_BREAK = 1e-10  # What is added to the costs of a linear programme, so that no two are equal.
