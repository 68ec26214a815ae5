"""python formula_tails.py > formula_tails.jsonl: moments, quantiles and far tails of typed families, by mpmath.

Each formula is typed as it is usually printed, and is evaluated with so many digits that no cancellation matters.
"""

import json
import re
from itertools import pairwise

import mpmath as mp
import numpy as np
from scipy import optimize

mp.mp.dps = 380
# G is the Weibull's distribution function and g its density. E is the exponential's, and Z is (x / s)^k.
# A density or a hazard has its distribution function beside it.
FAMILIES = {
    "DUS Weibull": ("cdf", "(exp(G) - 1) / (exp(1) - 1)"),
    "generalised DUS": ("cdf", "(exp(G^a) - 1) / (exp(1) - 1)"),
    "power DUS": ("cdf", "((exp(E) - 1) / (exp(1) - 1))^a"),
    "DUS Lomax": ("cdf", "(exp(1 - (1 + x / s)^-c) - 1) / (exp(1) - 1)"),
    "DUS inverse Weibull": ("cdf", "(exp(exp(-(s / x)^c)) - 1) / (exp(1) - 1)"),
    "Kavya-Manoharan": ("cdf", "exp(1) / (exp(1) - 1) * (1 - exp(-G))"),
    "sine Weibull": ("cdf", "sin(pi / 2 * G)"),
    "sine inverse Weibull": ("cdf", "sin(pi / 2 * exp(-(s / x)^c))"),
    "sine Topp-Leone": ("cdf", "sin(pi / 2 * (1 - (1 - G)^2)^a)"),
    "new sine": ("cdf", "sin(pi / 4 * G * (1 + G))"),
    "cosine Weibull": ("cdf", "1 - cos(pi / 2 * G)"),
    "cosine by survival": ("survival", "cos(pi / 2 * E^a)"),
    "tangent Weibull": ("cdf", "tan(pi / 4 * G)"),
    "secant Weibull": ("cdf", "1 / cos(pi / 3 * G) - 1"),
    "arcsine Weibull": ("cdf", "2 / pi * asin(G)"),
    "arcsine of a root": ("cdf", "2 / pi * asin(sqrt(E))"),
    "arctangent Weibull": ("cdf", "4 / pi * atan(G)"),
    "arctangent survival": ("cdf", "1 - atan(a * (1 - G)) / atan(a)"),
    "hyperbolic sine": ("cdf", "sinh(a * G) / sinh(a)"),
    "hyperbolic cosine": ("cdf", "(cosh(a * G) - 1) / (cosh(a) - 1)"),
    "hyperbolic tangent": ("cdf", "tanh(Z)"),
    "half hyperbolic secant": ("cdf", "4 / pi * atan(exp(x / s)) - 1"),
    "generalised half-normal": ("cdf", "2 * pnorm(Z) - 1"),
    "power half-normal": ("cdf", "(2 * pnorm(x / s) - 1)^a"),
    "folded normal": ("cdf", "pnorm(x / s - a) + pnorm(x / s + a) - 1"),
    "truncated normal": ("cdf", "(pnorm(x / s - a) - pnorm(-a)) / pnorm(a)"),
    "Levy": ("cdf", "2 * (1 - pnorm(sqrt(s / x)))"),
    "Maxwell": ("cdf", "2 * pnorm(x / s) - 1 - sqrt(2 / pi) * x / s * exp(-(x / s)^2 / 2)"),
    "power lognormal": ("cdf", "pnorm(log(x / s) * k)^a"),
    "half-Cauchy": ("cdf", "2 / pi * atan(x / s)"),
    "power Cauchy": ("cdf", "2 / pi * atan((x / s)^c)"),
    "exponentiated power Cauchy": ("cdf", "(2 / pi * atan((x / s)^c))^a"),
    "log-Cauchy": ("cdf", "1 / 2 + atan(c * log(x / s)) / pi"),
    "odd half-Cauchy": ("cdf", "2 / pi * atan(G / (1 - G))"),
    "half-logistic": ("cdf", "2 / (1 + exp(-x / s)) - 1"),
    "half-t on two degrees": ("cdf", "(x / s) / sqrt(2 + (x / s)^2)"),
    "Topp-Leone": ("cdf", "(x / s)^a * (2 - x / s)^a", "s"),
    "Topp-Leone in one power": ("cdf", "(2 * x / s - (x / s)^2)^a", "s"),
    "Topp-Leone Weibull": ("cdf", "G^a * (2 - G)^a"),
    "inverted Topp-Leone": ("cdf", "1 - (1 + 2 * x / s)^c / (1 + x / s)^(2 * c)"),
    "unit Gompertz": ("cdf", "exp(-a * ((x / s)^-k - 1))", "s"),
    "log-Lindley": ("cdf", "(x / s)^k * (1 + k * (a - log(x / s))) / (1 + a * k)", "s"),
    "alpha power": ("cdf", "(a^G - 1) / (a - 1)"),
    "Poisson": ("cdf", "(1 - exp(-a * G)) / (1 - exp(-a))"),
    "logarithmic transform": ("cdf", "1 - log(2 - G) / log(2)"),
    "log-transformed": ("cdf", "log(1 + a * G) / log(1 + a)"),
    "cubic transmuted": ("cdf", "u * G + (1 - u) * (3 * G^2 - 2 * G^3)"),
    "quadratic transmuted": ("cdf", "(1 + u) * G - u * G^2"),
    "Marshall-Olkin": ("cdf", "G / (a + (1 - a) * G)"),
    "odd log-logistic": ("cdf", "G^a / (G^a + (1 - G)^a)"),
    "Weibull-G": ("cdf", "1 - exp(-(E / (1 - E))^a)"),
    "Gull alpha power": ("cdf", "(1 + u) * G / (1 + u)^G"),
    "Zubair": ("cdf", "(exp(a * G^2) - 1) / (exp(a) - 1)"),
    "Bilal": ("cdf", "1 - exp(-2 * x / s) * (3 - 2 * exp(-x / s))"),
    "Muth": ("cdf", "1 - exp(u * x / s - (exp(u * x / s) - 1) / u)"),
    "Teissier": ("cdf", "1 - exp(x / s + 1 - exp(x / s))"),
    "Erlang": ("cdf", "1 - (1 + x / s + (x / s)^2 / 2) * exp(-x / s)"),
    "exponentiated Lindley": ("cdf", "(1 - (1 + k + k * x) / (1 + k) * exp(-k * x))^a"),
    "Akash": ("cdf", "1 - (1 + k * x * (k * x + 2) / (k^2 + 2)) * exp(-k * x)"),
    "weighted exponential": ("cdf", "(a + 1) / a * (E - (1 - exp(-(1 + a) * x / s)) / (1 + a))"),
    "gamma-G": ("cdf", "pgamma(-log(1 - G), a)"),
    "beta sine": ("cdf", "pbeta(sin(pi / 2 * E), a, k)"),
    "slashed exponential": ("survival", "(1 - exp(-x / s)) / (x / s)"),
    "DUS by hazard integral": ("cumulative_hazard", "-log(1 - (exp(E) - 1) / (exp(1) - 1))"),
    "sine by density": ("density", "pi / 2 * g * cos(pi / 2 * G)", None, "sin(pi / 2 * G)"),
    "DUS by density": ("density", "g * exp(G) / (exp(1) - 1)", None, "(exp(G) - 1) / (exp(1) - 1)"),
    "power Cauchy by density": (
        "density",
        "2 * c / (pi * s) * (x / s)^(c - 1) / (1 + (x / s)^(2 * c))",
        None,
        "2 / pi * atan((x / s)^c)",
    ),
    "Topp-Leone by density": (
        "density",
        "2 * a / s * (1 - x / s) * (x / s)^(a - 1) * (2 - x / s)^(a - 1)",
        "s",
        "(x / s)^a * (2 - x / s)^a",
    ),
    "DUS by hazard": ("hazard", "exp(-x / s) / s * exp(E) / (exp(1) - exp(E))", None, "(exp(E) - 1) / (exp(1) - 1)"),
    "half-normal by hazard": (
        "hazard",
        "exp(-(x / s)^2 / 2) / (s * sqrt(2 * pi) * (1 - pnorm(x / s)))",
        None,
        "2 * pnorm(x / s) - 1",
    ),
    "Gompertz by hazard": ("hazard", "a / s * exp(x / s)", None, "1 - exp(-a * (exp(x / s) - 1))"),
    "log-logistic by hazard": ("hazard", "c / x * (x / s)^c / (1 + (x / s)^c)", None, "1 - 1 / (1 + (x / s)^c)"),
    "Weibull by hazard": ("hazard", "g / (1 - G)", None, "G"),
    "Hjorth by hazard": ("hazard", "x / s^2 + a / (s + x)", None, "1 - exp(-(x / s)^2 / 2) / (1 + x / s)^a"),
}
PARAMETERS = (
    {"a": 2.3, "c": 3.1, "k": 1.6, "s": 2.0, "u": 0.4},
    {"a": 0.35, "c": 1.4, "k": 0.45, "s": 900.0, "u": 0.9},
)
SPELLED = {"g": "k / x * Z * exp(-Z)", "G": "1 - exp(-Z)", "E": "1 - exp(-x / s)", "Z": "(x / s)^k"}
FUNCTIONS = {
    name: getattr(mp, name)
    for name in ["log", "sqrt", "sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "pi"]
} | {
    # mpmath would try to write out every digit of a double exponential.
    "exp": lambda x: mp.exp(max(min(x, 1e5), -1e5)),
    "pnorm": lambda z: mp.ncdf(max(min(z, 60), -60)),
    "pgamma": lambda x, a: mp.gammainc(a, 0, min(x, 1e4), regularized=True),
    "pbeta": lambda x, a, b: mp.betainc(a, b, 0, x, regularized=True),
}
# The moments are summed over panels between the times at which the cumulative hazard has these values.
HAZARDS = [1e-20, 1e-14, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 2, 4, 8, 14, 22, 35, 50, 70, 100]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(14)


def written(formula):
    for letter, meaning in SPELLED.items():
        formula = re.sub(rf"\b{letter}\b", f"({meaning})", formula)
    return formula


class Life:
    """z is ln x, or the logit of x over the end of the support."""

    def __init__(self, form, formula, theta, end):
        text = {"cdf": "1 - ({})", "survival": "{}", "cumulative_hazard": "exp(-({}))"}[form].format(formula)
        self.code = compile(text.replace("^", "**"), "", "eval")
        self.theta, self.end = {name: mp.mpf(value) for name, value in theta.items()}, theta.get(end)

    def survival(self, x):
        try:
            return mp.re(eval(self.code, FUNCTIONS, self.theta | {"x": x}))
        except ZeroDivisionError:
            return mp.mpf(0)

    def time(self, z):
        return self.end / (1 + mp.exp(-z)) if self.end else mp.exp(z)

    def coordinate(self, hazard):
        """None if no float is so far out."""

        def excess(z):
            survival = min(max(self.survival(self.time(z)), mp.mpf(10) ** -150), 1 - mp.mpf(10) ** -150)
            return float(mp.log(-mp.log(survival) / hazard))

        return optimize.brentq(excess, -220, 220, xtol=1e-13) if excess(-220) < 0 < excess(220) else None

    def hazard(self, x):
        step = mp.mpf(10) ** -40
        return (1 - self.survival(x * (1 + step)) / self.survival(mp.mpf(x))) / (x * step)

    def moments(self):
        """The mean and the standard deviation."""
        zs = [z for z in map(self.coordinate, HAZARDS) if z is not None]
        index = mp.inf if self.end else self.hazard(self.time(zs[-1])) * self.time(zs[-1])
        if index < 1.1:
            return mp.inf, mp.inf
        cuts = np.concatenate([np.linspace(a, b, 2 + int((b - a) / 3))[:-1] for a, b in pairwise(zs)] + [zs[-1:]])
        first, second = self.time(zs[0]), self.time(zs[0]) ** 2
        for low, high in pairwise(cuts):
            for node, weight in zip(NODES, WEIGHTS, strict=True):
                x = self.time(float(low + (high - low) * (node + 1) / 2))
                area = float(weight * (high - low) / 2) * self.survival(x) * x * (1 - x / self.end if self.end else 1)
                first, second = first + area, second + 2 * x * area
        return first, mp.sqrt(second - first**2) if index > 2.1 else mp.inf


def values(life):
    found = dict(zip(("mean", "sd"), life.moments(), strict=True))
    for share in (1e-12, 1e-4, 0.5, 0.9999, 1 - 2**-40):
        if (z := life.coordinate(-np.log1p(-share))) is not None:
            found[f"quantile({share})"] = life.time(z)
    # A float near the end of a support has few digits of its distance from it.
    for hazard in (1e-15, 12) if life.end else (1e-15, 45, 250):
        if (z := life.coordinate(hazard)) is not None:
            time = float(life.time(z))
            found[f"hazard({time})"] = life.hazard(time)
            if hazard > 1:
                found[f"reliability({time})"] = life.survival(mp.mpf(time))
    return {label: "inf" if value == mp.inf else float(f"{float(value):.11g}") for label, value in found.items()}


def print_case(name, form, template, end=None, cdf=None):
    formula = written(template)
    names = sorted(set(re.findall(r"\b[a-z]\b", formula)) - {"x"})
    model = {form: formula, "parameters": {name: "unit" if name == "u" else "positive" for name in names}}
    model |= {"support": [0, end]} if end else {}
    points = []
    for parameters in PARAMETERS:
        theta = {name: parameters[name] for name in names}
        life = Life("cdf", written(cdf), theta, end) if cdf else Life(form, formula, theta, end)
        points.append({"theta": theta, "values": values(life)})
    print(json.dumps({"name": name, "model": model, "points": points}, separators=(",", ":")), flush=True)


if __name__ == "__main__":
    for name, family in FAMILIES.items():
        print_case(name, *family)
