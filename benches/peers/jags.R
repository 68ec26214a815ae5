# W1 in JAGS. The likelihood is split so that JAGS sees the shape's conjugate update. Prints the seconds and the ESS.
suppressMessages(library(rjags))
text <- "model {
  shape ~ dgamma(1, 2)
  scale ~ dgamma(1, 2)
  g <- log(1 + times / scale)
  exposure <- inprod(units, g)
  failures ~ dpois(shape * exposure)
  zero ~ dpois(offset + length(times) * log(scale * exposure) + sum(g))
}"
data <- list(
  times = c(0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89),
  units = c(4, 1, 1, 1, 4, 1, 1, 1, 1, 4), failures = 10, zero = 0, offset = 500
)
start <- list(shape = 0.3, scale = 1, .RNG.name = "base::Mersenne-Twister", .RNG.seed = as.integer(commandArgs(TRUE)))
model <- jags.model(textConnection(text), data, start, n.adapt = 0, quiet = TRUE)
began <- Sys.time()
invisible(adapt(model, 1000, progress.bar = "none", end.adaptation = TRUE))
draws <- jags.samples(model, c("shape", "scale"), 20000, progress.bar = "none")
seconds <- difftime(Sys.time(), began, units = "secs")
cat(seconds, min(vapply(draws, function(column) posterior::ess_bulk(c(column)), 0)), "\n")
