# actuar.R CELLS STEP prints the 99.9% quantile of Poisson 100, lognormal(0, 2), and its time.
suppressPackageStartupMessages(library(actuar))
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
cells <- arguments[1]
step <- arguments[2]

seconds <- system.time({
  claims <- discretize(plnorm(x, 0, 2), from = 0, to = cells * step, step = step, method = "rounding")
  # It warns that the grid ends before all of the mass is found.
  total <- suppressWarnings(aggregateDist("recursive", model.freq = "poisson", model.sev = claims,
                                          lambda = 100, x.scale = step, maxit = cells))
  answer <- quantile(total, 0.999)
})[["elapsed"]]
cat(sprintf('{"seconds": %f, "answer": [%.17g]}', seconds, answer))
