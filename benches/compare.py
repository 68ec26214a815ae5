"""Times lifetest and its peers back to back on one core, and prints the tables of docs/performance.md.

    python3 benches/compare.py [peers] [process] [cores] [rows] [growth] [formula] [methods] [studies]
                               [bugs] [bugs_growth]

It runs on Linux. The peers need R with JAGS (Debian: jags r-cran-rjags r-cran-posterior r-cran-survival).
The Python ones are installed into target/peers.
"""

import json
import math
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import bugs_data

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "target/peers"
PYTHON = WORK / "venv/bin/python"
PEERS = ROOT / "benches/peers"
ROUNDS = range(1, 4)
# The kind of data, its rows and its covariates.
SIZES = {
    "w2": ("plain", 10**4, 0),
    "w3": ("plain", 10**6, 0),
    "w5": ("intervals", 10**4, 0),
    "w6": ("plain", 10**4, 2),
    "w7": ("plain", 2000, 30),
    "w8": ("batches", 1000, 0),
    "w9": ("plain", 10**5, 10),
    "w10": ("plain", 10**4, 0),
}
GENERAL = ("w5", "w6", "w7", "w8")
# The flag of a composite model, and its life from a plain life and a uniform number.
FORMS: dict[str, tuple[str, Callable[[float, float], float]]] = {
    "threshold": ("--threshold", lambda life, _: life + 20),
    "limited": ("--limited", lambda life, chance: life / 3 if chance < 0.6 else math.inf),
    "mixture": ("--components=2", lambda life, chance: life / 20 if chance < 0.3 else life),
}
LEVELS = {"levels": 4, "categories": 40}
# The flags of the models whose data have a shape of their own.
STRUCTURES = {
    "causes": ["--cause", "cause"],
    "levels": ["--by", "level"],
    "steps": ["--covariate", "volts", "--steps", "from=[0, 50]", "--steps", "volts=[1, 2]"],
    "categories": ["--covariate", "category(level)"],
}
Arguments = Sequence[object]


