"""Fits two Weibull causes with a common normal effect of each lot to lots.csv, by Gauss-Hermite quadrature."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

data = pd.read_csv(Path(__file__).with_name("lots.csv")).fillna({"cause": ""})
nodes, weights = special.roots_hermitenorm(400)


def log_likelihood(point):
    total = 0.0
    for _, lot in data.groupby("lot"):
        logs = np.zeros_like(nodes)
        for cause, shape, intercept in [("surge", *point[0:2]), ("wear", *point[2:4])]:
            z = shape * (np.log(lot.time.to_numpy())[:, None] - intercept - point[4] * nodes)
            struck = (lot.cause == cause).to_numpy()[:, None]
            logs += lot["count"].to_numpy() @ (struck * (np.log(shape / lot.time.to_numpy())[:, None] + z) - np.exp(z))
        total += special.logsumexp(logs, b=weights / np.sqrt(2 * np.pi))
    return total


options = {"xatol": 1e-9, "fatol": 1e-12, "maxfev": 9000}
found = optimize.minimize(
    lambda point: -log_likelihood(point), [1, 5, 3, 4.7, 0.4], method="Nelder-Mead", options=options
)
print(-found.fun, *found.x)
