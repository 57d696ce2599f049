"""What `test_laws.py` must know of each exported model and contract.

A recipe takes a `World` to one or more sets of terms. Each term is a pair: its value, and another
that must change a result. A term that stands alone is only held fixed in that set.
"""

import datetime
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from hypothesis import strategies as st

import levyx as lx
from levyx.market.discount import as_curve

DAY = datetime.date(2024, 4, 25)
QUOTES = lx.datasets.load_quotes()
FAMILIES = [lx.VarianceGamma, lx.NormalInverseGaussian, lx.Kou, lx.Meixner, lx.CGMY, lx.Merton]
FAMILIES.append(lx.BrownianMotion)
DISCOUNTS = {
    "flat": 0.045,
    "inverted": lx.DiscountCurve.from_swaps(DAY, {"1Y": 0.052, "5Y": 0.045, "10Y": 0.043}),
    "steep": lx.DiscountCurve.from_zero_rates([1, 5, 10], [-0.005, 0.02, 0.05]),
}
HOLIDAYS = [datetime.date(2024, 6, 20), datetime.date(2024, 12, 20)]
SKEWED = lx.NormalInverseGaussian(1.0, -0.5, 1.0)
SIMULATION = lx.MonteCarlo(2000, rng=1)


@dataclass(frozen=True)
class Or:
    value: object
    other: object


@cache
def fit_of(name, family, rates):
    return lx.calibrate(family, QUOTES[name], DISCOUNTS[rates], trade_date=DAY)


@dataclass(frozen=True)
class World:
    """A real fit, a maturity and a share in (0, 1). Single precision holds both exactly."""

    name: str
    family: type
    rates: str
    is_exact: bool
    years: float
    share: float

    @property
    def discount(self):
        return DISCOUNTS[self.rates]

    @property
    def curve(self):
        return as_curve(self.discount, 0.0)

    @property
    def fit(self):
        return fit_of(self.name, self.family, self.rates)

    @cached_property
    def firm(self):
        return self.fit.exact() if self.is_exact else self.fit.model

    @property
    def process(self):
        return self.fit.model.process

    @cached_property
    def jumping(self):
        """The process, or that of the same name under jumps."""
        family = lx.Kou if self.family is lx.BrownianMotion else self.family
        return fit_of(self.name, family, self.rates).model.process

    @cached_property
    def members(self):
        """This name's curve, and those of the next two."""
        names = [*QUOTES, *QUOTES]
        chosen = names[names.index(self.name) :][:3]
        return {n: lx.bootstrap(QUOTES[n], self.discount, trade_date=DAY) for n in chosen}

    @cached_property
    def joint(self):
        return lx.OneFactor(self.members, self.share)

    @property
    def end(self):
        return DAY + datetime.timedelta(round(365 * self.years))

    @property
    def spread(self):
        """Near the five-year quote."""
        return round(2**14 * QUOTES[self.name].spreads[3] * (0.5 + self.share)) / 2**14

    def by_name(self, *values):
        return dict(zip(self.members, values, strict=True))


worlds = st.builds(
    World,
    st.sampled_from(list(QUOTES)),
    st.sampled_from(FAMILIES),
    st.sampled_from(list(DISCOUNTS)),
    st.booleans(),
    st.integers(16, 160).map(lambda sixteenths: sixteenths / 16),
    st.integers(1, 15).map(lambda sixteenths: sixteenths / 16),
)


def days(count):
    return DAY + datetime.timedelta(count)


def maturity(w):
    return {"maturity": Or(w.years, w.years + 0.5)}


def recovery(w):
    return {"recovery": Or(w.share, w.share / 2)}


def premium(w):
    terms = {"frequency": Or(4, 2), "accrual": Or(True, False), "coupon": Or(w.spread, 0.0)}
    return maturity(w) | recovery(w) | terms


def dated_swap(w):
    return {
        "trade_date": Or(DAY, days(-30)),
        "maturity": Or(w.end, "1Y"),
        "coupon": Or(w.spread, 0.05),
        "notional": Or(2**23, 1),
        "holidays": Or(None, HOLIDAYS),
    }


def seasoned(w):
    return {"trade_date": days(-400), "maturity": w.end, "valued_on": Or(DAY, days(-30))}


def swap_options(w):
    shared = {"strike": Or(w.spread, 2 * w.spread), "payer": Or(True, False), **recovery(w)}
    textbook = {"expiry": Or(w.share, 2.0), "tenor": Or(w.years, 0.5), "frequency": Or(4, 1)}
    extras = {"knock_out": Or(False, True), "coupon": Or(2**-7, None)}
    dated = {"expiry": days(180), "tenor": w.end, "trade_date": Or(DAY, days(-30))}
    later = dated | {"trade_date": days(-30), "valued_on": Or(DAY, days(-10))}
    return [
        shared | textbook | extras,
        shared | dated | {"holidays": Or(None, HOLIDAYS)},
        {"strike": w.spread, "recovery": 0.375} | later,
    ]


