"""python formula_trial.py BINARY [SAMPLES [FIRST_SEED]]: typed families against SciPy from many starts.

Each family is fitted to random censored samples, with a scale and with a rate, in three units of time. SciPy searches
once for each sample, and mpmath confirms the log-likelihoods of both. A fault is a lower maximum, a wrong
log-likelihood, or a claim that there is no maximum where SciPy's best point is one.

With `cases` in place of the binary, it prints formula_trial.jsonl: small samples with a clear maximum, for the tests.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

import mpmath
import numpy as np
from scipy import optimize

UNITS = (1e-4, 1.0, 3e4)
# Z is (x / s)^k or l x^k, and Y is x / s or l x. W and E are the Weibull's and the exponential's survival.
FAMILIES = {
    "Marshall-Olkin Weibull": ("survival", "a * W / (1 - (1 - a) * W)"),
    "exponentiated Weibull": ("cdf", "(1 - W)^a"),
    "odd Weibull": ("survival", "1 / (1 + (exp(Z) - 1)^a)"),
    "Poisson Weibull": ("survival", "(exp(r * W) - 1) / (exp(r) - 1)"),
    "transmuted Weibull": ("cdf", "(1 - W) * (1 + t * W)"),
    "alpha power Weibull": ("cdf", "(a^(1 - W) - 1) / (a - 1)"),
    "logarithmic Weibull": ("survival", "log(1 - u * W) / log(1 - u)"),
    "power generalised Weibull": ("survival", "exp(1 - (1 + Z)^a)"),
    "modified Weibull": ("survival", "exp(-Z * exp(c * x))"),
    "Weibull extension": ("survival", "exp(a * (1 - exp(Z)))"),
    "exponentiated half-logistic Weibull": ("cdf", "((1 - W) / (1 + W))^a"),
    "sine Weibull": ("cdf", "sin(pi / 2 * (1 - W))"),
    "Burr XII": ("survival", "(1 + Z)^-a"),
    "Dagum": ("cdf", "(Z / (1 + Z))^a"),
    "exponentiated Frechet": ("survival", "(1 - exp(-1 / (Z)))^a"),
    "exponential power": ("survival", "exp(1 - exp(Z))"),
    "Nadarajah-Haghighi": ("survival", "exp(1 - (1 + Y)^a)"),
    "Kumaraswamy exponential": ("survival", "(1 - (1 - E)^a)^b"),
    "exponentiated Lomax": ("cdf", "(1 - (1 + Y)^-b)^a"),
    "Gompertz-Makeham": ("survival", "exp(-c * x - a * (exp(Y) - 1))"),
    "generalised Gompertz": ("cdf", "(1 - exp(-b * (exp(Y) - 1)))^a"),
    "linear failure rate": ("survival", "exp(-c * x - (Y)^2)"),
    "logistic exponential": ("survival", "1 / (1 + (exp(Y) - 1)^a)"),
    "quasi-Lindley": ("survival", "(1 + Y / (1 + a)) * E"),
}
KINDS = {"r": "real", "u": "unit", "t": [-1, 1]}
FROM_LINE = {"r": lambda z: 2 * z, "u": lambda z: 1 / (1 + np.exp(-z)), "t": np.tanh}


def written(formula, with_rate):
    formula = formula.replace("W", "exp(-Z)").replace("E", "exp(-Y)")
    formula = formula.replace("Z", "l * x^k" if with_rate else "(x / s)^k")
    return formula.replace("Y", "l * x" if with_rate else "x / s")


def names_in(formula):
    return sorted(set(re.findall(r"\b[a-z]\b", formula)) - {"x"})


def survival_of(form, formula, library):
    code = compile((formula if form == "survival" else f"1 - ({formula})").replace("^", "**"), "", "eval")
    functions = {name: getattr(library, name) for name in ("exp", "log", "sin", "pi")}
    if library is mpmath:
        # mpmath would try to write out every digit of a double exponential.
        functions["exp"] = lambda x: mpmath.exp(max(min(mpmath.re(x), 1e5), -1e5))
    return lambda x, theta: eval(code, functions, theta | {"x": x})


def exact_log_likelihood(form, formula, theta, times, failed):
    survival, total = survival_of(form, formula, mpmath), 0
    with mpmath.workdps(200):
        theta, step = {name: mpmath.mpf(value) for name, value in theta.items()}, mpmath.mpf(10) ** -40
        for time, has_failed in zip(map(mpmath.mpf, times), failed, strict=True):
            here = survival(time, theta)
            total += mpmath.log((here - survival(time * (1 + step), theta)) / (time * step) if has_failed else here)
        return float(mpmath.re(total))


def scipy_best(form, formula, times, failed, random, starts=25):
    """The highest log-likelihood that mpmath confirms, and whether its point is a clear interior maximum."""
    names, survival = names_in(formula), survival_of(form, formula, np)

    def theta(z):
        return {name: FROM_LINE.get(name, np.exp)(value) for name, value in zip(names, z, strict=True)}

    def cost(z):
        values = survival(times * (1 + 1e-30j), theta(z))
        total = np.log(np.where(failed, -values.imag / (times * 1e-30), values.real)).sum()
        return -total if np.isfinite(total) else 1e10

    ends = [optimize.minimize(cost, random.normal(0, 1.5, len(names)), method="BFGS") for _ in range(starts)]
    for end in sorted(ends, key=lambda end: end.fun):
        end = optimize.minimize(cost, end.x, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
        if (
            abs(end.x).max() < 25
            and abs(exact_log_likelihood(form, formula, theta(end.x), times, failed) + end.fun) < 1e-4
        ):
            steps = np.eye(len(names)) * 1e-3
            bends = [
                [cost(end.x + a + b) - cost(end.x + a - b) - cost(end.x - a + b) + cost(end.x - a - b) for a in steps]
                for b in steps
            ]
            curvatures, axes = np.linalg.eigh(np.array(bends) / 4e-6)
            # On a ridge that has levelled off, a search from further along is as high but does not come back.
            others = [optimize.minimize(cost, end.x + side * axes[:, 0], method="Nelder-Mead") for side in (-1, 1)]
            is_alone = all(other.fun > end.fun + 1e-4 or abs(other.x - end.x).max() < 0.1 for other in others)
            return -end.fun, abs(end.x).max() < 7 and curvatures[0] > 2e-3 and is_alone
    return -np.inf, False


def simulate(form, formula, random):
    theta = {name: FROM_LINE.get(name, np.exp)(random.normal(0, 0.6)) for name in names_in(formula)}
    survival, levels = survival_of(form, formula, np), random.uniform(size=random.choice([30, 60, 130]))
    low, high = np.full_like(levels, -60), np.full_like(levels, 60)
    for _ in range(60):
        middle = (low + high) / 2
        is_early = survival(np.exp(middle), theta) > levels
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    ends = np.quantile(np.exp(low), 0.8) * random.uniform(0.3, random.choice([2, 50]), len(levels))
    return np.minimum(np.exp(low), ends), np.exp(low) <= ends


def model(form, formula):
    return {form: formula, "parameters": {name: KINDS.get(name, "positive") for name in names_in(formula)}}


def print_cases():
    for number, (form, template) in enumerate(FAMILIES.values()):
        for seed in range(100, 108):
            random = np.random.default_rng([number, seed])
            times, failed = (column[:30] for column in simulate(form, written(template, False), random))
            times = np.array([float(f"{time:.4g}") for time in times])
            best, is_interior = scipy_best(form, written(template, False), times, failed, random, 150)
            if is_interior:
                models = [model(form, written(template, with_rate)) for with_rate in (False, True)]
                data = {"time": times.tolist(), "failed": failed.astype(int).tolist()}
                print(json.dumps({"models": models, "log_likelihood": round(best, 7)} | data, separators=(",", ":")))
                break


def fit(form, formula, times, failed):
    document = {
        "data": {"columns": {"time": times.tolist(), "failed": failed.astype(int).tolist()}},
        "model": model(form, formula),
        "report": {"estimators": ["mle"], "intervals": [], "goodness_of_fit": False},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.json").write_text(json.dumps(document))
        command = [sys.argv[1], "fit", "model.json", "--json", "--threads", "1"]
        return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout), document


def judge(result, form, formula, times, failed, best, is_interior):
    rows = result["estimates"]
    if any(warning["code"] in ("not-a-distribution", "unit-dependent") for warning in result["warnings"]):
        return "FAULT: a false warning"
    if result["log_likelihood"] is None:
        # A local maximum that the reason names has been weighed against the ridge, which SciPy may have missed.
        if is_interior and "a local maximum" not in rows[0]["reason"]:
            return "FAULT: SciPy has a maximum, but " + rows[0]["reason"]
        return rows[0]["code"]
    if result["log_likelihood"] < best - 1e-3 and not is_interior and "higher on a ridge" in str(result["warnings"]):
        return "a local maximum, with the higher ridge named"
    if result["log_likelihood"] < best - 1e-3:
        return f"FAULT: lower by {best - result['log_likelihood']:.4f}"
    theta = {row["quantity"]: row["value"] for row in rows}
    if any("note" in row for row in rows):
        return "maximum at an end of a range"
    if abs(exact_log_likelihood(form, formula, theta, times, failed) - result["log_likelihood"]) > 1e-5:
        return "FAULT: a wrong log-likelihood"
    return "higher than SciPy's" if result["log_likelihood"] > best + 1e-3 else "SciPy's maximum"


def trial(case):
    (number, (name, (form, template))), seed = case
    random, verdicts = np.random.default_rng([number, seed]), []
    with np.errstate(all="ignore"):
        times, failed = simulate(form, written(template, False), random)
        best, is_interior = scipy_best(form, written(template, False), times, failed, random)
    for formula in (written(template, False), written(template, True)):
        for unit in UNITS:
            result, document = fit(form, formula, times * unit, failed)
            verdict = judge(
                result, form, formula, times * unit, failed, best - failed.sum() * np.log(unit), is_interior
            )
            if verdict.startswith("FAULT") or verdict == "not-converged":
                path = Path(tempfile.gettempdir(), f"trial-{number}-{seed}-{len(verdicts)}.json")
                path.write_text(json.dumps(document))
                print(f"{name}, {path}: {verdict}", flush=True)
            verdicts.append(verdict.split(":")[0])
    return verdicts


if __name__ == "__main__" and sys.argv[1] == "cases":
    with np.errstate(all="ignore"):
        print_cases()
elif __name__ == "__main__":
    samples, first = (int(number) for number in [*sys.argv[2:], *["3", "1"][len(sys.argv) - 2 :]])
    cases = [(family, seed) for seed in range(first, first + samples) for family in enumerate(FAMILIES.items())]
    with Pool() as pool:
        counts = Counter(verdict for verdicts in pool.imap(trial, cases) for verdict in verdicts)
    print(*(f"{count:5} {verdict}" for verdict, count in counts.most_common()), sep="\n")
    sys.exit("FAULT" in counts)