def run(command: Arguments, cores: int = 1) -> tuple[str, float, float]:
    """The output, the seconds and the peak megabytes."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    began = time.perf_counter()
    process = subprocess.Popen(
        ["taskset", "-c", ",".join(map(str, allowed)), *map(str, command)], stdout=subprocess.PIPE, text=True, cwd=ROOT
    )
    output = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"this failed: {command}")
    return output, time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def lifetest(arguments: Arguments, cores: int = 1) -> dict[str, Any]:
    out = WORK / "run"
    _, seconds, megabytes = run([ROOT / "target/release/lifetest", *arguments, "--quiet", "--out", out], cores)
    diagnostics = json.loads((out / "results.json").read_text()).get("diagnostics", [])
    timing: dict[str, Any] = json.loads((out / "run.json").read_text())["timing"]
    ess = min((row["ess_bulk"] for row in diagnostics), default=1)
    return timing | {"process_seconds": seconds, "megabytes": megabytes, "ess": ess}


def structured(kind: str, life: float, end: float, draw: random.Random) -> tuple[float, list[str]]:
    """The life under one of the structures, and the labels in its row."""
    if kind == "causes":
        surge = draw.expovariate(1 / 200)
        return min(life, surge), ["" if end < min(life, surge) else "surge" if surge < life else "wear"]
    if kind in LEVELS:
        level = draw.randrange(LEVELS[kind])
        return life * (1 + level / LEVELS[kind]), [f"L{level}"]
    return (min(life, 50 + (life - 50) / 2) if kind == "steps" else life), []


def data(kind: str, rows: int, terms: int = 0) -> Path:
    """Weibull lives of shape 1.5 under uniform censoring, perhaps in batches of 20, or lognormal lives in intervals."""
    path, draw = WORK / f"{kind}-{rows}-{terms}.csv", random.Random(1)
    if not path.exists():
        headers = {"plain": ["time", "failed"], "batches": ["time", "failed", "batch"], "intervals": ["lower", "upper"]}
        headers |= {"causes": ["time", "failed", "cause"]} | dict.fromkeys(LEVELS, ["time", "failed", "level"])
        effects = [draw.gauss(0, 0.5) for _ in range(0, rows, 20)] if kind == "batches" else []
        with path.with_suffix(".part").open("w") as file:
            print(",".join([*headers.get(kind, headers["plain"]), *covariates(terms)]), file=file)
            for row in range(rows):
                values = [draw.gauss(0, 1) for _ in range(terms)]
                effect = effects[row // 20] if effects else -0.5 * sum(values) / math.sqrt(max(terms, 1))
                life, end = draw.weibullvariate(100, 1.5) * math.exp(effect), draw.uniform(0, 250)
                life = FORMS[kind][1](life, draw.random()) if kind in FORMS else life
                life, labels = structured(kind, life, end, draw)
                cells = [min(life, end), life <= end, *([row // 20] if effects else values)]
                if kind == "intervals":
                    life = draw.lognormvariate(4, 0.7)
                    cells = [life * draw.uniform(0.6, 1), life * draw.uniform(1, 1.6)]
                print(",".join([*(f"{cell:.15g}" for cell in cells), *labels]), file=file)
        path.with_suffix(".part").rename(path)
    return path


def covariates(terms: int) -> list[str]:
    return [f"x{number}" for number in range(terms)]


def show(*cells: object) -> None:
    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return f"{float(f'{cell:.3g}'):,.0f}" if cell >= 100 else f"{cell:.3g}"

    print("|", " | ".join(map(text, cells)), "|", flush=True)


def file_of(name: str) -> Path:
    return data(*SIZES[name])


def workload(name: str, file: Path | None = None) -> list[object]:
    file = file or (file_of(name) if name in SIZES else None)
    if name == "w10":
        return ["compare", file]
    model = "regression" if name in ("w6", "w7") else name
    arguments: list[object] = ["study" if name == "w4" else "fit", f"benches/workloads/{model}.toml"]
    for term in covariates(SIZES[name][2] if name in SIZES else 0):
        arguments += ["--covariate", term, *(["--prior", f"{term}=normal(0, 3)"] if name != "w9" else [])]
    return [*arguments, *(["--data", file] if file else [])]


def peers() -> None:
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", PYTHON.parents[1]], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "numpyro", "arviz", "surpyval", "pandas"], check=True)
    nuts, surpyval = [PYTHON, PEERS / "numpyro_nuts.py"], [PYTHON, PEERS / "surpyval_mle.py"]
    contests: list[tuple[str, str, Arguments, str]] = [
        ("w1", "JAGS", ["Rscript", PEERS / "jags.R"], "sampling_seconds"),
        ("w2", "NumPyro", [*nuts, "w2", file_of("w2")], "sampling_seconds"),
        ("w3", "SurPyval", [*surpyval, "w3", file_of("w3")], "mle_seconds"),
        ("w4", "R", ["Rscript", PEERS / "study.R"], "total_seconds"),
        *((name, "NumPyro", [*nuts, name, file_of(name)], "sampling_seconds") for name in GENERAL),
        ("w9", "survreg", ["Rscript", PEERS / "survreg.R", file_of("w9")], "mle_seconds"),
        ("w10", "SurPyval", [*surpyval, "w10", file_of("w10")], "process_seconds"),
    ]
    show("Work", "Peer", "Peer's rate a second", "lifetest's", "Median ratio", "Least", "Most")
    for name, peer, command, timing in contests:
        theirs, ours = [], []
        for seed in ROUNDS:
            seconds, done = map(float, run([*command, seed])[0].split()[-2:])
            theirs.append(done / seconds)
            found = lifetest([*workload(name), "--seed", seed])
            ours.append((1000 if name == "w4" else found["ess"]) / (found[timing] + found.get("sorting_seconds", 0)))
        ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
        show(name, peer, median(theirs), median(ours), median(ratios), min(ratios), max(ratios))


def medians(arguments: Arguments, keys: Sequence[str], cores: int = 1) -> list[float]:
    runs = [lifetest(arguments, cores) for _ in ROUNDS]
    return [median(found[key] for found in runs) for key in keys]


def process() -> None:
    show("Whole process", "Cores", "Seconds", "MB")
    jobs: dict[str, Arguments] = {
        "fluid": ["models/mahmoud-2013/fluid.toml"],
        "million rows": [data("plain", 10**6), "--family", "weibull"],
    }
    for name, arguments in jobs.items():
        for count in (1, 2):
            show(name, count, *medians(["fit", *arguments], ["process_seconds", "megabytes"], count))


def cores() -> None:
    pairs = [[lifetest(workload("w4"), count)["process_seconds"] for count in (1, 2)] for _ in ROUNDS]
    show("Two cores against one, on w4", median(one / two for one, two in pairs))


def rows() -> None:
    keys = ["reading_seconds", "mle_seconds", "sampling_seconds", "process_seconds", "megabytes"]
    show("Rows", *keys)
    for count in (10**4, 10**5, 10**6, 10**7):
        show(count, *medians(["fit", data("plain", count), "--family", "weibull"], keys))
    show("Draws", *keys[2:])
    for count in (10**4, 10**5, 10**6):
        show(count, *medians([*workload("w1"), "--draws", count], keys[2:]))


def growth() -> None:
    """Whole runs with the default sampler and report, each at two sizes."""
    show("Work", "Rows", "Seconds", "MB", "Seconds at ten times the rows", "MB")
    usual = ["--chains", 4, "--draws", 10**4, "--estimator", "mle,squared,absolute"]
    flags = {name: [form[0]] for name, form in FORMS.items()} | STRUCTURES
    sizes = {name: SIZES[name] for name in (*GENERAL, "w10")} | {name: (name, 10**4, 0) for name in flags}
    for name, (kind, rows, terms) in sizes.items():
        files = [data(kind, times * rows, terms) for times in (1, 10)]
        if name in flags:
            found = [lifetest(["fit", file, "--family", "weibull", *flags[name]]) for file in files]
        else:
            found = [lifetest([*workload(name, file), *(usual if name != "w10" else [])]) for file in files]
        show(name, rows, *(size[key] for size in found for key in ("process_seconds", "megabytes")))


def formula() -> None:
    typed = [
        "--family",
        "custom",
        "--survival",
        "exp(-(x/scale)^shape)",
        "--parameter",
        "shape=positive,scale=positive",
    ]
    show("Rows", "Sampler", "Built in, seconds", "Formula", "Ratio")
    for count in (30, 10**4):
        for method in ("nuts", "metropolis-within-gibbs", "auto"):
            job = [*workload("w2", data("plain", count)), "--method", method]
            built_in, custom = (medians([*job, *family], ["sampling_seconds"])[0] for family in ([], typed))
            show(count, method, built_in, custom, custom / built_in)


def methods() -> None:
    choices = ("auto", "metropolis-within-gibbs", "nuts")
    show("ESS a second", *choices)
    for name in ("w1", "w2", "w5", "w6"):
        figures = [medians([*workload(name), "--method", way], ["ess", "sampling_seconds"]) for way in choices]
        show(name, *(ess / seconds for ess, seconds in figures))


def studies() -> None:
    show("Study", "Seconds on two cores", "MB")
    for file in sorted(ROOT.glob("models/*-20*/study*.toml")):
        found = lifetest(["study", file], 2)
        show(file.relative_to(ROOT), found["process_seconds"], found["megabytes"])


def bugs_fit(name: str, file: Path, draws: int, seed: int = 1) -> dict[str, Any]:
    nodes = [word for node in bugs_data.MODELS[name][2] for word in ("--quantity", node)]
    chains = ["--chains", 1, "--draws", draws, "--warmup", 1000, "--seed", seed]
    return lifetest(["fit", f"benches/workloads/bugs/{name}.bug", "--data", file, *nodes, *chains])


def bugs() -> None:
    """JAGS runs with and without its glm module, and the better counts."""
    show("Model", "JAGS, ESS a second", "lifetest", "Median ratio", "Least", "Most")
    for name, (_, units, nodes) in bugs_data.MODELS.items():
        file, theirs, ours = bugs_data.write(name, units, WORK), [], []
        jags = ["Rscript", PEERS / "bugs.R", f"benches/workloads/bugs/{name}.bug", file]
        for seed in ROUNDS:
            runs = [run([*jags, module, seed, *nodes])[0].split()[-2:] for module in ("bugs", "glm")]
            theirs.append(max(float(done) / float(seconds) for seconds, done in runs))
            found = bugs_fit(name, file, 5000, seed)
            ours.append(found["ess"] / found["sampling_seconds"])
        ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
        show(name, median(theirs), median(ours), median(ratios), min(ratios), max(ratios))


def bugs_growth() -> None:
    show("Model", "Units", "Sampling seconds", "Whole process", "MB")
    for name, sizes in {"rates": (2000, 10**4), "frailty": (10**4, 10**5, 10**6)}.items():
        for units in sizes:
            found = bugs_fit(name, bugs_data.write(name, units, WORK), 1000)
            show(name, units, *(found[key] for key in ("sampling_seconds", "process_seconds", "megabytes")))


if __name__ == "__main__":
    parts: list[Callable[[], None]] = [
        peers,
        process,
        cores,
        rows,
        growth,
        formula,
        methods,
        studies,
        bugs,
        bugs_growth,
    ]
    by_name = {part.__name__: part for part in parts}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(__doc__)
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    WORK.mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[1:] or by_name:
        by_name[chosen]()
        print()
