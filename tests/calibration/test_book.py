from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import distributed
import numpy as np
import pytest

import levyx as lx
from levyx._core import Pool
from levyx.cli import main
from tests.cases import SAMPLE_FILE, shared_file

BOOK = dict(list(lx.sample_quotes().items())[:4])
DAYS = {
    str(d): lx.Quotes([1, 5], [0.002, 0.01 + d / 1e4], name="A", date=f"2024-01-0{d}")
    for d in (3, 1, 2)
}
SAMPLE = str(SAMPLE_FILE)


@pytest.mark.parametrize(
    "make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_an_executor_changes_no_number(make):
    with make(2) as executor:
        pooled = lx.calibrate_all(lx.VarianceGamma, BOOK, 0.045, executor=executor)
    assert list(pooled) == list(BOOK)
    for name, fit in pooled.items():
        assert fit.parameters == lx.calibrate(lx.VarianceGamma, BOOK[name], 0.045).parameters


def test_one_bad_name_does_not_stop_the_rest():
    book = {"bad": lx.Quotes([5], [0.01], recovery=0.0), "Ford": BOOK["Ford"]}
    fits = lx.calibrate_all(lx.VarianceGamma, book, 0.045)
    assert [fit.status for fit in fits.values()] == ["failed", "ok"]
    with pytest.raises(ValueError, match="recovery of 0"):
        _ = fits["bad"].model


def test_a_whole_index_finishes():
    book = lx.read_quotes(shared_file("financepy_CDX_NA_IG_S7_SPREADS.csv"))
    fits = lx.calibrate_all(lx.VarianceGamma, book, 0.05)
    assert len(fits) == 125
    assert all(fit.converged for fit in fits.values())
    assert sorted(fit.rmse_bp for fit in fits.values())[62] < 1.5


def test_each_day_starts_from_the_day_before(calls):
    fits = lx.calibrate_all(lx.BrownianMotion, DAYS, 0.04)
    assert [start and start.name for _, start in calls] == [None, "1", "2"]
    assert list(fits.to_frame().index) == ["3", "1", "2"]


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_on_a_dask_cluster(capsys):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(scheduler_port=0, **options) as cluster:
        with distributed.Client(cluster) as client:
            fits = lx.calibrate_all(lx.VarianceGamma, BOOK, 0.04, executor=client)
            pool = Pool(client, str)
            pool.waiting.extend(range(3000))
            assert pool._batch_size() > 1
            assert dict(pool.results()) == {task: str(task) for task in range(3000)}
        assert (
            main(["calibrate", SAMPLE, "--rate", "4%", "--scheduler", cluster.scheduler_address])
            == 0
        )
    assert fits.to_frame().equals(lx.calibrate_all(lx.VarianceGamma, BOOK, 0.04).to_frame())
    assert "Walmart" in capsys.readouterr().out


@pytest.mark.parametrize(
    "make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_histories_travel_in_stretches_that_change_no_number(make, tmp_path):
    """Each has a day that fails, whose start the next day must take over."""
    days = np.datetime64("2024-01-01") + np.arange(150)
    book = {
        f"{name} {day}": lx.Quotes(
            quotes.tenors, quotes.spreads * (1 + i / 300), 0.4 * (i != 70), name, date=str(day)
        )
        for name, quotes in list(BOOK.items())[:2]
        for i, day in enumerate(days)
    }
    fit = partial(lx.calibrate_all, lx.VarianceGamma, book, 0.045)
    with make(2) as executor:
        pooled = fit(executor=executor, checkpoint=tmp_path / "run").to_frame()
    saved = (tmp_path / "run").read_text()
    assert pooled.equals(fit().to_frame())
    assert pooled.equals(fit(checkpoint=tmp_path / "run").to_frame())
    assert (tmp_path / "run").read_text() == saved + "\n"
