"""Prints the values that tests/bayes.rs holds for the fluid data, by brute-force integration over both parameters."""

import numpy as np
from scipy import optimize, stats

TIMES = np.array([0.19, 0.78, 0.96, 1.31, 2.78, 4.15, 4.85, 6.5, 36.71, 72.89])
REMOVALS = np.array([3, 0, 0, 0, 3, 0, 0, 0, 0, 3])
shape, scale = np.meshgrid(np.exp(np.linspace(-8, 3, 1500)), np.exp(np.linspace(-25, 16, 3000)))


def posterior(law, ln_prior):
    logs = ln_prior + np.log(shape * scale)
    for time, removed in zip(TIMES, REMOVALS, strict=True):
        logs = logs + law.logpdf(time) + (removed * law.logsf(time) if removed else 0)
    weights = np.exp(np.nan_to_num(logs, nan=-np.inf))
    return weights / weights.sum(), np.log(weights.sum() * 11 / 1499 * 41 / 2999)


lomax = stats.lomax(shape, scale=scale)
weights, evidence = posterior(lomax, stats.gamma.logpdf(shape, 1, scale=0.5) + stats.gamma.logpdf(scale, 1, scale=0.5))
survival = lomax.sf(5)
print("lomax", evidence, *((weights * q).sum() for q in (shape, scale, survival, lomax.pdf(5) / survival)))
print("linex(8) of reliability", -np.log((weights * np.exp(-8 * survival)).sum()) / 8)
print("entropy(1) of the median life", 1 / (weights / lomax.median()).sum())
print("median of a new life", optimize.brentq(lambda x: (weights * lomax.sf(x)).sum() - 0.5, 1, 100, xtol=1e-12))
weibull = stats.weibull_min(shape, scale=scale)
weights, evidence = posterior(weibull, stats.lognorm.logpdf(shape, 1) + stats.lognorm.logpdf(scale, 1, scale=np.exp(2)))
print("weibull", evidence, (weights * shape).sum(), (weights * scale).sum())

# The GPD's shape has a floor that moves with the scale, so the grid is in its height above that.
height, scale = np.meshgrid(np.exp(np.linspace(-14, 2.5, 2500)), np.exp(np.linspace(-1, 7, 2500)))
shape, lives = height - scale / 9, [2.0, 4.0, 5.0, 6.5, 8.0]
logs = stats.norm.logpdf(shape) + stats.lognorm.logpdf(scale, 1, scale=np.exp(2)) + np.log(height * scale)
logs += sum(stats.genpareto.logpdf(life, shape, scale=scale) for life in lives)
weights = np.exp(logs + stats.genpareto.logsf(9, shape, scale=scale))
print("gpd", *((weights * q).sum() / weights.sum() for q in (shape, scale)))

# Inspection data: one left-censored row, three intervals and the survivors, each with its count.
meanlog, sdlog = np.meshgrid(np.linspace(1, 6, 1500), np.exp(np.linspace(-2.5, 2, 1500)))
survival = [stats.lognorm.sf(time, sdlog, scale=np.exp(meanlog)) for time in (0, 10, 20, 35, 50, np.inf)]
weights = stats.norm.pdf(meanlog, 3, 2) * stats.lognorm.pdf(sdlog, 1) * sdlog
for row, count in enumerate([3, 7, 9, 4, 6]):
    weights *= (survival[row] - survival[row + 1]) ** count
print("intervals", *((weights * q).sum() / weights.sum() for q in (meanlog, sdlog, survival[2])))
