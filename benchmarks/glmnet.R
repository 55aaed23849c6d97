# R's cv.glmnet on the same file: Rscript benchmarks/glmnet.R FAMILY FILE TARGET [DROPPED]
suppressMessages(library(glmnet))
given <- commandArgs(trailingOnly = TRUE)
if (requireNamespace("data.table", quietly = TRUE)) {
  table <- data.table::fread(given[2], data.table = FALSE)
} else {
  table <- read.csv(given[2], check.names = FALSE)
}
x <- as.matrix(table[, setdiff(names(table), given[-(1:2)])])
fit <- cv.glmnet(x, table[[given[3]]], family = given[1], nfolds = 5)
cat(sum(coef(fit, s = "lambda.min") != 0) - 1, "\n")
