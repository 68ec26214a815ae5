"""python literature.py > literature.jsonl: moments and quantiles of distributions from the literature, by mpmath.

Each also has its verdicts on the posterior means of quantile(0.9), mean and sd under gamma(4, 3) priors: F for finite
and I for infinite. They are derived from the formula, as the comment says. Near 0 the prior and the likelihood fall
only as powers, so a quantity that grows as exp(c / a) has no mean, and one below a multiple of 1 / a has.
"""

import json
import re

import mpmath as mp

mp.mp.dps = 120
# The third item is S, where the formula is a density or a hazard.
FAMILIES = {
    # A quantile is a constant above 1 to the power of one over a parameter, or more.
    "III": {
        "Nadarajah-Haghighi": ("survival", "exp(1 - (1 + l*x)^a)"),
        "power generalised Weibull": ("survival", "exp(1 - (1 + (x/s)^k)^a)"),
        "Dagum": ("cdf", "(1 + (x/s)^(-a))^(-p)"),
        "exponentiated Pareto": ("cdf", "(1 - (1 + x)^(-a))^p"),
        "power Lindley": ("survival", "(1 + t*x^a / (1 + t)) * exp(-t*x^a)"),
        "generalised inverted exponential": ("survival", "(1 - exp(-l/x))^a"),
        "exponential power": ("survival", "exp(1 - exp((x/s)^k))"),
        "Weibull extension": ("survival", "exp(l*s*(1 - exp((x/s)^b)))"),
        "inverse gamma": ("survival", "pgamma(s/x, a)"),
        "log-Cauchy": ("cdf", "1/2 + atan(log(x/s) / t) / pi"),
        "Weibull-Lomax": ("survival", "exp(-((1 + x/s)^b - 1)^k)"),
        "Benini": ("survival", "exp(-a*log(1 + x) - b*log(1 + x)^2)"),
        "beta prime": ("cdf", "pbeta(x / (1 + x), p, a)"),
    },
    # S falls as a fixed power of x, and the quantile is below a product of the parameters.
    "FII": {
        "inverse Lomax": ("cdf", "(1 + s/x)^(-a)"),
        "Levy": ("survival", "2*pnorm(sqrt(s/x)) - 1"),
    },
    "FFI": {"inverse Rayleigh": ("cdf", "exp(-(s/x)^2)")},
    # The life is bounded, or is below an exponential one whose mean is a product of parameters and their reciprocals.
    "FFF": {
        "half-logistic": ("survival", "2 / (1 + exp(x/s))"),
        "exponentiated half-logistic": ("cdf", "((1 - exp(-l*x)) / (1 + exp(-l*x)))^a"),
        "Gompertz-Makeham": ("survival", "exp(-l*x - t/b * (exp(b*x) - 1))"),
        "linear failure rate": ("cumulative_hazard", "l*x + b*x^2/2"),
        "Burr X": ("cdf", "(1 - exp(-(l*x)^2))^a"),
        "Hjorth": ("survival", "exp(-l*x^2/2) / (1 + b*x)^(t/b)"),
        "alpha power exponential": ("cdf", "(a^(1 - exp(-l*x)) - 1) / (a - 1)"),
        "sine exponential": ("cdf", "sin(pi/2 * (1 - exp(-l*x)))"),
        "Maxwell": ("cdf", "pgamma((x/s)^2, 1.5)"),
        "Muth": ("survival", "exp(u*x/s - (exp(u*x/s) - 1) / u)"),
        "xgamma": (
            "density",
            "t^2 / (1 + t) * (1 + t*x^2/2) * exp(-t*x)",
            "(1 + t + t*x + t^2*x^2/2) / (1 + t) * exp(-t*x)",
        ),
        "Bilal": ("survival", "3*exp(-2*x/s) - 2*exp(-3*x/s)"),
        "shifted Gompertz": ("cdf", "(1 - exp(-b*x)) * exp(-a*exp(-b*x))"),
        "Kumaraswamy exponential": ("survival", "(1 - (1 - exp(-l*x))^a)^b"),
        "unit Weibull": ("cdf", "exp(-l*(-log(x))^k)"),
        "quadratic hazard": ("hazard", "l + b*x^2", "exp(-l*x - b*x^3/3)"),
    },
}
THETA = {"a": 3.4, "b": 0.8, "k": 1.7, "l": 0.6, "p": 1.9, "s": 2.3, "t": 0.7, "u": 0.4}
FUNCTIONS = {
    **{name: getattr(mp, name) for name in ("exp", "log", "sqrt", "sin", "atan", "pi")},
    "pnorm": mp.ncdf,
    "pgamma": lambda x, shape: mp.gammainc(shape, 0, x, regularized=True),
    "pbeta": lambda x, a, b: mp.betainc(a, b, 0, x, regularized=True),
}


def survival_function(form, formula, theta):
    code = compile(formula.replace("^", "**"), "formula", "eval")
    of_value = {"cdf": lambda value: 1 - value, "cumulative_hazard": lambda value: mp.exp(-value)}.get(form, mp.mpf)
    return lambda x: of_value(eval(code, FUNCTIONS, {"x": x} | {name: mp.mpf(value) for name, value in theta.items()}))


def values(survival, end):
    def time(z):
        return 1 / (1 + mp.exp(-z)) if end else mp.exp(z)

    def coordinate(chance):
        """Of the time that is outlived with this chance. `None` if it is beyond e^512."""
        high = next((2**power for power in range(10) if survival(time(mp.mpf(2) ** power)) < chance), None)
        if high is None:
            return None
        low, high = mp.mpf(-40), mp.mpf(high)
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if survival(time(middle)) > chance else (low, middle)
        return low

    found = {f"quantile({share})": time(coordinate(1 - mp.mpf(share))) for share in (0.01, 0.5, 0.99)}
    far, further = coordinate(mp.mpf(10) ** -30), coordinate(mp.mpf(10) ** -40)
    # S falls as x to minus this power.
    index = mp.inf if end else 0 if further is None else 10 * mp.log(10) / (further - far)

    def moment(order):
        cuts = [-40] + [coordinate(chance) for chance in (0.99, 0.5, 0.01, 1e-5, 1e-12, 1e-22)] + [further]

        def integrand(z):
            with mp.workdps(120):
                return order * time(z) ** order * survival(time(z)) * (1 - time(z) if end else 1)

        with mp.workdps(15):
            return mp.quad(integrand, cuts)

    found["mean"] = moment(1) if index > 1.01 else mp.inf
    found["sd"] = mp.sqrt(moment(2) - found["mean"] ** 2) if index > 2.01 else mp.inf
    return {label: "inf" if value == mp.inf else float(f"{float(value):.10g}") for label, value in found.items()}


for verdicts, families in FAMILIES.items():
    for name, (form, formula, *survival) in families.items():
        theta = {letter: THETA[letter] for letter in sorted(set(re.findall(r"\b[a-z]\b", formula)) - {"x"})}
        model = {form: formula, "parameters": {letter: "unit" if letter == "u" else "positive" for letter in theta}}
        end = name.startswith("unit")
        model |= {"support": [0, 1]} if end else {}
        life = (
            survival_function("survival", survival[0], theta) if survival else survival_function(form, formula, theta)
        )
        case = {"name": name, "model": model, "theta": theta, "values": values(life, end), "verdicts": verdicts}
        print(json.dumps(case, separators=(",", ":")), flush=True)
