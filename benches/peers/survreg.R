# W9 in R's survival package, from a data file. Prints the seconds of the fit alone, and 1.
library(survival)
rows <- read.csv(commandArgs(TRUE)[1])
cat(system.time(survreg(Surv(time, failed) ~ ., rows, dist = "weibull"))[["elapsed"]], 1, "\n")
