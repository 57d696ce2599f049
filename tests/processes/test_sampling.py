"""Each bound is 4.5 standard errors or a p-value of 1e-4, at a fixed seed."""

import gc
import math
import signal

import numpy as np
import pytest
from scipy import stats

import levyx as lx
from levyx._core import Stream
from tests.cases import KOU, PROCESSES, ZHOU, as_bilateral, assert_mean, each_process

SAMPLED = PROCESSES | {
    "vg as a difference": ZHOU.as_gamma_difference(),
    "skewed meixner": lx.Meixner(0.9, -2.9, 0.3),
    "meixner by a table": lx.Meixner(0.3, 3.1, 0.3),
    "cgmy 0.8": lx.CGMY(0.2, 3.0, 8.0, 0.8),
    "busy cgmy": lx.CGMY(150.0, 40.0, 60.0, 0.3),
    "multiple": -0.5 * KOU,
}
SHIFTING = lx.AdditiveProcess([0.7, 2.0], [KOU, ZHOU, lx.BrownianMotion(0.4, drift=-0.1)])


def assert_exponent(values, exponent, frequencies):
    for u in frequencies:
        expected = np.exp(exponent(u))
        # The standard error comes from the law, as a rare jump may be missing from the sample.
        error = math.sqrt(max(1 - abs(expected) ** 2, 0) / len(values))
        assert abs(np.exp(1j * u * values).mean() - expected) < 4.5 * error + 3 / len(values)


@pytest.mark.parametrize("process", SAMPLED.values(), ids=SAMPLED)
@pytest.mark.parametrize("step", [1e-4, 0.02, 0.4, 5.0])
def test_increments_have_the_exponent(process, step):
    values = process.sample_paths([step], 100_000, rng=1)[:, 0]
    frequencies = np.array([0.3, 1, 2.5, 30, 1000]) / math.sqrt(process.cumulant(2) * step)
    assert_exponent(values, lambda u: step * process.characteristic_exponent(u), frequencies)


@each_process
def test_an_uneven_grid_adds_up_to_the_right_variance(process):
    times = np.linspace(0, 1.2, 30) ** 2
    paths = process.sample_paths(times, 20_000, rng=2)
    assert not paths[:, 0].any()
    assert_mean(paths[:, -1], 1.44 * process.cumulant(1))
    assert_mean((paths[:, -1] - 1.44 * process.cumulant(1)) ** 2, 1.44 * process.cumulant(2))


@pytest.mark.parametrize("shape", [0.02, 0.24, 0.3, 1.0, 70.0])
def test_gamma_variates(shape):
    values = lx.GammaProcess(shape, 2.0).sample_paths([1], 500_000, rng=3)[:, 0]
    assert stats.kstest(values, stats.gamma(shape, scale=0.5).cdf).pvalue > 1e-4


@pytest.mark.parametrize("mean", [0.3, 9.0, 11.0, 4000.0])
def test_poisson_variates(mean):
    values = np.sort(lx.Poisson(mean).sample_paths([1], 500_000, rng=3)[:, 0])
    counts = np.unique(values)
    found = values.searchsorted(counts, side="right") / len(values)
    assert abs(found - stats.poisson.cdf(counts, mean)).max() < 2.2 / math.sqrt(len(values))


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
def test_a_table_is_as_accurate_as_asked(tol):
    """With the same seed, a table returns the quantiles of the same uniforms."""
    own = as_bilateral(ZHOU)
    coarse, fine = (own.sample_paths([0.5], 300, rng=4, tol=t)[:, 0] for t in (tol, 1e-8))
    cdf = [
        [lx.DefaultAtMaturity(ZHOU, -x, 0.5).default_probability(1) for x in values[:40]]
        for values in (coarse, fine)
    ]
    assert 0 < np.abs(np.diff(cdf, axis=0)).max() < tol


def test_the_generator_is_sfc64():
    stream, twin = Stream((1, 2, 3), 7), np.random.SFC64()
    twin.state = twin.state | {"state": {"state": stream.state()[:, 5].copy()}}
    assert stream.uniform(800)[5::8] == pytest.approx(twin.random_raw(100) / 2**64, abs=3e-16)


def test_a_seed_fixes_the_numbers_for_any_workers_or_blocks():
    times = np.linspace(0, 1, 700)
    first = KOU.sample_paths(times, 1000, rng=5, workers=1)
    assert (first == KOU.sample_paths(times, 1000, rng=5, workers=3)).all()
    assert (first == np.vstack(list(KOU.iter_paths(times, 1000, rng=5, progress=True)))).all()
    assert len(np.unique(first[:, -1])) == 1000
    rng = np.random.default_rng(5)
    assert KOU.sample_paths([1], 1, rng=rng) != KOU.sample_paths([1], 1, rng=rng)


def test_an_additive_process_follows_its_pieces():
    times = [0.5, 0.7, 3.0]
    paths = SHIFTING.sample_paths(times, 100_000, rng=6)
    for t, values in zip(times, paths.T, strict=True):
        assert_exponent(values, lambda u, t=t: SHIFTING.characteristic_exponent(u, t), [1, 3])
    assert SHIFTING.cumulant(1, 3.0) == pytest.approx(
        0.7 * KOU.cumulant(1) + 1.3 * ZHOU.cumulant(1) - 0.1
    )


@pytest.mark.parametrize("name", ["brownian", "vg", "nig", "kou"])
def test_the_running_minimum_is_continuous(name):
    values, minimum = PROCESSES[name].sample_minimum([0, 1, 1, 3], 50_000, rng=7)
    assert (minimum <= np.minimum.accumulate(values, axis=1)).all()
    for distance in (0.05, 0.5):
        model = lx.FirstPassage(PROCESSES[name], distance)
        assert_mean(minimum[:, 1:] <= -distance, model.default_probability([1, 1, 3]))


def test_events():
    drawn = KOU.sample_events(3.0, 50_000, rng=8)
    assert (np.count_nonzero(drawn.sizes, axis=1) == drawn.counts).all()
    assert (drawn.times[:, -1] == 3).all()
    assert_mean(drawn.counts, 3.0)
    assert_mean(drawn.times[:, 0] <= 1, 1 - math.exp(-1))
    assert_mean((drawn.sizes < -0.3).sum(axis=1), 3 * KOU.levy_measure.lower_tail(-0.3))
    assert_mean(drawn.values[:, -1], 3 * KOU.cumulant(1))
    assert_mean(drawn.minimum[:, -1] <= -0.1, lx.FirstPassage(KOU, 0.1).default_probability(3))
    with pytest.raises(ValueError, match="infinitely many"):
        ZHOU.sample_events(1.0, 10)


@pytest.mark.parametrize(
    ("times", "paths", "cause"),
    [([2, 1], 5, "sorted"), ([-1, 1], 5, "negative"), ([1], 0, "paths"), ([math.nan], 1, "times")],
)
def test_bad_input(times, paths, cause):
    with pytest.raises(ValueError, match=cause):
        ZHOU.sample_paths(times, paths)


def test_an_array_larger_than_memory_is_refused():
    with pytest.raises(MemoryError, match="8,000.0 GB.*iter_paths"):
        ZHOU.sample_paths(np.arange(1000), 10**9)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.parametrize("workers", [1, 2])
def test_an_endless_run_can_be_interrupted(workers):
    model = lx.FirstPassage(ZHOU, 0.7, method=lx.MonteCarlo(10**9, workers=workers))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    # Python drops an interrupt that lands in a callback of the garbage collector.
    gc.disable()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            model.survival(5)
    finally:
        gc.enable()
        signal.signal(signal.SIGALRM, previous)
