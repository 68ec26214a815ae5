# JAGS's answers for the tests of the BUGS language.
#   Rscript tests/oracles/bugs.R values > tests/oracles/bugs_values.jsonl
#   Rscript tests/oracles/bugs.R posteriors > tests/oracles/bugs_posteriors.jsonl
suppressMessages(library(rjags))
for (module in c("mix", "msm")) load.module(module, quiet = TRUE)

to_json <- function(value) {
  if (is.character(value)) {
    return(sprintf("\"%s\"", gsub("\\s+", " ", value)))
  }
  if (is.list(value)) {
    return(sprintf("{%s}", toString(sprintf("\"%s\": %s", names(value), vapply(value, to_json, "")))))
  }
  if (is.matrix(value)) {
    return(sprintf("[%s]", toString(apply(value, 1, to_json))))
  }
  numbers <- ifelse(is.na(value), "null", sprintf("%.15g", value))
  if (length(value) == 1) numbers else sprintf("[%s]", toString(numbers))
}

compiled <- function(code, data, inits = list(), steps = 0) {
  inits <- c(inits, .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  text <- textConnection(sprintf("model { %s }", code))
  suppressWarnings(jags.model(text, data, inits, n.adapt = steps, quiet = TRUE))
}

# Each distribution with a value and its arguments.
with_tails <- c(
  "norm(1.3, 0.4, 2.5)", "norm(-9, 0.4, 2.5)", "lnorm(1.3, 0.4, 2.5)", "t(1.3, 0.4, 2.5, 3.5)",
  "nt(1.3, 0.4, 2.5, 3.5)", "logis(1.3, 0.4, 2.5)", "dexp(1.3, 0.4, 2.5)", "dexp(-1.3, 0.4, 2.5)",
  "gamma(1.3, 0.4, 2.5)", "gamma(30, 80, 2.5)", "exp(1.3, 2.5)", "weib(1.3, 0.4, 2.5)",
  "gen.gamma(1.3, 1.4, 0.5, 2.2)", "par(3.3, 1.4, 2.5)", "beta(0.3, 0.4, 2.5)", "chisqr(1.3, 2.5)",
  "nchisqr(1.3, 3, 2.5)", "f(1.3, 4, 7)", "bin(3, 0.4, 9)", "pois(3, 4.5)", "negbin(3, 0.4, 2.5)",
  "hyper(3, 7, 9, 6, 1.7)"
)
densities <- c(
  "unif(1.3, 0.4, 2.5)", "bern(1, 0.3)", "betabin(3, 1.5, 2.5, 8)", "cat(2, w)", "mnorm(v, w, A)",
  "mnorm.vcov(v, w, A)", "mt(v, w, A, 4)", "dirch(w / sum(w), w + 1)", "multi(c(2, 0, 3), w, 5)", "wish(A, B, 4)"
)
others <- c(
  sprintf("%s(0.3)", c(
    "abs", "exp", "log", "sqrt", "logfact", "loggam", "logit", "ilogit", "probit", "phi", "cloglog", "icloglog",
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arcsinh", "arctanh", "step"
  )),
  sprintf("%s(v)", c("sum", "prod", "mean", "sd", "min", "max", "length", "sort", "order", "rank", "round", "trunc")),
  "arccosh(1.3)", "pow(-2, 3)", "equals(2, 2)", "ifelse(v > 0, v, w)", "inprod(v, w)", "max(v, 7, w)",
  "interp.lin(0.7, sort(w), v)", "interp.lin(9, sort(w), v)", "rep(v, 2)", "rep(v, c(2, 0, 1))", "c(v, C)", "dim(C)",
  "C %*% A", "v %*% A %*% w", "t(C)", "inverse(A)", "logdet(A)", "mexp(A - B)", "C[2, ]", "C[, c(3, 1)]",
  "dinterval(0.5, sort(w))", "dround(1.2345, 2)", "dround(2.5, 0)", "dround(-3.5, 0)",
  "-2^2", "2^-1", "1:3 + 1", "7 - 2 - 1", "8 / 2 / 2",
  "1 < 2 && 3 < 2 || 1", "2 != 2", "1.5E-2 + .5"
)

values <- function() {
  data <- list(
    v = c(1.5, -2.5, 0.25), w = c(0.5, 2, 1.25), C = matrix(1:6, 2),
    A = matrix(c(2, 0.3, -0.4, 0.3, 1, 0.2, -0.4, 0.2, 1.5), 3), B = diag(3) + 0.1
  )
  quantiles <- sub("^([a-z.]+)\\([^,]+", "q\\1(0.83", with_tails)
  cat(to_json(data), "\n", sep = "")
  for (formula in c(paste0("logdensity.", c(with_tails, densities)), paste0("p", with_tails), quantiles, others)) {
    found <- jags.samples(compiled(paste("answer <-", formula), data), "answer", 1, progress.bar = "none")$answer
    cat(to_json(list(formula = formula, value = c(found))), "\n", sep = "")
  }
}

case <- function(name, code, nodes, data, inits = list()) {
  list(name = name, code = code, nodes = nodes, data = data, inits = inits)
}

lives <- c(0.4, 1.1, NA, 2.3, 0.7, NA, 1.6, 0.2)
pairs <- matrix(c(1.2, 0.3, -0.5, 2.1, NA, 0.8, 0.9, 0.6, -1.1, 1.4, 0.2, NA), 6)
cases <- list(
  case(
    "a gamma rate through a product and a truncated prior",
    "for (i in 1:3) { n[i] ~ dpois(2 * rate * hours[i]) } t ~ dexp(rate / 3) rate ~ dgamma(2, 1) T(0.5, 1.5)",
    "rate", list(n = c(3, 0, 4), hours = c(1, 0.5, 2), t = 2.2)
  ),
  case(
    "a beta chance and its complement",
    "a ~ dbin(p, 10) b ~ dbin(1 - p, 6) c ~ dnegbin(p, 2) p ~ dbeta(2, 3)", "p", list(a = 3, b = 5, c = 4)
  ),
  case(
    "a line with a missing covariate and a missing response",
    "for (i in 1:6) { y[i] ~ dnorm(a + b * x[i], tau) x[i] ~ dnorm(0, 1) }
     a ~ dnorm(0, 0.1) b ~ dnorm(0, 0.1) tau ~ dgamma(3, 2)",
    c("a", "b", "tau", "x[5]", "y[6]"), list(x = pairs[, 1], y = pairs[, 2])
  ),
  case(
    "a Wishart precision with partly missing rows",
    "for (i in 1:4) { y[i, ] ~ dmnorm(mu, Omega) } y[5, 2] ~ dnorm(mu[2], 1)
     mu ~ dmnorm(c(0, 0), R) Omega ~ dwish(R, 5)",
    c("mu[1]", "mu[2]", "Omega[1,2]", "Omega[2,2]"), list(y = pairs[1:5, ], R = diag(2) + 0.2)
  ),
  case(
    "Dirichlet shares", "n ~ dmulti(p, 9) k ~ dcat(p) p ~ ddirch(c(1, 0.5, 2))",
    c("p[1]", "p[2]"), list(n = c(6, 2, 1), k = 2)
  ),
  case(
    "censored Weibull lives",
    "for (i in 1:8) { late[i] ~ dinterval(t[i], 2.5) t[i] ~ dweib(v, lambda) } v ~ dgamma(6, 4) lambda ~ dgamma(2, 2)
     outlives <- step(t[3] - 4)",
    c("v", "lambda", "outlives"), list(t = lives, late = 1 * is.na(lives)), list(t = ifelse(is.na(lives), 3, NA))
  ),
  case(
    "a truncated likelihood",
    "for (i in 1:4) { y[i] ~ dnorm(mu, 1) T(0, ) n[i] ~ dpois(exp(mu)) T(1, 4) } mu ~ dnorm(0, 1)",
    "mu", list(y = c(0.2, 1.4, 0.6, 0.1), n = c(1, 2, 1, 4))
  ),
  case(
    "a moving edge",
    "for (i in 1:4) { y[i] ~ dpar(shape, edge) } shape ~ dgamma(3, 1) edge ~ dunif(0, 5)",
    c("shape", "edge"), list(y = c(2.2, 3.4, 2.6, 5.1)), list(edge = 1)
  ),
  case(
    "a mixture with its labels",
    "for (i in 1:6) { z[i] ~ dbern(p) y[i] ~ dnorm(low + gap * z[i], 1) }
     p ~ dbeta(2, 2) low ~ dnorm(0, 1) gap ~ dnorm(3, 1) T(0, )",
    c("p", "low", "gap", "z[3]"), list(y = c(-0.4, 0.3, 1.6, 3.2, 2.7, 0.1))
  ),
  case(
    "a change point",
    "for (i in 1:7) { n[i] ~ dpois(rate[1 + step(i - k - 0.5)]) } k ~ dcat(rep(1, 6))
     for (j in 1:2) { rate[j] ~ dgamma(2, 0.5) }",
    c("k", "rate[1]", "rate[2]"), list(n = c(5, 4, 6, 2, 1, 2, 0))
  ),
  case(
    "an unknown number of units",
    "for (i in 1:3) { y[i] ~ dbin(p, size) } size ~ dpois(12) p ~ dbeta(3, 3)",
    c("size", "p"), list(y = c(5, 7, 6)), list(size = 12)
  ),
  case(
    "a pick among many known values",
    "k ~ dcat(1:12) y ~ dnorm(level[k] + shift, 1) n ~ dpois(size[place[k]]) shift ~ dt(0, 1, 9)",
    c("k", "shift"), list(y = 1.3, n = 4, level = sqrt(1:12), place = 12:1, size = 1:12)
  ),
  case(
    "an observed sum",
    "total ~ dsum(a, b) a ~ dpois(rate) b ~ dbin(0.3, 9) rate ~ dgamma(4, 1)",
    c("a", "rate"), list(total = 7), list(a = 4, b = 3)
  ),
  case(
    "a sum of normal parts",
    "total ~ dsum(a, b) a ~ dnorm(0, 1) b ~ dnorm(m, tau) m ~ dnorm(0, 1) tau ~ dlnorm(0, 4)",
    c("a", "m"), list(total = 3), list(a = 1, b = 2)
  ),
  case(
    "a sum of positive parts",
    "total ~ dsum(a, b) a ~ dgamma(2, 1) b ~ dexp(rate) rate ~ dgamma(2, 2)",
    c("a", "rate"), list(total = 3), list(a = 1, b = 2)
  ),
  case(
    "a funnel of random effects",
    "for (j in 1:5) { u[j] ~ dnorm(m, pow(s, -2)) y[j] ~ dbin(ilogit(u[j]), 12) } m ~ dnorm(0, 0.5) s ~ dunif(0, 2)",
    c("m", "s", "u[2]"), list(y = c(3, 7, 4, 5, 2))
  ),
  case(
    "the zeros trick",
    "for (i in 1:3) { zeros[i] ~ dpois(50 - log(k) + (k + 1) * log(1 + t[i])) } k ~ dlnorm(0, 1)",
    "k", list(zeros = c(0, 0, 0), t = c(0.4, 2, 1.1))
  ),
  case(
    "a random walk seen with heavy-tailed noise",
    "x[1] ~ dnorm(0, 1) for (i in 2:5) { x[i] ~ dnorm(x[i - 1], tau) } for (i in 1:5) { y[i] ~ dt(x[i], 4, 3) }
     tau ~ dgamma(4, 2)",
    c("tau", "x[3]"), list(y = c(0.2, 0.9, 3.5, 1.4, 2))
  )
)

posteriors <- function() {
  for (own in cases) {
    draws <- coda.samples(compiled(own$code, own$data, own$inits, 5000), own$nodes, 4e5, progress.bar = "none")[[1]]
    moments <- function(node) {
      column <- c(draws[, node])
      c(mean(column), posterior::mcse_mean(column), sd(column), posterior::mcse_sd(column))
    }
    cat(to_json(c(own[c("name", "code", "data")], list(moments = sapply(own$nodes, moments, simplify = FALSE)))))
    cat("\n")
  }
}

match.fun(commandArgs(TRUE))()
