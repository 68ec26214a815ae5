"""Bayesian and classical inference on censored life tests.

Every function takes a model file, a dict of the same shape, or keywords, and keywords override the other two.
A keyword is a section (`priors={...}`) or any key of one (`family="weibull"`, `level=0.9`).
Bad input raises `ValueError`. Whatever bears on the results is issued as a `LifetestWarning`.
"""

from __future__ import annotations

import io
import json
import os
from typing import Any

from . import _cluster, _model
from ._native import __version__
from ._results import Calibration, Comparison, Design, Fit, LifetestWarning, Study

__all__ = [
    "Calibration",
    "Comparison",
    "Design",
    "Fit",
    "LifetestWarning",
    "Study",
    "__version__",
    "calibrate",
    "compare",
    "design",
    "fit",
    "simulate",
    "study",
]


def fit(source: Any = None, /, **keys: Any) -> Fit:
    """Fits a model, as `lifetest fit` does, and writes nothing.

    `source` is a model file, a dict of the same shape, a data file, a pandas or Polars frame, a dict of columns, or an
    array of failure times. Data can also be given as `data=`, or as arrays under `time=`, `failed=` and so on.

    A model in the BUGS language is its file as `source`, or `bugs=` or `code=`. Its data may be a dict of any arrays.
    """
    return Fit(_model.build(source, keys).fit())


def compare(source: Any = None, /, **keys: Any) -> Comparison:
    """Fits the families to one data set and ranks them. It takes what `fit` takes, and `families=[...]`."""
    return Comparison(_model.build(source, keys).compare())


def design(source: Any = None, /, **keys: Any) -> Design:
    """Assesses a test before it is run, or finds its units, time, removals or stress levels."""
    return Design(_model.build(source, keys).design())


def calibrate(source: Any = None, /, **keys: Any) -> Calibration:
    """Checks the posterior by simulation, with the truth drawn from the priors, which must all be proper."""
    return Calibration(_model.build(source, keys).calibrate())


def simulate(source: Any = None, /, **keys: Any) -> Any:
    """One sample from `plan` and `truth`, as a frame that `fit` reads. A BUGS model's is a dict of arrays."""
    import numpy as np
    import pandas as pd

    model = _model.build(source, keys)
    text = model.simulate()
    if model.is_bugs():
        return {
            name: np.array(values, dtype=float) for name, values in json.loads(text.replace('"NA"', "null")).items()
        }
    frame, cells = pd.read_csv(io.StringIO(text)), pd.read_csv(io.StringIO(text), dtype=str)
    # The parser of pandas can be off in the last digit.
    return frame.assign(**{name: cells[name].map(float) for name in frame.select_dtypes(float).columns})


def study(
    source: Any = None,
    /,
    *,
    client: Any = None,
    shards: int | None = None,
    folder: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> Study:
    """Runs a Monte Carlo study on all cores, or with `client`, on a `dask.distributed` cluster.

    The rows are the same either way. `shards` is the number of tasks, by default eight for each worker and at least 32.
    With `folder`, the study keeps a checkpoint there, resumes from it when it is run again, and writes its files.
    """
    model = _model.build(source, keys)
    if client is None and shards is not None:
        raise ValueError("`shards` splits a study over a cluster, so it needs `client`")
    if folder is not None:
        if client is not None:
            raise ValueError("a study on a cluster keeps no checkpoint; leave out `folder`, and `save` the result")
        return Study(model.study_in(folder))
    return Study(model.study() if client is None else _cluster.run(model, client, shards))
