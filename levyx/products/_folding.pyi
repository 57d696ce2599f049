from levyx.methods.wiener_hopf.pricer import FoldedLegs
from levyx.products._schedule import Flat, Schedule

def fold_legs(schedules: list[Schedule], loss: float, forward: Flat) -> FoldedLegs: ...
