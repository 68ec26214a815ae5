import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import lifetest

pytestmark = pytest.mark.filterwarnings("ignore::lifetest.LifetestWarning")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def test_rows_are_the_commands_also_when_a_worker_is_killed(client, models, command):
    path = models / "mahmoud-2013/study.toml"
    worker, process = next(iter(client.run(os.getpid).items()))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(lifetest.study, path, client=client, shards=24, replications=30)
        # The worker dies once it holds a finished shard and has another to do.
        while not (client.has_what().get(worker) and client.processing().get(worker)):
            assert not running.done(), running.result()
            time.sleep(0.005)
        os.kill(process, signal.SIGKILL)
        assert running.result(timeout=300).to_dict() == command("study", path, "--replications", "30")


def test_a_bad_study_is_refused_before_any_task(client, models):
    with pytest.raises(ValueError, match="scenario .* truth.sheep"):
        lifetest.study(models / "azimi-2014/study.toml", client=client, truth={"sheep": 2})
