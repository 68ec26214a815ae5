"""W3 or W10 in SurPyval, from its name and a data file. Prints the seconds of the fit alone, and 1."""

import sys
import time

import pandas as pd
import surpyval

rows = pd.read_csv(sys.argv[2])
times, censored = rows["time"].to_numpy(), 1 - rows["failed"].to_numpy()
fit = surpyval.Weibull.fit if sys.argv[1] == "w3" else surpyval.fit_best
began = time.perf_counter()
fit(x=times, c=censored)
print(time.perf_counter() - began, 1)
