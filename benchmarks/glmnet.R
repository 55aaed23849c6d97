# R's cv.glmnet on the same file: Rscript benchmarks/glmnet.R FAMILY FILE TARGET [EVENT]
# Rows whose column `held_out` is 1 are not fitted, and their linear predictors are printed.
suppressMessages(library(glmnet))
given <- commandArgs(trailingOnly = TRUE)
if (requireNamespace("data.table", quietly = TRUE)) {
  table <- data.table::fread(given[2], data.table = FALSE)
} else {
  table <- read.csv(given[2], check.names = FALSE)
}
held <- if (is.null(table$held_out)) rep(FALSE, nrow(table)) else table$held_out == 1
x <- as.matrix(table[, setdiff(names(table), c(given[-(1:2)], "held_out"))])
y <- table[[given[3]]][!held]
if (given[1] == "cox") y <- cbind(time = y, status = table[[given[4]]][!held])
set.seed(1)
fit <- cv.glmnet(x[!held, ], y, family = given[1], nfolds = 5)
if (any(held)) cat(predict(fit, x[held, ], s = "lambda.min"), "\n")
