"""From a data frame of made-up running times to an ArviZ summary."""

import arviz
import pandas as pd

import lifetest

pumps = pd.DataFrame(
    {
        "hours": [410, 620, 760, 880, 1010, 1190, 1350, 1500, 1500, 1500],
        "failed": [True, True, False, True, True, True, True, False, False, False],
    }
)
fit = lifetest.fit(pumps, family="weibull", quantities=["shape", "scale", "reliability(500)"])
print(fit.estimates[["quantity", "method", "value"]])
print(arviz.summary(fit.to_arviz()))
