from levyx.methods.wiener_hopf._problem import Payoff

class FoldedLegs:
    floor: float

class SpreadPricer:
    def __init__(self, legs: FoldedLegs, payoff: Payoff) -> None: ...
