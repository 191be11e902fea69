# plumber.R PORT serves the plug-in estimate on loopback, and logs each request.
library(plumber)

decompound <- function(req) {
  q <- numeric(max(req$body$totals) + 1)
  q[req$body$totals + 1] <- req$body$weights / sum(req$body$weights)
  rate <- -log(q[1])
  pmf <- numeric(length(q) - 1)
  for (k in seq_along(pmf)) {
    j <- seq_len(k - 1)
    pmf[k] <- (q[k + 1] / rate - sum(j * pmf[j] * q[k - j + 1]) / k) / q[1]
  }
  message(Sys.time(), " ", req$PATH_INFO)
  list(rate = rate, estimate = list(pmf = pmf))
}

pr() |>
  pr_post("/v1/decompound", decompound, serializer = serializer_unboxed_json(digits = NA)) |>
  pr_run(host = "127.0.0.1", port = as.integer(commandArgs(trailingOnly = TRUE)), docs = FALSE)
