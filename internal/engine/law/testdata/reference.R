# Writes the reference values of the tests: Rscript reference.R
suppressMessages(library(actuar))

row <- function(law, ...) paste(law, do.call(paste, c(lapply(list(...), sprintf, fmt = "%.17g"), sep = ",")), sep = ",")
tails <- c(1e-100, 1e-12, 1e-3, 0.3)

# law is the family and its parameters in the service's order; the rest is R's.
severity <- function(law, name, ..., at = NULL) {
  f <- function(prefix, x, lower = NULL) do.call(paste0(prefix, name), c(list(x), list(...), lower.tail = lower))
  x <- if (is.null(at)) signif(c(f("q", tails, TRUE), f("q", tails, FALSE)), 12) else at
  x <- x[is.finite(x) & abs(x) > 1e-300]
  row(law, x, f("d", x), f("p", x, TRUE), f("p", x, FALSE))
}

frequency <- function(law, name, ..., at = NULL) {
  f <- function(prefix, x, lower = NULL) do.call(paste0(prefix, name), c(list(x), list(...), lower.tail = lower))
  k <- if (is.null(at)) unique(c(f("q", tails, TRUE), f("q", tails, FALSE))) else at
  row(law, k, f("d", k), f("p", k, TRUE), f("p", k, FALSE))
}

# Lévy's law is an inverse gamma law of shape 1/2.
writeLines(c(
  "law,x,density,cdf,survival",
  severity("exponential 5", "exp", rate = 1 / 5),
  severity("gamma 0.01 3", "gamma", shape = 0.01, scale = 3),
  severity("gamma 0.5 1e-2", "gamma", shape = 0.5, scale = 1e-2),
  severity("gamma 6 1e9", "gamma", shape = 6, scale = 1e9),
  severity("gamma 1e4 1", "gamma", shape = 1e4, scale = 1),
  severity("weibull 0.3 2", "weibull", shape = 0.3, scale = 2),
  severity("weibull 25 2", "weibull", shape = 25, scale = 2),
  severity("lognormal 0 2", "lnorm", meanlog = 0, sdlog = 2),
  severity("lognormal 20 0.1", "lnorm", meanlog = 20, sdlog = 0.1),
  severity("loglogistic 2.5 10", "llogis", shape = 2.5, scale = 10, at = c(0.5, 10, 40, 300)),
  severity("pareto 0.8 100", "pareto", shape = 0.8, scale = 100, at = c(0.5, 100, 1e6, 1e100)),
  severity("generalized_pareto 0.25 2 7", "pareto2", min = 7, shape = 4, scale = 8, at = c(7.5, 20, 1e6, 1e50)),
  severity("burr 2 1.5 10", "burr", shape1 = 2, shape2 = 1.5, scale = 10, at = c(0.5, 10, 1e4, 1e30)),
  severity("inverse_gaussian 2 3", "invgauss", mean = 2, shape = 3, at = c(0.01, 0.5, 2, 30, 500)),
  severity("inverse_gaussian 1 2000", "invgauss", mean = 1, shape = 2000, at = c(0.7, 0.99, 1.05, 1.5)),
  severity("levy 3", "invgamma", shape = 0.5, scale = 1.5, at = c(0.01, 1, 100, 1e100)),
  severity("uniform -1 3", "unif", min = -1, max = 3, at = c(-0.5, 2.75)),
  severity("normal 1 2", "norm", mean = 1, sd = 2)
), "severities.csv")

writeLines(c(
  "law,k,pmf,cdf,survival",
  frequency("poisson 1e-6", "pois", lambda = 1e-6),
  frequency("poisson 3.5", "pois", lambda = 3.5),
  frequency("poisson 744", "pois", lambda = 744),
  frequency("poisson 1e9", "pois", lambda = 1e9),
  frequency("binomial 100 0.99", "binom", size = 100, prob = 0.99),
  frequency("binomial 1e9 0.5", "binom", size = 1e9, prob = 0.5),
  frequency("binomial 1e9 1e-9", "binom", size = 1e9, prob = 1e-9),
  frequency("binomial 1e9 0.002", "binom", size = 1e9, prob = 0.002),
  frequency("negative_binomial 0.05 40", "nbinom", size = 0.05, mu = 40),
  frequency("negative_binomial 2.5 4", "nbinom", size = 2.5, mu = 4),
  frequency("negative_binomial 1e4 1e6", "nbinom", size = 1e4, mu = 1e6),
  frequency("geometric 0.3", "geom", prob = 0.3),
  frequency("geometric 1e-6", "geom", prob = 1e-6),
  frequency("logarithmic 0.8", "logarithmic", prob = 0.8, at = c(1, 2, 5, 20)),
  frequency("poisson 2 zero 0", "ztpois", lambda = 2, at = c(1, 2, 8, 60)),
  frequency("poisson 2 zero 0.6", "zmpois", lambda = 2, p0 = 0.6, at = c(0, 1, 8, 60)),
  frequency("binomial 10 0.3 zero 0.01", "zmbinom", size = 10, prob = 0.3, p0 = 0.01, at = c(0, 1, 4, 9)),
  frequency("negative_binomial 3 3 zero 0.4", "zmnbinom", size = 3, prob = 0.5, p0 = 0.4, at = c(0, 1, 4, 90)),
  frequency("logarithmic 0.8 zero 0.25", "zmlogarithmic", prob = 0.8, p0 = 0.25, at = c(0, 1, 5))
), "frequencies.csv")
