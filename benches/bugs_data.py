"""Made-up data for the models in workloads/bugs, as R dumps, which JAGS reads too."""

import math
import random
from collections.abc import Callable, Sequence
from pathlib import Path

# Each array's values by columns, and its number of columns.
Arrays = dict[str, tuple[Sequence[float], int]]


def rates(units: int, draw: random.Random) -> Arrays:
    def count(mean: float) -> int:
        events, elapsed = 0, draw.expovariate(1)
        while elapsed < mean:
            events, elapsed = events + 1, elapsed + draw.expovariate(1)
        return events

    hours = [draw.uniform(2, 120) for _ in range(units)]
    return {"hours": (hours, 1), "n": ([count(own * draw.gammavariate(1.5, 0.1)) for own in hours], 1)}


def in_lots(units: int, draw: random.Random) -> tuple[Arrays, list[float]]:
    """The covariates and the lots, and each unit's linear predictor. There is a lot for every 20 units, up to 50."""
    effects = [draw.gauss(0, 0.4) for _ in range(min(units // 20, 50))]
    lots = [draw.randrange(len(effects)) for _ in range(units)]
    x = [draw.gauss(0, 1) for _ in range(4 * units)]
    predictors = [0.3 * x[unit] - 0.2 * x[2 * units + unit] + effects[lot] for unit, lot in enumerate(lots)]
    return {"x": (x, 4), "lot": ([lot + 1 for lot in lots], 1)}, predictors


def frailty(units: int, draw: random.Random) -> Arrays:
    arrays, predictors = in_lots(units, draw)
    return arrays | {"t": ([draw.weibullvariate(math.exp(-own / 1.5), 1.5) for own in predictors], 1)}


def demands(units: int, draw: random.Random) -> Arrays:
    arrays, predictors = in_lots(units, draw)
    return arrays | {"y": ([draw.random() < 1 / (1 + math.exp(1 - 2 * own)) for own in predictors], 1)}


def curves(units: int, draw: random.Random) -> Arrays:
    speeds = [draw.lognormvariate(-2, 0.4) for _ in range(units)]
    return {"y": ([draw.gauss(-3 * math.expm1(-own * age), 0.1) for age in range(1, 11) for own in speeds], 10)}


def mixture(units: int, draw: random.Random) -> Arrays:
    return {"y": ([draw.gauss(10 if draw.random() < 0.7 else 7, 1) for _ in range(units)], 1)}


# What makes each model's data, its usual number of units, and the nodes whose ESS counts.
MODELS: dict[str, tuple[Callable[[int, random.Random], Arrays], int, list[str]]] = {
    "rates": (rates, 200, ["a", "b"]),
    "frailty": (frailty, 1000, ["m", "k", "s", "b[1]"]),
    "demands": (demands, 1000, ["m", "tau", "b[1]"]),
    "curves": (curves, 50, ["mu", "s", "top"]),
    "mixture": (mixture, 300, ["p", "gap", "tau"]),
}


def write(model: str, units: int, folder: Path) -> Path:
    path = folder / f"{model}-{units}.R"
    with path.open("w") as file:
        for name, (values, columns) in MODELS[model][0](units, random.Random(1)).items():
            vector = f"c({', '.join(f'{value:.9g}' for value in values)})"
            array = vector if columns == 1 else f"structure({vector}, .Dim = c({units}, {columns}))"
            print(name, "<-", array, file=file)
    return path
