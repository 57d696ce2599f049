from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import levyx as lx
from tests.cases import shared_file

BOOK = dict(list(lx.sample_quotes().items())[:4])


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
