import datetime
import multiprocessing

import pandas as pd
import pytest

import lifetest

PUMPS = pd.DataFrame({"time": [410.0, 620, 760, 880], "failed": [1, 1, 0, 1], "cost": [3.0, 5, 4, 9]})


def rate(*source, **keys):
    return lifetest.fit(*source, family="exponential", estimators=["mle"], **keys).estimates["value"][0]


def test_an_index_of_times_is_the_life():
    assert rate(PUMPS.set_index("time")) == pytest.approx(3 / 2670)


def test_series_are_paired_by_their_indexes():
    counts = pd.Series([1, 1, 5, 1])
    assert rate(time=PUMPS["time"], failed=PUMPS["failed"][::-1], count=counts) == pytest.approx(3 / 5710)
    with pytest.raises(ValueError, match="different indexes"):
        rate(time=PUMPS["time"], failed=PUMPS["failed"].set_axis([5, 6, 7, 8]))


def test_dates_and_durations_are_ages_in_days():
    start = pd.to_datetime(["2024-01-01", "2024-01-11"])
    dated = pd.DataFrame({"installed": start, "failure_date": pd.to_datetime(["2024-01-31", None])})
    assert rate(dated, as_of=datetime.date(2024, 2, 10)) == pytest.approx(1 / 60)
    assert rate(pd.DataFrame({"time": pd.to_timedelta([36, 60], unit="h")})) == pytest.approx(0.5)


def test_a_categorical_of_digits_has_levels():
    frame = PUMPS.assign(line=pd.Categorical([1, 2, 1, 2]))
    fit = lifetest.fit(frame, family="exponential", covariates=["line"], estimators=["mle"])
    assert list(fit.estimates["quantity"]) == ["intercept", "line[2]"]


def posterior_mean(_):
    return lifetest.fit(PUMPS, family="weibull").estimates["value"][1]


@pytest.mark.filterwarnings("ignore")
def test_a_forked_worker_fits_after_its_parent():
    own = posterior_mean(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(posterior_mean, [0]).get(timeout=60) == [own]
