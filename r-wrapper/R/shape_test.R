#' Test the shape of a regression curve
#'
#' Tests whether the mean of the outcome, as a function of one to three regressors and holding
#' linear controls fixed, has a shape on the tested range (Fang, 2021). A small p-value is
#' evidence against the shape; a large one does not prove it. With automatic smoothing and one
#' regressor, the test of [multiscale_test()] decides where the fit may ripple, and elsewhere
#' overrules it on strong evidence; see `decided_by` in the result.
#'
#' @section The formula:
#' Controls are written as in [lm()]. A term that would be lost, such as `z^2` without `I()`, is
#' refused, and so is an interaction with a regressor; any other control that is computed from a
#' regressor draws a warning. The outcome may be a factor with two levels ("yes", or else the
#' second, counts as 1), or `cbind(successes, failures)`. Without a `family`, its trials count as
#' independent rows unless you cluster them.
#'
#' A third part lists fixed effects, of any class: `y ~ x | z | firm + industry:year`. With no
#' controls, write `y ~ x | 1 | firm`. Unlike in fixest, a number in the second part is a straight
#' line, so a year or an id there draws a warning; `I(year)` keeps the line without one. Terms of
#' fixest, mgcv, lme4 and rms that cannot work here, such as `firm[year]`, `s(age)` and `(1 | g)`,
#' are refused with what to write instead.
#'
#' `weights`, `counts`, `cluster`, `time`, `exposure`, `trials`, `instruments`, `by` and `subset`
#' are evaluated in `data`, then where you wrote them, and last in the formula's environment. Each
#' may also be a column's name as a string, or a one-sided formula, which is how a function of your
#' own can pass one on.
#'
#' @section Other models:
#' With a `family`, the shape is that of the index: the log-odds, the probit index or the log of the
#' mean. The probability or the mean rises and falls with it, but may bend differently;
#' `plot(result, scale = "response")` shows it. As in [glm()], a binomial outcome may be
#' `cbind(successes, failures)`, and a Poisson formula may hold `offset(log(t))`, which is
#' `exposure = t`.
#'
#' The standard errors allow for overdispersion, so `quasipoisson` is `poisson`. For grouped data,
#' `binomial` estimates how much more the rows vary than independent trials would, and says so in a
#' note. `quasibinomial` makes each row a cluster instead, unless you give `cluster` or `time`.
#'
#' What follows the bar is always controls, never instruments. So ivreg's `y ~ x + w | z + w` and
#' fixest's `y ~ w | x ~ z` are here `y ~ x | w, instruments = ~z`.
#'
#' @param formula `outcome ~ regressors | controls | fixed effects`, or a string that holds it.
#'   Join several regressors with `+`. The last two parts are optional.
#' @param data A data frame. It may come first, as in `data |> shape_test(y ~ x, "convex")`.
#' @param shape `"increasing"`, `"decreasing"`, `"convex"`, `"concave"`, `"linear"`,
#'   `"nonnegative"`, `"supermodular"` or `"submodular"`, joined with `+`; or alone, `"constant"`,
#'   `"monotone"` (either direction), `"quasiconvex"` or `"quasiconcave"` (`"unimodal"`); or a
#'   [cone()] or [custom_shape()]. A direction holds for every regressor and curvature is joint,
#'   unless they are named: `c(price = "decreasing", income = "concave")` leaves the rest free.
#' @param weights Regression weights. Each row stays one observation; a zero weight drops it.
#' @param counts Each row stands for so many identical rows, as in a frequency table.
#' @param cluster Labels of groups within which errors may be correlated. With a formula, write
#'   `cluster = firm` or `cluster = ~firm`. For two-way clusters write `cluster = ~firm + year`,
#'   or give a data frame of two columns.
#' @param time The date or period of each row, if errors may be correlated over time: in one
#'   series, or through shocks common to a panel. Give the panel's units as `cluster` too.
#' @param family `"gaussian"`, `"logit"`, `"probit"` or `"poisson"`; or one of these as [glm()]
#'   takes it, such as `binomial`, `binomial("probit")` or `quasipoisson`. Logit and probit take 0
#'   and 1, or shares; Poisson takes any outcome that is zero or more.
#' @param exposure For Poisson: the time or the population at risk, to which the mean is
#'   proportional. Give it as it is, not its log.
#' @param trials For logit and probit: the outcome counts the successes in so many trials.
#' @param quantile Test this quantile of the outcome, such as 0.5 for the median, in place of the
#'   mean.
#' @param instruments For one endogenous regressor: variables that move it, and are unrelated to
#'   the noise given the controls. With a formula, write `instruments = z` or `~z1 + z2`; otherwise
#'   give a vector or a data frame. Factors are allowed, and the controls are not listed again. The
#'   fit is two-stage least squares on a small spline, and uses all rows whatever the `region`.
#' @param subset,na.action As in [lm()]. Rows with missing values are dropped and counted.
#' @param y The outcome.
#' @param x A vector, or a matrix or data frame of up to three regressors: numbers, ordered
#'   factors, dates, times or durations. Labelled columns count by their values, as in [lm()].
#' @param controls A vector, matrix or data frame. Factors and text become fixed effects.
#' @param fixed_effects A vector or data frame of groups that each get a level of their own. A
#'   mean and a Poisson fit absorb any number. With a formula they are its third part.
#' @param estimator `"series"` (B-splines), or `"kernel"` (local linear, one or two regressors).
#' @param degree The spline's degree: by default 3 with one regressor, and 2 with several.
#' @param knots The number of interior knots, for all regressors or for each. `"auto"` grows with
#'   the sample, and adds knots while the data show that the spline misses the curve.
#' @param bandwidth The standard deviation of the Gaussian kernel. `"auto"` undersmooths.
#' @param grid The number of points per axis, or the points themselves (a list, with several
#'   regressors).
#' @param region `c(low, high)`, or a list with one per regressor: test only here. `NA` leaves an
#'   end open. Automatic smoothing uses only the rows within it. By default the 5% to 95%
#'   quantiles, or 10% to 90% with several regressors.
#' @param norm `"sup"`; `"studentized"`, the sup norm in standard errors; or 1 or 2 (any p of at
#'   least 1 for the operator). `"auto"` is `"sup"`, unless automatic smoothing meets very uneven
#'   noise or a `region`.
#' @param functional `"distance"` to the shape, or `"operator"`, the gap to the convex minorant or
#'   concave majorant. `"auto"` is the operator for pure curvature, and otherwise the distance.
#' @param hc The correction of residuals for leverage, 0 to 3. `"auto"` is 3, or 2 in a two-period
#'   panel without clusters. The paper has 0.
#' @param standardize Whether to make kappa free of the outcome's units. The paper has `FALSE`.
#' @param gamma The tail probability in the rule for kappa: a number, `"1/n"`, or by default
#'   `"0.01/log(n)"`.
#' @param multipliers `"gaussian"`, `"rademacher"`, `"mammen"`, or a matrix with a row per draw
#'   and a column per row of data or per cluster. Two-way clusters, `time`, and `counts` without
#'   clusters take only `"gaussian"`.
#' @param n_boot The number of bootstrap draws.
#' @param alpha The significance level.
#' @param seed By default the seed is drawn from R's stream, so [set.seed()] repeats a run. A
#'   whole number gives the numbers of Python's `rng`, and leaves R's stream alone.
#' @param ... The formula method passes these to the default method, where any other is an error.
#' @return A [pyshape_test], which inherits from `htest`.
#' @examplesIf engine_available()
#' cps <- load_cps1988()
#' result <- shape_test(log(wage) ~ experience | education + region, cps, "concave", seed = 1)
#' result
#' plot(result)
#'
#' shape_test(cars$dist, cars$speed, "increasing+convex")
#'
#' # The log-odds of a case, the log of a mean count, and a median
#' cancer <- shape_test(cbind(ncases, ncontrols) ~ agegp | alcgp, esoph, "increasing",
#'                      family = quasibinomial, seed = 1)
#' plot(cancer, scale = "response")
#' shape_test(stations ~ mag, quakes, "convex", family = poisson, seed = 1)
#' shape_test(foodexp ~ income, load_engel(), "concave", quantile = 0.5, seed = 1)
#'
#' # Price rises with demand's own shocks, and with cost, which is the instrument
#' set.seed(1)
#' market <- data.frame(cost = runif(1000, 0, 6), shock = rnorm(1000))
#' market <- transform(market, price = cost + shock, sales = shock - 0.2 * (cost + shock))
#' shape_test(sales ~ price, market, "decreasing", instruments = ~cost)
#' @export
shape_test <- function(y, ...) {
  UseMethod("shape_test", dispatch_on(y, ...))
}

#' @rdname shape_test
#' @export
shape_test.formula <- function(
    formula, data = NULL, shape, ..., weights, counts, cluster, time, exposure, trials,
    instruments, subset, na.action = getOption("na.action")) { # nolint: object_name_linter.
  with_formula(shape_test.default)
}

#' @rdname shape_test
#' @export
shape_test.default <- function(
    y, x, shape, ..., controls = NULL, fixed_effects = NULL, weights = NULL, counts = NULL,
    cluster = NULL, time = NULL, family = "gaussian", exposure = NULL, trials = NULL,
    quantile = NULL, instruments = NULL, estimator = "series", degree = NULL, knots = "auto",
    bandwidth = "auto", grid = NULL, region = NULL, norm = "auto", functional = "auto",
    hc = "auto", standardize = TRUE, gamma = NULL, multipliers = "gaussian", n_boot = 1999,
    alpha = 0.05, seed = NULL) {
  run_test("shape_test")
}
