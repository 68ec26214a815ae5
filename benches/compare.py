"""Times lifetest and its peers back to back on one core, and prints the tables of docs/performance.md.

    python3 benches/compare.py [peers] [process] [cores] [rows] [formula] [methods] [studies]

It runs on Linux. The peers need R with JAGS (Debian: jags r-cran-rjags r-cran-posterior). The Python ones are
installed into target/peers.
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

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "target/peers"
PYTHON = WORK / "venv/bin/python"
PEERS = ROOT / "benches/peers"
ROUNDS = range(1, 6)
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


def data(kind: str, rows: int) -> Path:
    """Weibull lives of shape 1.5 under uniform censoring, perhaps with covariates, or lognormal lives in intervals."""
    path, draw = WORK / f"{kind}-{rows}.csv", random.Random(1)
    if not path.exists():
        headers = {"plain": "time,failed", "regression": "time,failed,heat,load", "intervals": "lower,upper"}
        with path.with_suffix(".part").open("w") as file:
            print(headers[kind], file=file)
            for _ in range(rows):
                terms = [draw.gauss(0, 1), draw.gauss(0, 1)] if kind == "regression" else []
                life = draw.weibullvariate(100, 1.5) * math.exp(-0.4 * sum(terms))
                end = draw.uniform(0, 250)
                cells = [min(life, end), life <= end, *terms]
                if kind == "intervals":
                    life = draw.lognormvariate(4, 0.7)
                    cells = [life * draw.uniform(0.6, 1), life * draw.uniform(1, 1.6)]
                print(",".join(f"{cell:.15g}" for cell in cells), file=file)
        path.with_suffix(".part").rename(path)
    return path


def show(*cells: object) -> None:
    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return f"{float(f'{cell:.3g}'):,.0f}" if cell >= 100 else f"{cell:.3g}"

    print("|", " | ".join(map(text, cells)), "|", flush=True)


def workload(name: str, file: Path | None = None) -> list[object]:
    return ["study" if name == "w4" else "fit", f"benches/workloads/{name}.toml", *(["--data", file] if file else [])]


def peers() -> None:
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", PYTHON.parents[1]], check=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "numpyro", "arviz", "surpyval", "pandas"], check=True)
    nuts = [PYTHON, PEERS / "numpyro_nuts.py"]
    files = {"w2": data("plain", 10**4), "w3": data("plain", 10**6)}
    files |= {name: data(name, 1000) for name in ("intervals", "regression")}
    contests: list[tuple[str, str, Arguments, str]] = [
        ("w1", "JAGS", ["Rscript", PEERS / "jags.R"], "sampling_seconds"),
        ("w2", "NumPyro", [*nuts, "w2", files["w2"]], "sampling_seconds"),
        ("w3", "SurPyval", [PYTHON, PEERS / "surpyval_mle.py", files["w3"]], "mle_seconds"),
        ("w4", "R", ["Rscript", PEERS / "study.R"], "total_seconds"),
        ("intervals", "NumPyro", [*nuts, "intervals", files["intervals"]], "sampling_seconds"),
        ("regression", "NumPyro", [*nuts, "regression", files["regression"]], "sampling_seconds"),
    ]
    show("Work", "Peer", "Peer's rate a second", "lifetest's", "Median ratio", "Least", "Most", "With sorting")
    for name, peer, command, timing in contests:
        theirs, ours, slowed = [], [], []
        for seed in ROUNDS:
            seconds, done = map(float, run([*command, seed])[0].split()[-2:])
            theirs.append(done / seconds)
            found = lifetest([*workload(name, files.get(name)), "--seed", seed])
            ours.append((1000 if name == "w4" else found["ess"]) / found[timing])
            slowed.append(ours[-1] / theirs[-1] / (1 + found.get("sorting_seconds", 0) / found[timing]))
        ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
        show(name, peer, median(theirs), median(ours), median(ratios), min(ratios), max(ratios), median(slowed))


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
    files = {"w1": None, "w2": data("plain", 10**4)} | {name: data(name, 1000) for name in ("intervals", "regression")}
    for name, file in files.items():
        figures = [medians([*workload(name, file), "--method", way], ["ess", "sampling_seconds"]) for way in choices]
        show(name, *(ess / seconds for ess, seconds in figures))


def studies() -> None:
    show("Study", "Seconds on two cores", "MB")
    for file in sorted(ROOT.glob("models/*-20*/study*.toml")):
        found = lifetest(["study", file], 2)
        show(file.relative_to(ROOT), found["process_seconds"], found["megabytes"])


if __name__ == "__main__":
    parts: list[Callable[[], None]] = [peers, process, cores, rows, formula, methods, studies]
    by_name = {part.__name__: part for part in parts}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(__doc__)
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    WORK.mkdir(parents=True, exist_ok=True)
    for chosen in sys.argv[1:] or by_name:
        by_name[chosen]()
        print()
