"""Every process with every rule, method and contract: each cell agrees with a second route."""

import functools
import itertools

import numpy as np
import pytest

import levyx as lx
from tests.cases import KOU, PROCESSES, ZHOU, as_bilateral

FAMILIES = [
    "brownian",
    "poisson",
    "exponential jumps",
    "gamma",
    "inverse gaussian",
    "tempered stable",
]
FAMILIES += ["vg", "nig", "meixner", "cgmy 0.5", "merton", "kou", "negated", "sum"]
FIRMS = {name: PROCESSES[name] for name in FAMILIES} | {
    "additive": lx.AdditiveProcess([0.6], [KOU, ZHOU]),
    "exponent only": as_bilateral(ZHOU),
}
DISTANCE, MATURITY, RATE = 0.43, 1.5, 0.04
SIMULATION, PIDE = lx.MonteCarlo(10_000, rng=1), lx.PIDE(1e-4)
RULES = {
    "first passage": lambda firm, method: lx.FirstPassage(firm, DISTANCE, method=method),
    "random barrier": lambda firm, method: lx.RandomBarrier(firm, 0.1, method=method),
    "at maturity": lambda firm, method: lx.DefaultAtMaturity(firm, 0.13, 1.0, method=method),
    "jump threshold": lambda firm, method: lx.JumpThreshold(firm, -0.15, method=method),
    "jump intensity": lambda firm, method: lx.JumpIntensity(
        firm, 0.3, 0.0, lambda t, r: 0.3 * r, method=method
    ),
}
METHODS = {"default": None, "transform": lx.WienerHopf(1e-4), "pide": PIDE}
CONTRACTS = {
    "swap": lx.CDS(MATURITY, 0.4),
    "standard swap": lx.StandardCDS("2024-04-25", "1Y", 0.01, 0.4),
    "binary": lx.BinaryDownAndIn(MATURITY),
    "face": lx.CouponBond(MATURITY, 0.05, 0.4),
    "treasury by level": lx.ZeroCouponBond(
        MATURITY, lx.RecoveryOfTreasury(lambda y: 0.5 * np.exp(y))
    ),
    "market": lx.ZeroCouponBond(MATURITY, lx.RecoveryOfMarket(0.4)),
}


def cause_of_refusal(firm, rule, method, contract):
    if method == "transform" and rule == "jump intensity":
        return "must be a PIDE or a MonteCarlo"
    if method != "default" and rule in ("at maturity", "jump threshold"):
        return "must be a MonteCarlo"
    if contract == "treasury by level" and rule not in ("first passage", "at maturity"):
        return "no level at default"
    if (
        method == "transform"
        and firm == "additive"
        and not (rule == "first passage" and contract in ("treasury by level", "market"))
    ):
        return "constant parameters"
    if (method, firm, rule) == ("transform", "poisson", "random barrier"):
        return "fixed sizes"
    return None


def figure(firm, rule, method, contract):
    found = CONTRACTS[contract].evaluate(RULES[rule](FIRMS[firm], method), RATE)
    return found.price if hasattr(found, "price") else found.protection_leg


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("firm", FIRMS)
def test_cells(firm, rule):
    simulation = lx.MonteCarlo(1000, rng=1) if rule == "jump intensity" else SIMULATION
    simulated = functools.cache(lambda contract: figure(firm, rule, simulation, contract))
    for (method, solver), contract in itertools.product(METHODS.items(), CONTRACTS):
        if cause := cause_of_refusal(firm, rule, method, contract):
            with pytest.raises((ValueError, TypeError), match=cause):
                figure(firm, rule, solver, contract)
        else:
            (value, error), (right, noise) = (
                figure(firm, rule, solver, contract),
                simulated(contract),
            )
            assert abs(value - right) <= 4.5 * noise + error + 1e-12, (method, contract)
