# The other models by glm, quantreg and AER: a curve's values at `points`, and their covariance.
#
# `data` has y, x, the control z, weights w and clusters g, and what each model adds. The formulas
# name the spline `basis`, which comes first and holds the constant.

spline_at <- function(x, knots, degree = 3, points = x) {
  inner <- quantile(x, seq_len(knots) / (knots + 1))
  splines::bs(points, knots = inner, degree = degree, intercept = TRUE, Boundary.knots = range(x))
}

with_basis <- function(data, knots, degree = 3) {
  data$basis <- spline_at(data$x, knots, degree)
  data$z <- data$z - weighted.mean(data$z, data$w)
  data
}

curve_at <- function(rows, coefficients, covariance) {
  own <- seq_len(ncol(rows))
  list(values = rows %*% coefficients[own], covariance = rows %*% covariance[own, own] %*% t(rows))
}

robust <- function(fit, data, hc, clustered) {
  type <- paste0("HC", hc)
  if (!clustered) {
    return(sandwich::vcovHC(fit, type = type))
  }
  sandwich::vcovCL(fit, cluster = data$g, type = type, cadjust = hc > 0)
}

glm_curve <- function(
    data, points, family, hc, clustered, formula = "y ~ 0 + basis + z", knots = 2) {
  data <- with_basis(data, knots)
  link <- if (family == "poisson") quasipoisson() else quasibinomial(family)
  control <- list(epsilon = 1e-15, maxit = 100)
  fit <- glm(as.formula(formula), link, data, weights = data$w, control = control)
  curve_at(spline_at(data$x, knots, 3, points), coef(fit), robust(fit, data, hc, clustered))
}

rq_curve <- function(data, points, tau) {
  data <- with_basis(data, 2)
  fit <- quantreg::rq(y ~ 0 + basis + z, tau, data)
  covariance <- summary(fit, se = "ker", covariance = TRUE)$cov
  curve_at(spline_at(data$x, 2, 3, points), coef(fit), covariance)
}

rq_curve_with_effects <- function(data, points, tau) {
  data <- with_basis(data, 2)
  data$dummies <- scale(model.matrix(~ factor(data$firm))[, -1], scale = FALSE)
  fit <- quantreg::rq(y ~ 0 + basis + z + dummies, tau, data)
  covariance <- summary(fit, se = "ker", covariance = TRUE)$cov
  curve_at(spline_at(data$x, 2, 3, points), coef(fit), covariance)
}

# The default: a spread for each of `groups` equal runs of x, and scores enlarged as in HC3.
rq_curve_by_local_bandwidths <- function(data, points, tau, groups) {
  data <- with_basis(data, 2)
  fit <- quantreg::rq(y ~ 0 + basis + z, tau, data, weights = data$w)
  design <- cbind(data$basis, data$z)
  side <- drop(data$y - design %*% coef(fit))
  off <- abs(side) > 1e-9
  shares <- tau + c(-1, 1) * quantreg::bandwidth.rq(tau, length(side))
  run <- findInterval(rank(data$x), length(side) * seq_len(groups - 1) / groups + 1.5)
  w <- data$w / mean(data$w)
  quantiles <- function(values, rows, at) {
    ordered <- rows[order(values[rows])]
    below <- cumsum(w[ordered]) - w[ordered] / 2
    approx((below - below[1]) / diff(range(below)), values[ordered], at)$y
  }
  in_runs <- function(statistic) tapply(which(off), run[off], statistic)[run + 1]
  spread <- in_runs(function(rows) {
    deviation <- sqrt(cov.wt(cbind(side[rows]), w[rows])$cov)
    min(deviation, diff(quantiles(side, rows, c(0.25, 0.75))) / 1.34)
  })
  kernel <- dnorm(side / spread, sd = diff(qnorm(shares)))
  slack <- 1 - hat(design * sqrt(w), intercept = FALSE)
  trust <- off * diff(shares) / (diff(shares) + 5 * (1 - slack))
  typical <- in_runs(function(rows) weighted.mean(kernel[rows], w[rows]))
  kernel <- trust * kernel + (1 - trust) * typical
  level <- diff(shares) / diff(quantiles(side / spread, which(off), shares))
  density <- as.vector(kernel / weighted.mean(kernel, w) * level / spread)

  # The known variance counts only in the directions in which it exceeds the observed one.
  observed <- ifelse(off, (tau - (side < 0))^2, tau * (1 - tau))
  root <- chol(crossprod(design * sqrt(w)))
  turned <- design %*% solve(root)
  excess <- eigen(crossprod(turned * w^2 * (tau * (1 - tau) - observed), turned), symmetric = TRUE)
  floor <- crossprod(sqrt(pmax(excess$values, 0)) * t(excess$vectors) %*% root)
  meat <- crossprod(design * w^2 * observed / ifelse(off, slack^2, 1), design) + floor
  bread <- solve(crossprod(design * w * density, design))
  sandwich <- bread %*% meat %*% bread
  curve_at(spline_at(data$x, 2, 3, points), coef(fit), sandwich)
}

ivreg_curve <- function(data, points, knots, hc, clustered, formula) {
  data <- with_basis(data, 1)
  data$first <- spline_at(data$a, knots)
  data$second <- spline_at(data$b, knots)[, -1]
  fit <- AER::ivreg(as.formula(formula), data = data, weights = data$w)
  curve_at(spline_at(data$x, 1, 3, points), coef(fit), robust(fit, data, hc, clustered))
}

# The effective F: what the instruments explain of x, over the noise in that.
first_stage_f <- function(data, knots) {
  net <- function(columns) resid(lm(columns ~ data$z))
  instruments <- qr.Q(qr(net(spline_at(data$a, knots)[, -1])))
  fit <- lm(net(data$x) ~ 0 + instruments)
  sum(coef(fit)^2) / sum(diag(sandwich::vcovHC(fit, type = "HC0")))
}
