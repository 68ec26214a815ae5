# Prints the expected values of the test in crates/mcmc/src/sampler/diagnostics.rs.
suppressMessages(library(posterior))
chains <- function(count, length, memory, shift, rounded) {
  state <- 1; level <- 0; draws <- numeric(count * length)
  for (i in seq_along(draws)) {
    state <- (state * 16807) %% 2147483647
    level <- memory * level - log(state / 2147483647)
    draws[i] <- level + shift * ((i - 1) %/% length)
  }
  matrix(if (rounded) floor(draws) else draws, length, count)
}
cases <- list(c(4, 1000, 0, 0, 0), c(4, 1001, 0.9, 0, 0), c(3, 2000, 0.5, 1, 0), c(1, 777, -0.6, 0, 0), c(4, 600, 0.7, 0, 1))
for (case in cases) {
  x <- do.call(chains, as.list(case))
  figures <- suppressWarnings(c(rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x), mcse_quantile(x, 0.25)))
  cat(sprintf("((%d, %d, %.1f, %.1f, %s), [%s]),\n", case[1], case[2], case[3], case[4], tolower(case[5] == 1),
              paste(sprintf("%.11e", figures), collapse = ", ")))
}
