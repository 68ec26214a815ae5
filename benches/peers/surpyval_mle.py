"""W3 in SurPyval, from a data file. Prints the seconds of the fit alone, and 1."""

import sys
import time

import pandas as pd
import surpyval

rows = pd.read_csv(sys.argv[1])
times, censored = rows["time"].to_numpy(), 1 - rows["failed"].to_numpy()
began = time.perf_counter()
surpyval.Weibull.fit(x=times, c=censored)
print(time.perf_counter() - began, 1)
