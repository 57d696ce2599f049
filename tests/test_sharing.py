"""Models pickle, and work from threads and after a fork."""

import multiprocessing
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, LN2, ZHOU, insurer

FEW = lx.MonteCarlo(4000, rng=1, workers=2)
FLAT, JUMPS = lx.HazardCurve([1], [0.1]), lx.CompoundPoisson(2, lx.jumps.Exponential(25))
CLAYTON = lx.copulas.ClaytonLevy(1.0)


def curve(model):
    return model.survival([0.5, 2.0])


def joint(model):
    return model.joint_survival([1, 2])


# How to make each, and how to use it.
CASES = {
    "transform": (lambda: lx.FirstPassage(ZHOU.with_drift(-0.5), LN2), curve),
    "pide": (lambda: lx.FirstPassage(KOU, LN2, method=lx.PIDE()), curve),
    "monte carlo": (lambda: lx.FirstPassage(ZHOU, LN2, method=FEW), curve),
    "lattice": (lambda: lx.FirstPassage(lx.Poisson(1.0, -0.3), LN2), curve),
    "new measure": (lambda: lx.FirstPassage(lx.measures.numeraire(KOU, 0.04).process, LN2), curve),
    "additive": (lambda: lx.FirstPassage(lx.AdditiveProcess([1, 2], [KOU, ZHOU]), LN2), curve),
    "equity": (lambda: lx.JumpIntensity.madan_unal_equity(2, 1, 0.01, 0.2), curve),
    "cash flow": (
        lambda: lx.JumpIntensity.madan_unal_cash_flow(
            1, 0.2, 0.3, 0.5, lx.Vasicek(0.03, 0.5, 0.04, 0.01), method=FEW
        ),
        curve,
    ),
    "exact fit": (
        lambda: lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045).exact(),
        curve,
    ),
    "ratings": (lambda: lx.Ratings(KOU, [1.0, 0.5]), lambda scale: scale.transition_matrix(1.0)),
    "shocks": (lambda: lx.JointDefault([FLAT] * 2, CLAYTON), joint),
    "factor": (
        lambda: lx.JointFirstPassage(lx.FactorModel.sharing([ZHOU] * 2, 0.5), 0.5, method=FEW),
        joint,
    ),
    "copula": (
        lambda: lx.JointFirstPassage(lx.LevyCopulaProcess([KOU] * 2, CLAYTON), 0.5, method=FEW),
        joint,
    ),
    "transformed": (
        lambda: lx.JointJumpIntensity(lx.TransformedJumps(KOU, [np.tanh] * 2), 0.5, method=FEW),
        joint,
    ),
    "field": (
        lambda: lx.DensityField(FLAT, volatility=0.01, jump_loading=1.0, jumps=JUMPS),
        lambda field: field.sample_survival(1.0, [2.0], 10, rng=1),
    ),
    "hedge": (
        lambda: lx.hedging.LocalRiskMinimization(insurer(0.12, 10, 100), 0.02, 2),
        lambda hedge: hedge.hedge_ratio(0, 0.02),
    ),
}
each_case = pytest.mark.parametrize(("make", "use"), CASES.values(), ids=CASES)


@each_case
def test_pickles_after_use(make, use):
    model = make()
    expected, saved = use(model), pickle.dumps(model)
    assert len(saved) < 20_000
    assert use(pickle.loads(saved)) == pytest.approx(expected, abs=1e-12)


@each_case
def test_threads_share_one_model(make, use):
    expected = use(make())
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(use, [make()] * 4):
            assert found == pytest.approx(expected, abs=1e-12)


def run(name):
    make, use = CASES[name]
    return use(make())


@pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="there is no fork"
)
def test_after_a_fork():
    names = ["transform", "pide", "monte carlo", "factor"]
    expected = list(map(run, names))
    with warnings.catch_warnings():
        # Python 3.12 warns of a fork beside the test runner's own threads.
        warnings.simplefilter("ignore", DeprecationWarning)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            found = pool.map_async(run, names).get(timeout=300)
    assert np.hstack(found) == pytest.approx(np.hstack(expected), abs=1e-12)
