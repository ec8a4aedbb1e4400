# Covariances of a cubic's values at `points`, by the sandwich package.
cubic_covariance <- function(data, points, covariance) {
  data$z <- data$z - mean(data$z)
  fit <- lm(y ~ x + I(x^2) + I(x^3) + z, data)
  rows <- cbind(outer(points, 0:3, "^"), 0)
  rows %*% covariance(fit) %*% t(rows)
}

two_way_covariance <- function(data, points, hc) {
  cubic_covariance(data, points, function(fit) {
    ways <- as.data.frame(data[c("firm", "year")])
    sandwich::vcovCL(fit, cluster = ways, type = paste0("HC", hc), cadjust = hc > 0, multi0 = FALSE)
  })
}

serial_covariance <- function(data, points, lags) {
  cubic_covariance(data, points, function(fit) {
    sandwich::vcovPL(fit, cluster = data$firm, order.by = data$year, lag = lags, adjust = FALSE)
  })
}

newey_west_covariance <- function(data, points, lags) {
  cubic_covariance(data, points, function(fit) {
    sandwich::NeweyWest(fit, lag = lags, order.by = data$year, prewhite = FALSE, adjust = TRUE)
  })
}
