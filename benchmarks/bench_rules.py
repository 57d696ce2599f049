"""A fit of a jump intensity against the peer, and a swap under a correlated rate in bonds."""

from collections.abc import Iterator

from harness import Row, costs, memory, report

import levyx as lx

FORD = lx.sample_quotes()["Ford"]
RATE = lx.Vasicek(0.03, 0.5, 0.05, 0.02, correlation=-0.5)


def fit() -> lx.ModelFit:
    return lx.calibrate_model(lx.rules.JUMP_INTENSITY, FORD, 0.045)


def firm() -> lx.FirstPassage:
    return lx.FirstPassage(lx.Kou(0.15, 1, 0.3, 15, 5).risk_neutral(0.04), 0.7)


def swap() -> float:
    return lx.CDS(5, 0.4).par_spread(firm(), RATE)


def measure() -> Iterator[Row]:
    from peer import peer_spread  # Here, so that it is no part of the memory below.

    yield costs("Cost of a JumpIntensity fit of Ford, in the peer's spreads", fit, peer_spread, 15)
    bonds = {
        "5-year coupon bonds": lx.CouponBond(5, 0.05, 0.4),
        "zero-coupon bonds": lx.ZeroCouponBond(5, 0.4),
    }
    for name, bond in bonds.items():
        claim = f"Cost of a swap under a correlated rate, in {name} of the same recovery"
        yield costs(claim, swap, lambda bond=bond: bond.price(firm(), RATE), 3)
    yield memory("Memory for both", "from bench_rules import fit, swap\nfit(), swap()", 500)


if __name__ == "__main__":
    report(measure())
