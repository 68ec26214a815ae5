"""Prints the values that tests/methods.rs and tests/outlook.rs hold, from SciPy."""

import numpy as np
from scipy import integrate, optimize, stats

TIMES = np.array([0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89])
REMOVALS = np.array([3, 0, 0, 0, 3, 0, 0, 0, 0, 3])


def minus_log_spacings(logs):
    life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
    spacings = np.diff([0, *life.cdf(TIMES), 1])
    return -np.log(spacings).sum() - REMOVALS @ life.logsf(TIMES)


found = optimize.minimize(minus_log_spacings, [0, 2], method="Nelder-Mead", options={"xatol": 1e-10, "fatol": 1e-15})
print("spacings", np.exp(found.x))

logs = np.log(TIMES)
known = {"loc": logs.mean(), "scale": logs.std()}
for statistic in ("ad", "cvm"):
    test = stats.goodness_of_fit(stats.norm, logs, known_params=known, statistic=statistic, n_mc_samples=9)
    print(statistic, test.statistic)

wearing = stats.weibull_min(2.5, scale=1000)
print("sd, entropy", wearing.std(), wearing.entropy())
print("residual mean", integrate.quad(wearing.sf, 600, np.inf)[0] / wearing.sf(600))


def cost_rate(age):
    return (1 + 4 * wearing.cdf(age)) / integrate.quad(wearing.sf, 0, age)[0]


print("replacement age", optimize.minimize_scalar(cost_rate, bounds=(100, 2000), options={"xatol": 1e-6}).x)
