import numpy as np
import pytest

import levyx as lx

FORD = lx.sample_quotes()["Ford"]
CURVES = {
    "ford": FORD,
    "distressed": lx.Quotes([0.5, 1, 3], [1.6, 1.5, 1.45], 0.25),
    "short tenors in text order": lx.Quotes(
        [0, 10, 1, 0.25, 5, 0.75], np.array([7, 60, 9, 7.5, 37, 8]) / 1e4
    ),
}


def test_a_matured_0m_quote_is_left_out_aloud():
    with pytest.warns(lx.QuoteWarning, match="0M"):
        curve = lx.bootstrap(CURVES["short tenors in text order"], 0.04, trade_date="2021-07-01")
    assert len(curve.times) == 5
