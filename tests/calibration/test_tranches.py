"""Base correlations, tranche fits, and the file and the command that feed them."""

import numpy as np
import pytest

import levyx as lx
from levyx.cli import main
from tests.cases import market_file

NAMES = [lx.HazardCurve([1], [hazard]) for hazard in np.geomspace(0.003, 0.03, 50)]
TRANCHES = [lx.Tranche(a, b, 5) for a, b in [(0, 0.03), (0.03, 0.07), (0.07, 0.15), (0.15, 1)]]
NIG = lx.NormalInverseGaussian(2.0, -1.2, 0.5)


def quotes_of(model):
    return [(tranche, 0.01, tranche.upfront(model, 0.03, 0.01)) for tranche in TRANCHES]


@pytest.mark.parametrize("process", [None, NIG])
def test_base_correlations_are_flat_under_the_factor_that_made_the_quotes(process):
    model = lx.OneFactor(NAMES, 0.4, process)
    base = lx.base_correlations(NAMES, quotes_of(model), 0.03, process)
    assert list(base) == pytest.approx([0.4, 0.4, 0.4, np.nan], abs=1e-5, nan_ok=True)
    other = lx.Tranche(0.05, 0.11, "5Y", trade_date="2024-04-25")
    assert other.par_spread(base, 0.03) == pytest.approx(other.par_spread(model, 0.03), abs=1e-6)


def test_base_correlations_reprice_quotes_from_another_factor():
    quotes = quotes_of(lx.OneFactor(NAMES, 0.4, NIG))
    base = lx.base_correlations(NAMES, quotes, 0.03)
    assert base[0] < base[1] < base[2]
    for tranche, running, upfront in quotes:
        assert tranche.upfront(base, 0.03, running) == pytest.approx(upfront, abs=2e-6)


@pytest.mark.parametrize(
    ("family", "process"),
    [
        (lx.BrownianMotion, None),
        (lx.NormalInverseGaussian, NIG),
        (lx.GammaProcess, -lx.GammaProcess(2.0, 1.0)),
    ],
)
def test_a_fit_finds_the_factor_that_made_the_quotes(family, process):
    fit = lx.calibrate_tranches(family, NAMES, quotes_of(lx.OneFactor(NAMES, 0.4, process)), 0.03)
    assert (fit.status, fit.correlation) == ("ok", pytest.approx(0.4, abs=2e-3))
    assert fit.rmse < 1e-5
    if process:
        skews = [p.cumulant(3) / p.cumulant(2) ** 1.5 for p in (process, fit.model.process)]
        assert skews[0] == pytest.approx(skews[1], rel=0.02)


def test_bad_quotes_are_named():
    quotes = quotes_of(lx.OneFactor(NAMES, 0.3))
    with pytest.raises(ValueError, match=r"gap from 3.00% to 7.00%"):
        lx.base_correlations(NAMES, quotes[::2], 0.03)
    with pytest.raises(ValueError, match=r"0-3% .* upfronts from -?[\d.]+% to [\d.]+%"):
        lx.base_correlations(NAMES, [(TRANCHES[0], 0.01, 0.99)], 0.03)
    with pytest.warns(lx.QuoteWarning, match="15-100%"):
        lx.base_correlations(NAMES, [*quotes[:3], (TRANCHES[3], 0.01, 0.0)], 0.03)
    with pytest.warns(lx.QuoteWarning, match="negative"):
        lx.base_correlations(NAMES, [quotes[0], (TRANCHES[1], 0.002, 0.0)], 0.03)
    with pytest.raises(ValueError, match="decimals"):
        lx.calibrate_tranches(None, NAMES, [(TRANCHES[0], 100, 30)], 0.03)
    fit = lx.calibrate_tranches(None, NAMES, [(TRANCHES[0], 0.01, 0.99)], 0.03)
    assert "No correlation reaches the 99.00% of 0-3%" in fit.message


def test_the_real_tranches():
    day = "2025-11-19"
    curve = lx.read_curve(market_file("usd_ois_2025.csv"), today=day)
    book = lx.read_quotes(market_file("cdx_ig45_constituents.csv"))
    names = [lx.bootstrap(q, curve, trade_date=day) for q in book.values() if str(q.date) == day]
    every = lx.read_tranches(market_file("cdx_ig45_tranches.csv"), date=day)
    whole = [q for q in every if q.tranche.label == "0-100%" and q.tranche.maturity <= 5]
    index = lx.Quotes([q.tranche.maturity for q in whole], [q.running for q in whole])
    names = lx.CDSIndex(day, "5Y", 0.01).adjusted(names, curve, index)
    quotes = [q for q in every if q.tranche.maturity == 5 and q not in whole]
    gaussian, nig = (
        lx.calibrate_tranches(f, names, quotes, curve) for f in (None, lx.NormalInverseGaussian)
    )
    assert len(quotes) == 5
    assert nig.rmse < gaussian.rmse / 3
    base = lx.base_correlations(names, quotes, curve)
    misses = [
        tranche.upfront(base, curve, running) - upfront for tranche, running, upfront in quotes
    ]
    assert np.abs(misses[:4]).max() < 1e-6
    assert abs(misses[4]) < 1e-4


@pytest.mark.parametrize(
    ("text", "options", "right"),
    [
        (
            "Tranche;Upfront;Running\n0-3%;30,5%;500\n3-7%;;231\n",
            {"tenor": "5Y"},
            [(0.05, 0.305), (0.0231, 0)],
        ),
        (
            "tenor,attach,detach,spread,upfront\n5Y,0,3,500,30.5\n5Y,3,7,231,0\n",
            {},
            [(0.05, 0.305), (0.0231, 0)],
        ),
        (
            "tenor,attachment,detachment,par spread,upfront "
            "(%)\n5Y,0,0.03,864,30\n5Y,0.03,0.07,231,\n",
            {},
            [(0.0864, 0), (0.0231, 0)],
        ),
        (
            "tenor,attachment,detachment,par spread,upfront "
            "(%)\n5Y,0,0.03,864,30\n5Y,0.03,0.07,231,\n",
            {"coupon": 0.01},
            [(0.01, 0.3), (0.0231, 0)],
        ),
    ],
)
def test_layouts(write, text, options, right):
    quotes = lx.read_tranches(write(text), **options)
    assert [quote.tranche.label for quote in quotes] == ["0-3%", "3-7%"]
    assert [quote[1:] for quote in quotes] == right


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tenor,attach,detach,spread,upfront\n5Y,0,3,864,30\n", "par spread or the running"),
        ("tenor,attach,detach,upfront\n5Y,0,3,30\n", "--coupon"),
        ("attach,detach,spread\n0,3,864\n", "--tenor"),
        (
            "date,tenor,attach,detach,spread\n2024-04-25,5Y,0,3,864\n2024-04-26,5Y,0,3,860\n",
            "--date",
        ),
    ],
)
def test_ambiguous_files(write, text, message):
    with pytest.raises(ValueError, match=message):
        lx.read_tranches(write(text))


def test_the_command(tmp_path, capsys):
    files = [str(lx.sample_path(name)) for name in ("portfolio", "tranches")]
    assert (
        main(
            [
                "tranches",
                *files,
                "--rate",
                "4%",
                "--model",
                "gaussian",
                "--output",
                str(tmp_path / "t.csv"),
            ]
        )
        == 0
    )
    assert "125 names on 2024-04-25" in capsys.readouterr().out
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 5
