"""Every built-in rule for default, fitted to Ford's curve."""

import time
from functools import partial

import levyx as lx

ford = lx.sample_quotes()["Ford"]
calls = {
    "first-passage": partial(lx.calibrate, lx.VarianceGamma),
    "random-barrier": partial(lx.calibrate, lx.VarianceGamma, rule=lx.RandomBarrier),
}
for rule in (
    lx.rules.JUMP_INTENSITY,
    lx.rules.MADAN_UNAL_EQUITY,
    lx.rules.MADAN_UNAL_CASH_FLOW,
    lx.rules.JUMP_THRESHOLD,
):
    calls[rule.name] = partial(lx.calibrate_model, rule)

# The first fit also loads the modules that it needs.
calls["first-passage"](ford, 0.045)
for name, call in calls.items():
    start = time.perf_counter()
    fit = call(ford, 0.045)
    seconds = time.perf_counter() - start
    print(
        f"{name:22}{len(fit.parameters)} parameters {fit.rmse_bp:6.1f} bp {seconds:7.3f} s  "
        f"{fit.status}"
    )
