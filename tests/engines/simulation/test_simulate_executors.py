"""A seed gives the same result whoever does the work."""

import multiprocessing
import os
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from reference_cases import CASES, model_of
from scipy import stats

import relcore as rc

MODEL = model_of(CASES["three units, general"]).given({"G": stats.fisk(4, scale=1.5)})
MEASURES = {"long run": rc.Availability(), "mtsf": rc.MTSF(), "at": rc.Reliability().at(30)}


def run(executor=None, seed=7):
    return rc.simulate(MODEL, MEASURES, seed=seed, events=200_000, executor=executor)


@pytest.fixture(scope="module")
def alone():
    return run()


class Sabotaged(Executor):
    """Passes tasks on, and has an accident when it has passed on a few."""

    def __init__(self, executor, accident):
        self.executor, self.accident, self.count = executor, accident, 0

    def submit(self, function, *args):
        future = self.executor.submit(function, *args)
        self.count += 1
        if self.count == 8:
            self.accident()
        return future


def test_the_seed_decides_the_result(alone):
    assert run() == alone
    assert run(seed=8) != alone
    assert run(seed=None) != run(seed=None)
    assert run(seed=np.random.default_rng(1)) == run(seed=np.random.default_rng(1))


@pytest.mark.parametrize(
    ("measure", "released"),
    [
        (rc.Availability(), 0.797637644758892),
        (rc.MTSF(), 8.935086648517627),
        (rc.Reliability().at(6), 0.577969324375713),
        (rc.IntervalReliability(1), 0.6743206200045873),
        (rc.Frequency(clock="life").at(2), 0.22307779961557803),
    ],
    ids=repr,
)
def test_a_seed_gives_what_it_did_in_the_first_release(measure, released):
    arcs = [(0, "life", 1), (0, "check", {0: 0.9, 1: 0.1}), (1, "life", 2), (1, 0.2, 2)]
    arcs += [(1, "repair", 0), (2, "repair", 1)]
    clocks = {"life": rc.Weibull(shape=1.5, scale=4), "repair": rc.Lognormal(mu=0.5, sigma=0.6)}
    clocks["check"] = rc.Deterministic(value=3)
    model = rc.Model(arcs, clocks=clocks, labels={"up": [0, 1]})
    found = rc.simulate(model, measure, seed=5, events=200_000)
    assert found.value == pytest.approx(released, rel=1e-10)


def test_a_measure_is_the_same_alone_as_in_a_dict(alone):
    assert rc.simulate(MODEL, rc.MTSF(), seed=7, events=200_000) == alone["mtsf"]


@pytest.mark.parametrize("workers", [1, 3])
def test_threads(alone, workers):
    with ThreadPoolExecutor(workers) as executor:
        assert run(executor) == alone


@pytest.mark.slow
def test_processes_and_the_loss_of_one(alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert run(executor) == alone
        with pytest.warns(RuntimeWarning, match="lost a worker"):
            assert (
                run(Sabotaged(executor, lambda: executor.submit(os._exit, 1).exception())) == alone
            )


@pytest.mark.slow
def test_dask_and_the_loss_of_a_worker(alone):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert run(client.get_executor()) == alone
        nanny = cluster.workers[0]
        nanny.auto_restart = False
        worker = nanny.process.process
        assert run(Sabotaged(client.get_executor(), lambda: client.sync(worker.kill))) == alone
        assert not worker.is_alive()


def test_an_interrupt_cancels_the_work_that_is_waiting():
    class Interrupted(Executor):
        def submit(self, function, *args):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(KeyboardInterrupt())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt):
        run(Interrupted())
    assert len(futures) > 1
    assert all(future.cancelled() for future in futures[1:])
