"""A workload in NumPyro, from its name, a data file and a seed. Prints the seconds, less compiling, and the ESS."""

import sys
import time

import arviz
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from jax.scipy.special import ndtr
from numpyro.distributions import Normal
from numpyro.infer import MCMC, NUTS, init_to_value

numpyro.enable_x64()
workload, file, seed = sys.argv[1:]
rows = {name: column.to_numpy(float) for name, column in pd.read_csv(file).items()}
logs = {name: np.log(rows[name]) for name in ("time", "lower", "upper") if name in rows}


def locations(intercept: jax.Array) -> jax.Array:
    """Each row's log time scale, from its batch or its covariates."""
    if "batch" in rows:
        batch = rows["batch"].astype(int)
        between = Normal(intercept, jnp.exp(numpyro.sample("ln_sd", Normal(-1, 1))))
        return numpyro.sample("effects", between, sample_shape=(int(batch.max()) + 1,))[batch]
    terms = np.column_stack([column for name, column in rows.items() if name.startswith("x")])
    return intercept + terms @ numpyro.sample("slopes", Normal(0, 3), sample_shape=terms.shape[1:])


def model() -> None:
    location, ln_shape = numpyro.sample("location", Normal(4, 3)), numpyro.sample("ln_shape", Normal(0, 2))
    shape = jnp.exp(ln_shape)
    if workload == "w5":
        lower, upper = (ndtr((logs[end] - location) / shape) for end in ("lower", "upper"))
        total = jnp.log(upper - lower).sum()
    elif workload != "w2":
        z = shape * (logs["time"] - locations(location))
        total = rows["failed"] @ (ln_shape + z) - jnp.exp(z).sum()
    else:
        failures, ln_product = rows["failed"].sum(), rows["failed"] @ logs["time"]
        exposure = jnp.exp(shape * logs["time"]).sum() * jnp.exp(-shape * location)
        total = failures * (ln_shape - shape * location) + shape * ln_product - exposure
    numpyro.factor("likelihood", total)


def sample(key: jax.Array) -> dict[str, jax.Array]:
    start = init_to_value(values={"location": 4.0, "ln_shape": 0.0})
    # A dense mass matrix pays only with few unknowns.
    kernel = NUTS(model, dense_mass=workload in ("w2", "w5", "w6"), init_strategy=start)
    chain = MCMC(kernel, num_warmup=500, num_samples=2000 if workload == "w2" else 5000, progress_bar=False)
    chain.run(key)
    draws: dict[str, jax.Array] = chain.get_samples()
    return draws


key = jax.random.key(int(seed))
compiled = jax.jit(sample).lower(key).compile()
began = time.perf_counter()
draws = jax.block_until_ready(compiled(key))
seconds = time.perf_counter() - began
columns = np.column_stack(list(draws.values())).T
print(seconds, min(float(arviz.ess(column[None])) for column in columns))
