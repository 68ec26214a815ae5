"""Prints the families' oracle.csv: log survival, log density and mean, from SciPy or, failing that, mpmath."""

import mpmath
from scipy import stats

mpmath.mp.dps = 40


def by_formula(survival, end):
    def figures(x):
        density = -mpmath.diff(survival, x)
        return (
            mpmath.log(survival(mpmath.mpf(x))),
            mpmath.log(density),
            mpmath.quad(survival, [0, end / 4, end / 2, end]),
        )

    return figures


def by_scipy(law):
    return lambda x: (law.logsf(x), law.logpdf(x), law.mean())


CASES = [
    ("exponential", [0.4], by_scipy(stats.expon(scale=2.5))),
    ("weibull", [1.7, 2], by_scipy(stats.weibull_min(1.7, scale=2))),
    ("weibull-rate", [1.7, 0.3], by_scipy(stats.weibull_min(1.7, scale=0.3 ** (-1 / 1.7)))),
    ("rayleigh", [1.5], by_scipy(stats.rayleigh(scale=1.5))),
    ("lognormal", [0.3, 0.8], by_scipy(stats.lognorm(0.8, scale=float(mpmath.exp(0.3))))),
    ("loglogistic", [2.5, 2], by_scipy(stats.fisk(2.5, scale=2))),
    ("gamma", [2.5, 1.5], by_scipy(stats.gamma(2.5, scale=1 / 1.5))),
    ("lomax", [2.5, 2], by_scipy(stats.lomax(2.5, scale=2))),
    ("pareto", [2.5, 0.2], by_scipy(stats.pareto(2.5, scale=0.2))),
    ("bounded-gpd", [0.4, 3], by_scipy(stats.genpareto(-0.4, scale=1.2))),
    ("gpd", [0.3, 2, 0.1], by_scipy(stats.genpareto(0.3, loc=0.1, scale=2))),
    ("gpd", [-0.3, 2, 0.1], by_scipy(stats.genpareto(-0.3, loc=0.1, scale=2))),
    ("burr-xii", [1.5, 2.5, 2], by_scipy(stats.burr12(2.5, 1.5, scale=2))),
    ("gompertz", [0.3, 2], by_scipy(stats.gompertz(0.3, scale=2))),
    ("chen", [0.7, 0.3], by_formula(lambda x: mpmath.exp(-0.3 * mpmath.expm1(x**0.7)), 20)),
    ("kumaraswamy", [1.5, 2.5], by_formula(lambda x: (1 - x**1.5) ** 2.5, 1)),
    ("inverse-weibull", [2.5, 2], by_scipy(stats.invweibull(2.5, scale=2))),
    ("generalised-exponential", [2.5, 1.5], by_scipy(stats.exponweib(2.5, 1, scale=1 / 1.5))),
    ("generalised-gamma", [2.5, 0.7, 0.4], by_scipy(stats.gengamma(2.5, 0.7, scale=0.4))),
    ("exponentiated-weibull", [1.5, 2.5, 2], by_formula(lambda x: 1 - (1 - mpmath.exp(-((x / 2) ** 1.5))) ** 2.5, 40)),
    ("birnbaum-saunders", [0.7, 2], by_scipy(stats.fatiguelife(0.7, scale=2))),
    ("inverse-gaussian", [2.5, 2], by_scipy(stats.invgauss(1 / 2.5, scale=5))),
    ("lindley", [1.5], by_formula(lambda x: (1 + 0.6 * x) * mpmath.exp(-1.5 * x), 40)),
    ("normal", [0.8, 0.06], by_scipy(stats.norm(0.8, 0.06))),
    ("smallest-extreme-value", [0.9, 0.015], by_scipy(stats.gumbel_l(0.9, 0.015))),
]

for name, theta, figures in CASES:
    for x in (0.6, 0.95):
        print(name, " ".join(map(str, theta)), x, *(float(figure) for figure in figures(x)), sep=",")
