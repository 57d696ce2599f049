from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import distributed
import pytest

import levyx as lx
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
        assert (
            main(["calibrate", SAMPLE, "--rate", "4%", "--scheduler", cluster.scheduler_address])
            == 0
        )
    assert fits.to_frame().equals(lx.calibrate_all(lx.VarianceGamma, BOOK, 0.04).to_frame())
    assert "Walmart" in capsys.readouterr().out
