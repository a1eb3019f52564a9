# Usage: Rscript examples/means.R [URL]. Needs the packages httr and jsonlite.
url <- c(commandArgs(trailingOnly = TRUE), "http://127.0.0.1:8000")[1]

ask <- function(route, request) {
  # Boxed scalars are fine. Without digits = NA, jsonlite rounds numbers to four decimals.
  response <- httr::POST(paste0(url, route), body = jsonlite::toJSON(request, digits = NA))
  answer <- jsonlite::fromJSON(httr::content(response, "text", encoding = "UTF-8"))
  if (httr::http_error(response)) stop(answer$detail)
  answer
}

means <- ask("/v1/means", list(strategy = c(1, 0.9, 0.2), noise = 0, rounds = NULL))
cat(sprintf("score %.6f\n", means$metrics$score))

# A data frame is a list of strategies, and a batch comes back as columns.
players <- data.frame(name = c("strict", "generous"), p_c = c(1, 1), p_d = c(0, 1 / 3))
batch <- ask("/v1/means/batch", list(strategies = players, metrics = c("cooperation", "score")))
print(cbind(players, batch$metrics))