def indices(w):
    members = {
        "weights": Or(w.by_name(0.5, 0.125, 0.375), w.by_name(0.125, 0.5, 0.375)),
        "recoveries": Or(w.by_name(0.25, 0.5, w.share), w.by_name(0.5, 0.25, w.share)),
        "defaulted": Or((), list(w.members)[:1]),
    }
    return [dated_swap(w) | members, seasoned(w) | {"coupon": 2**-7} | recovery(w)]


def index_options(w):
    index = lx.CDSIndex(DAY, w.end, 0.01, weights=w.by_name(0.5, 0.125, 0.375))
    return {
        "index": Or(index, replace(index, coupon=0.05)),
        "expiry": Or(days(90), days(120)),
        "strike": Or(w.spread, 2 * w.spread),
        "payer": Or(True, False),
        "quoted_in": Or("spread", "price"),
        "volatility": Or(w.share, 1.0),
    }


def tranches(w):
    edges = {"attachment": Or(w.share / 4, 0.0), "detachment": Or(0.875, 0.25)}
    names = {
        "recovery": Or(w.by_name(0.25, 0.5, 0.375), w.by_name(0.5, 0.25, 0.375)),
        "notionals": Or(w.by_name(1, 2, 3), w.by_name(3, 2, 1)),
    }
    textbook = {"frequency": Or(4, 1), "coupon": Or(2**-7, 0.0), "write_down": Or(True, False)}
    dated = {"maturity": w.end, "coupon": 2**-7, "trade_date": Or(DAY, days(-30))}
    dated["holidays"] = Or(None, HOLIDAYS)
    later = seasoned(w) | {"coupon": 2**-7}
    return [edges | names | maturity(w) | textbook, edges | dated, edges | later]


def dated_bonds(w):
    plain = {"settlement": Or(DAY, days(2)), "coupon": Or(w.share / 8, 0.0), **recovery(w)}
    usual = {"frequency": Or(2, 1), "day_count": Or("30/360", "ACT/360")}
    year = w.end.year + 1
    april = plain | {"maturity": f"{year}-04-30"}
    odd = {"accrual_start": Or("2024-03-01", "2024-02-01"), "maturity": f"{year}-05-15"}
    return [
        plain | usual | {"maturity": Or(w.end, days(100))},
        plain | odd | {"first_coupon": Or("2024-11-15", "2024-05-15")},
        plain | {"maturity": f"{year}-06-30", "end_of_month": Or(True, False)},
        april | {"ex_coupon_days": Or(7, 0)},
        april | {"ex_coupon_days": 3, "ex_coupon_calendar": Or([], None)},
        april | {"penultimate_coupon": Or(f"{year}-02-15", None)},
    ]


def bond_recovery(w):
    schemes = [w.share, lx.RecoveryOfTreasury(w.share), lx.RecoveryOfMarket(w.share)]
    return {"recovery": Or(schemes[round(16 * w.years) % 3], 0.0)}


def default_payments(w):
    def stepped(t, level, rate):
        return 0.25 + 0.5 * (t > 0.5) + 0 * level

    # Breaks only guide the quadrature, so the value must not depend on them.
    return maturity(w) | {"amount": Or(stepped, lambda t, y, r: 0.5 + 0 * t), "breaks": [0.5]}


CONTRACTS = {
    "CDS": lambda w: premium(w) | {"start": Or(w.share / 2, 0.0)},
    "StandardCDS": lambda w: [
        dated_swap(w) | recovery(w),
        seasoned(w) | recovery(w) | {"coupon": 2**-7},
    ],
    "CDSIndex": indices,
    "CDSOption": swap_options,
    "IndexOption": index_options,
    "NthToDefault": lambda w: premium(w) | {"n": Or(1, 2)},
    "Tranche": tranches,
    "ZeroCouponBond": lambda w: maturity(w) | bond_recovery(w),
    "CouponBond": lambda w: (
        maturity(w) | bond_recovery(w) | {"coupon": Or(2**-4, 0.0), "frequency": Or(2, 12)}
    ),
    "FixedRateBond": dated_bonds,
    "DensityBond": lambda w: maturity(w) | recovery(w),
    "BinaryDownAndIn": maturity,
    "BinaryDownAndOut": maturity,
    "DefaultPayment": default_payments,
    "BarrierOption": lambda w: (
        maturity(w)
        | {"strike": Or(0.5 + w.share, 0.75 + w.share), "call": Or(w.share > 0.5, w.share <= 0.5)}
        | {"knock_in": Or(False, True), "rebate": Or(0.125, 0.0)}
    ),
}
# The other value of each of these does not suit the rest of the terms.
REFUSED = {"IndexOption": {"quoted_in"}}
# These change no figure by design, and have tests of their own.
GUIDES = {"DefaultPayment": {"breaks"}}


def model_for(name, w):
    if getattr(lx, name).needs_joint_model:
        return w.joint
    return w.members if name in ("CDSIndex", "IndexOption") else w.firm


def firm_terms(w, process=None):
    process = process or w.process
    return {
        "process": Or(process, process.with_drift(process.drift - 0.05)),
        "distance": Or(0.25 + w.share, 0.125),
        "method": Or(None, SIMULATION),
    }


