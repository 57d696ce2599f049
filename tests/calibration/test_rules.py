import pytest

import levyx as lx

TENORS = [1, 2, 3, 5, 7, 10]


def quotes_of(model):
    return lx.Quotes(TENORS, [lx.CDS(tenor, 0.4).par_spread(model, 0.04) for tenor in TENORS])


@pytest.mark.parametrize(
    "name", ["JUMP_INTENSITY", "JUMP_THRESHOLD", "MADAN_UNAL_EQUITY", "MADAN_UNAL_CASH_FLOW"]
)
def test_a_ready_rule_finds_known_parameters(name):
    rule = getattr(lx.rules, name)
    true = {key: 1.15 * value for key, value in rule.start.items()}
    # A curve tells about two parameters, so any others are held.
    fit = lx.calibrate_model(
        rule, quotes_of(rule.at_rate(0.04)(**true)), 0.04, fixed=dict(list(true.items())[2:])
    )
    assert fit.rmse_bp < 0.02
    assert fit.loose or fit.parameters == pytest.approx(true, rel=0.01)


def test_the_cash_flow_rule_starts_in_the_better_of_its_two_valleys():
    fit = lx.calibrate_model(lx.rules.MADAN_UNAL_CASH_FLOW, lx.sample_quotes()["Ford"], 0.045)
    assert fit.rmse_bp == pytest.approx(1.88, abs=0.02)
