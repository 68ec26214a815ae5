# W4 in plain R. Prints the seconds that one replication takes, and 1.
set.seed(as.integer(commandArgs(TRUE)))
units <- c(11, rep(1, 19))
at_risk <- rev(cumsum(rev(units)))
simulate <- function(theta) theta[2] * expm1(cumsum(rexp(20) / at_risk) / theta[1])
log_likelihood <- function(shape, scale, times) 20 * log(shape / scale) - sum((shape * units + 1) * log1p(times / scale))
estimate <- function(times, near) exp(optim(log(near), function(z) -log_likelihood(exp(z[1]), exp(z[2]), times))$par)

replication <- function() {
  times <- simulate(c(0.3, 1))
  fitted <- estimate(times, c(0.3, 1))
  resamples <- vapply(1:1000, function(i) estimate(simulate(fitted), fitted), numeric(2))
  shapes <- scales <- numeric(10000)
  scale <- fitted[2]
  for (step in 1:10000) {
    shape <- rgamma(1, 21, 2 + sum(units * log1p(times / scale)))
    move <- rnorm(1)
    proposed <- scale * exp(move)
    gain <- log_likelihood(shape, proposed, times) - log_likelihood(shape, scale, times) + 2 * (scale - proposed) + move
    if (gain > -rexp(1)) scale <- proposed
    shapes[step] <- shape
    scales[step] <- scale
  }
  c(apply(resamples, 1, quantile, c(0.025, 0.975)), mean(shapes[-(1:1000)]), mean(scales[-(1:1000)]))
}

invisible(replication()) # R compiles a function when it is first used.
cat(system.time(replicate(3, replication()))[["elapsed"]] / 3, 1, "\n")