def jump_intensities(w):
    rate = lx.Vasicek(0.04, 0.3, 0.05, 0.01, correlation=0.5)
    distance = {
        "jumps": Or(w.jumping, lx.Kou(0.0, 1.0, 0.0, 2.0, 1.0)),
        "start": Or(0.5 + w.share, 0.25),
        "drift": Or(-(2**-6), 0.0),
        "volatility": Or(0.125, 0.25),
        "bounds": Or((0.125, 3.0), (0.125, 1.5)),
        "method": Or(None, lx.MonteCarlo(200, rng=1)),
    }
    two_factors = {"jumps": lambda x, r: np.exp(x) * (0.01 + r * r), "start": 0.0}
    two_factors |= {"volatility": 0.25, "method": lx.PIDE(1e-3)}
    return [distance, two_factors | {"rate": Or(rate, replace(rate, mean=0.08))}]


def density_fields(w):
    return {
        "initial": Or(w.firm, lx.HazardCurve([1], [0.1])),
        "volatility": Or(2**-10, 0.0),
        "jump_loading": Or(0.5, 0.25),
        "jumps": Or(*(lx.CompoundPoisson(n, lx.jumps.Exponential(500)) for n in (2, 4))),
        "kernel": Or(lx.kernels.Dirac(), lx.kernels.Dirac(domain=(0.0, 2.0))),
        "rate": Or(2**-5, 2**-4),
        "method": Or(SIMULATION, lx.MonteCarlo(1000, rng=2)),
    }


MODELS = {
    "FirstPassage": lambda w: firm_terms(w) | {"barrier_growth": Or(w.share / 16, 0.0)},
    "RandomBarrier": firm_terms,
    "DefaultAtMaturity": lambda w: firm_terms(w) | maturity(w),
    "JumpThreshold": lambda w: {
        "process": Or(w.jumping, lx.Kou(0.0, 1.0, 0.0, 2.0, 1.0)),
        "level": Or([-w.share, -0.25], [-w.share, -0.125]),
        "times": Or([0.5, 4.0], [0.75, 4.0]),
        "method": Or(None, SIMULATION),
    },
    "JumpIntensity": jump_intensities,
    "HazardCurve": lambda w: {
        "times": Or([w.share, 20.0], [1.5, 20.0]),
        "hazards": Or([w.spread, 0.125], [w.spread, 0.25]),
    },
    "TimeChanged": lambda w: {
        "model": Or(w.firm, w.members[w.name]),
        "times": Or([w.share, 20.0], [1.5, 20.0]),
        "speeds": Or([0.5, 1 + w.share], [0.5, 0.75]),
    },
    "Delayed": lambda w: {"model": Or(w.firm, w.members[w.name]), "delay": Or(w.share, 2.0)},
    "DensityField": density_fields,
}


def factor_model(w, share):
    return lx.FactorModel.sharing([w.jumping] * 3, share)


def base_correlations(w):
    return {
        "model": Or(w.joint, lx.OneFactor(w.members, 0.3, SKEWED)),
        "detachments": Or([0.125, 0.25], [0.125, 0.375]),
        "correlations": Or([0.25, 0.3125], [0.25, 0.28125]),
    }


JOINT_MODELS = {
    "OneFactor": lambda w: {
        "models": Or(w.members, list(w.members.values())[:2] * 2),
        "correlation": Or(w.share, 0.0),
        "process": Or(SKEWED if w.share < 0.5 else None, lx.Kou(0.2, 1, 0.3, 9, 5)),
        "tol": Or(2**-20, 0.01),
        "method": Or(None, SIMULATION),
    },
    "JointDefault": lambda w: {
        "models": Or(w.members, list(w.members.values())[:2] * 2),
        "copula": Or(lx.copulas.ClaytonLevy(w.share), lx.copulas.Independence()),
        "method": Or(None, SIMULATION),
    },
    "JointFirstPassage": lambda w: {
        "process": Or(factor_model(w, w.share), factor_model(w, 0.0)),
        "distances": Or([0.5, 0.375, 0.25], 0.5),
        "steps_a_year": Or(2, 3),
        "method": Or(SIMULATION, lx.MonteCarlo(1000, rng=2)),
    },
    "JointJumpIntensity": lambda w: {
        "jumps": Or(*(lx.TimeChangedBrownian(lx.Poisson(n), [0.3] * 3, -0.1) for n in (0.5, 1))),
        "starts": Or([0.5, 0.375, w.share], 0.25),
        "drift": Or(0.0, -0.125),
        "volatility": Or(2**-4, 0.125),
        "correlation": Or(0.5, 0.0),
        "steps_a_year": Or(8, 5),
        "method": Or(SIMULATION, lx.MonteCarlo(1000, rng=2)),
    },
    "BaseCorrelations": base_correlations,
}
RECIPES = CONTRACTS | MODELS | JOINT_MODELS


def term_sets(name, world):
    found = RECIPES[name](world)
    return found if isinstance(found, list) else [found]


def values_of(terms):
    return {name: term.value if isinstance(term, Or) else term for name, term in terms.items()}


def instances(name, world):
    return [getattr(lx, name)(**values_of(terms)) for terms in term_sets(name, world)]
