"""The expected values of tests/awkward_fits.rs, by SciPy."""

import numpy as np
from scipy import integrate, optimize, special, stats

CUT_OFF = stats.chi2.ppf(0.95, 1) / 2


def maximum(log_likelihood, start):
    options = {"xatol": 1e-10, "fatol": 1e-12, "maxfev": 40_000, "maxiter": 40_000}
    for _ in range(2):
        found = optimize.minimize(lambda point: -log_likelihood(point), start, method="Nelder-Mead", options=options)
        start = found.x
    return -found.fun, found.x


def weibull_terms(times, failed, shape, ln_scale):
    z = shape * (np.log(times) - ln_scale)
    return np.sum(failed * (np.log(shape / times) + z) - np.exp(z))


def causes_in_intervals(rows, start, step=np.inf):
    """Each cause has a shape, a log scale, and a change in that from `step` on."""

    def hazards(time, shape, ln_scale, change=0.0):
        exposure = (min(time, step) + max(time - step, 0) * np.exp(-change)) / np.exp(ln_scale)
        return exposure**shape, shape * exposure ** (shape - 1) / np.exp(ln_scale + change * (time > step))

    def log_likelihood(point):
        causes = np.reshape(point, (2, -1))

        def density(time, cause):
            both = [hazards(time, *own) for own in causes]
            return both[cause][1] * np.exp(-both[0][0] - both[1][0])

        def chance(lower, upper, cause):
            cuts = [cut for cut in (45, 60, 80, 120) if lower < cut < upper]
            return integrate.quad(density, lower, upper, (cause,), points=cuts or None, epsabs=0, epsrel=1e-12)[0]

        return sum(count * np.log(chance(*row)) for *row, count in rows)

    return maximum(log_likelihood, start)


def replacement_age(life, ratio):
    """Infinite where running to failure is the cheapest."""
    ages = life.ppf(np.linspace(0.01, 0.99999, 60))

    def served(age):
        return integrate.fixed_quad(lambda root: 2 * root * life.sf(root**2), 0, np.sqrt(age), n=80)[0]

    def slope(age):
        return life.pdf(age) / life.sf(age) * served(age) - life.cdf(age) - 1 / (ratio - 1)

    rising = next((place for place, age in enumerate(ages) if slope(age) > 0), None)
    if rising is None:
        return np.inf
    age = optimize.brentq(slope, ages[rising - 1], ages[rising], xtol=1e-12)
    return age if (1 + (ratio - 1) * life.cdf(age)) / served(age) < ratio / life.mean() else np.inf


def least_replacement_age(times, life, ratio, shapes, ln_scale):
    """The age grows with the scale, so for each shape it is least at the lowest scale within the cut-off."""

    def log_likelihood(point):
        return life(*point).logpdf(times).sum()

    top = maximum(log_likelihood, [np.mean(shapes), ln_scale])[0]

    def age(shape):
        best = optimize.minimize_scalar(lambda s: -log_likelihood([shape, s]), (ln_scale, ln_scale + 0.1)).x
        lowest = optimize.brentq(lambda s: log_likelihood([shape, s]) - top + CUT_OFF, best - 3, best, xtol=1e-13)
        return replacement_age(life(shape, lowest), ratio)

    found = optimize.minimize_scalar(age, bounds=shapes, method="bounded", options={"xatol": 1e-8})
    return found.fun, found.x


wide = [(0, 10, 0, 64), (10, 50, 0, 147), (10, 50, 1, 85), (50, 5000, 0, 23), (50, 5000, 1, 681)]
print("wide", *causes_in_intervals(wide, [0.8, 5.6, 11, 4.1]))
ends, counts = [0, 15, 30, 60, 75, 100], [44, 1, 54, 2, 105, 478, 14, 243, 3, 56]
stepped = [(ends[row // 2], ends[row // 2 + 1], row % 2, count) for row, count in enumerate(counts)]
print("stepped", *causes_in_intervals(stepped, [1.2, 5.3, -0.2, 1.5, 7.1, -4.3], 45))

times = np.array([8, 17, 29, 41, 55, 72, 96, 130, 178, 240, 355, 520])
print("weibull", least_replacement_age(times, lambda k, s: stats.weibull_min(k, 0, np.exp(s)), 5, (1.2, 1.43), 5))
times = np.array([24, 31, 36, 41, 45, 49, 54, 58, 64, 72, 84, 110])
print("lognormal", least_replacement_age(times, lambda k, s: stats.lognorm(k, 0, np.exp(s)), 1.5, (0.29, 0.36), 3.9))

# Eight units in each of four cells, at the quantiles of Weibulls of which the last has another shape.
volts, shapes = np.repeat([10, 20, 30, 40], 8), np.repeat([3, 3, 3, 0.7], 8)
times = 1e5 / volts**2 * (-special.log1p(-(np.arange(32) % 8 + 0.5) / 8)) ** (1 / shapes)
common, own = (
    maximum(
        lambda p, count=count: weibull_terms(
            times, 1, np.exp(np.repeat(p[2:], 32 // count)), p[0] + p[1] * np.log(volts / 20)
        ),
        [5.5, -2] + [0.5] * count,
    )[0]
    for count in (1, 4)
)
print("shapes", 2 * (own - common))
