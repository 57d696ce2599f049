"""Claims on the surviving firm, against the peer and against simulation in NumPy."""

import warnings
from collections.abc import Iterator

import numpy as np
from harness import Row, costs, faster, memory, report
from peer import peer_value

import levyx as lx

MATURITIES = [0.25, 0.5, 1, 3, 5, 7, 10]
FORD = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], 0.045).model
OPTION = lx.CDSOption(0.25, 5, np.linspace(0.012, 0.036, 9), 0.4)


def firm(distance: float = FORD.distance) -> lx.FirstPassage:
    """A new model each time, so that nothing is cached."""
    return lx.FirstPassage(FORD.process, distance)


def surface() -> object:
    return firm().default_surface(MATURITIES, np.linspace(0.02, 3, 200))


def put() -> object:
    return firm().expectation(lambda y: np.maximum(1 - np.exp(y - FORD.distance), 0), 1.0)


def smile() -> np.ndarray:
    return OPTION.price(firm(), 0.045)


GRID = np.geomspace(1e-4, 4, 120)
LEGS = np.array([lx.CDS(5, 0.4).evaluate(firm(y), 0.045)[1:] for y in GRID])[..., 0]


def simulated_smile(paths: int = 100_000, days: int = 63) -> np.ndarray:
    """Daily steps. The swap's legs at each distance are given to it free."""
    process, rng = FORD.process, np.random.default_rng(1)
    level, alive = np.full(paths, FORD.distance), np.ones(paths, dtype=bool)
    for _ in range(days):
        clock = rng.gamma(0.25 / days / process.nu, process.nu, paths)
        level += process.drift * 0.25 / days + process.theta * clock
        level += process.sigma * np.sqrt(clock) * rng.standard_normal(paths)
        alive &= level > 0
    protection, annuity = (np.interp(level[alive], GRID, leg) for leg in LEGS.T)
    return (
        np.maximum(protection - np.outer(OPTION.strike, annuity), 0).sum(axis=1)
        / paths
        * np.exp(-0.045 / 4)
    )


# Each is the source of an option with a `count` of strikes, so that a fresh process can run it too.
MANY_STRIKES = {
    "a knock-out barrier option": "lx.BarrierOption(np.linspace(0.5, 2, count), 1)",
    "a knock-in barrier option": "lx.BarrierOption(np.linspace(0.5, 2, count), 1, knock_in=True)",
    "a CDS option": "lx.CDSOption(0.5, 5, np.linspace(0.012, 0.05, count), 0.4)",
}


def many_strikes(name: str, source: str) -> Iterator[Row]:
    """Prices and implied volatilities. The memory is that of the whole process."""
    # At some strikes no Brownian firm gives the price.
    warnings.filterwarnings("ignore", "the strike .* has no implied volatility")
    many, few = (eval(source, {"lx": lx, "np": np, "count": count}) for count in (10_000, 1_000))
    yield costs(
        f"10,000 strikes of {name}, against 1,000",
        lambda: (many.price(firm(), 0.045), many.implied_volatility(firm(), 0.045)),
        lambda: (few.price(firm(), 0.045), few.implied_volatility(firm(), 0.045)),
        12,
        seconds=6,
    )
    code = (
        "model = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()['Ford'], 0.045).exact()\n"
        f"count = 10_000\n{source}.evaluate(model, 0.045)"
    )
    yield memory("Peak memory of every figure at those strikes, on an exact fit", code, 300)


def long_option(frequency: int) -> object:
    return lx.CDSOption(1, 30, 0.02, 0.4, frequency=frequency).price(firm(), 0.045)


def measure() -> Iterator[Row]:
    assert np.abs(smile() - simulated_smile()).max() < 3e-4
    claim = "200 distances by 7 times on Ford's fit, against the peer's one value"
    yield faster(claim, surface, peer_value, 4)
    yield faster("One expectation, likewise", put, peer_value, 3)
    yield faster("A smile of 9 strikes, likewise", smile, peer_value, 0.9)
    yield faster(
        "That smile to 1e-6, against NumPy on 100,000 paths, to 5e-5", smile, simulated_smile, 1
    )
    model = f"lx.FirstPassage(lx.{FORD.process!r}, {FORD.distance})"
    code = f"{model}.default_surface({MATURITIES}, np.linspace(0.02, 3, 200))"
    yield memory("Memory that the surface adds", code, 50, whole=False)
    yield memory(
        "Memory that the smile adds",
        f"lx.CDSOption(0.25, 5, {OPTION.strike}, 0.4).price({model}, 0.045)",
        50,
        whole=False,
    )
    for name, source in MANY_STRIKES.items():
        yield from many_strikes(name, source)
    claim = "An option on a 30-year swap that pays daily, against one that pays quarterly"
    yield costs(claim, lambda: long_option(365), lambda: long_option(4), 3)


if __name__ == "__main__":
    report(measure())
