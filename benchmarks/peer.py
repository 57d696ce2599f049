"""Zhou's case by fourier-option-pricer at its default settings: a baseline that does not move."""

import foureng

CASE = "vg", foureng.ForwardSpec(100, 0.0421, 0, 5), foureng.VGParams(0.20722, 0.50215, -0.22898)


def peer_value() -> object:
    return foureng.levy_survival_curve(*CASE, default_barrier=50, horizons=[5.0])


def peer_spread() -> object:
    return foureng.levy_cds_spread(*CASE, default_barrier=50, recovery=0.4, maturity=5.0)
