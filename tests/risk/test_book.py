"""A desk's book: seasoned swaps, curves from swap rates, dated bonds and their risk."""

import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import levyx as lx
from levyx.cli import main
from tests.cases import DATA, ZHOU, reference

DAY = "2024-04-25"
SEASONED = reference("seasoned_cds")


def swap_of(row):
    terms = (row[key] for key in ("trade_date", "maturity", "coupon", "recovery", "notional"))
    return lx.StandardCDS(*terms).as_of(row["valuation_date"])


@pytest.mark.parametrize("row", SEASONED["seasoned"])
def test_a_seasoned_swap(row):
    swap, quotes = swap_of(row), lx.Quotes(row["tenors"], row["par_spreads"], row["recovery"])
    risk = lx.market_risk(swap, quotes, row["rate"])
    assert (risk.value, risk.cs01, swap.accrued) == pytest.approx(
        (row["clean_upfront"], row["cs01"], row["accrued"]), abs=0.01
    )


@pytest.mark.parametrize("row", SEASONED["quoted"])
def test_a_quoted_spread(row):
    assert swap_of(row).upfront_from_spread(row["quoted_spread"], row["rate"]) == pytest.approx(
        row["clean_upfront"], abs=0.01
    )


@pytest.mark.parametrize("row", SEASONED["rolls"])
def test_a_tenor_rolls_by_the_rule_of_its_day(row):
    assert (
        str(lx.StandardCDS(row["trade_date"], row["tenor"], 0.01, 0.4).maturity) == row["maturity"]
    )


def test_quoted_spreads_are_not_par_spreads():
    par, swap = lx.sample_quotes()["Ford"], lx.StandardCDS(DAY, "5Y", 0.01, 0.4, 1e7)
    curves = (lx.bootstrap(q, 0.045, trade_date=DAY) for q in (lx.QuotedSpreads.of(par), par))
    assert [swap.upfront(curve, 0.045) for curve in curves] == pytest.approx(
        [248_016, 253_160], abs=1
    )


@pytest.mark.parametrize("case", reference("isda_curve")["cases"], ids=lambda case: case["name"])
def test_a_curve_from_swap_rates(case):
    curve = lx.DiscountCurve.from_swaps(
        case["trade_date"],
        case["swaps"],
        deposits=case["deposits"],
        frequency=12 // int(case["swap_fixed_frequency"][:-1]),
        day_count=case["swap_fixed_day_count"],
        spot_days=case["spot_lag_days"],
    )
    times = (np.array(case["dates"], "M8[D]") - np.datetime64(case["trade_date"])).astype(int) / 365
    assert curve.factor(times) == pytest.approx(case["discount_factors"], abs=1e-11)
    for row in case.get("published_upfronts", ()):
        swap = lx.StandardCDS(
            case["trade_date"], row["maturity"], row["coupon"], row["recovery"], row["notional"]
        )
        assert swap.upfront_from_spread(row["quoted_spread"], curve) == pytest.approx(
            row["clean_upfront"], abs=0.05
        )


@pytest.mark.parametrize("case", reference("dated_bonds")["cases"], ids=lambda case: case["name"])
def test_a_dated_bond(case):
    terms = {
        key: case[key]
        for key in ("frequency", "day_count", "accrual_start", "first_coupon", "end_of_month")
    }
    bond = lx.FixedRateBond(
        case["settlement_date"], case["maturity"], case["coupon"], case["recovery"], **terms
    )
    clean, rate, model = case["clean_price"], case["rate"], lx.HazardCurve([1], [case["hazard"]])
    found = (
        bond.accrued,
        bond.yield_from_price(clean),
        bond.z_spread(clean, rate),
        bond.price(model, rate),
        bond.clean_price(model, rate),
    )
    keys = "accrued", "yield", "z_spread", "risky_dirty_price", "risky_clean_price"
    assert found == pytest.approx([case[key] for key in keys], abs=1e-8)
    assert bond.price_from_yield(case["yield"]) == pytest.approx(clean, abs=1e-6)


def bonds_on(model):
    bonds = [
        lx.FixedRateBond(DAY, f"{year}-03-15", 0.05, 0.4) for year in (2026, 2028, 2031, 2035, 2044)
    ]
    return lx.BondQuotes(bonds, [bond.clean_price(model, 0.0421) for bond in bonds], "Zhou")


def test_bond_prices_give_their_firm_back():
    quotes = bonds_on(lx.FirstPassage(ZHOU, 0.7))
    assert lx.calibrate(lx.VarianceGamma, quotes, 0.0421, distance=0.7).parameters == pytest.approx(
        {"sigma": 0.20722, "nu": 0.50215, "theta": -0.22898}, abs=2e-3
    )
    assert bonds_on(lx.bootstrap(quotes, 0.0421)).prices == pytest.approx(quotes.prices, abs=1e-8)
    with pytest.raises(ValueError, match="2028"):
        lx.bootstrap(lx.BondQuotes(quotes.bonds[:2], [quotes.prices[0], 130]), 0.0421)


def test_a_books_rows_are_each_positions_own_risk():
    positions, quotes = lx.sample_positions(), lx.sample_quotes()
    report = lx.book_risk(positions, quotes, 0.045, DAY)
    with ThreadPoolExecutor(2) as executor:
        assert lx.book_risk(positions, quotes, 0.045, DAY, executor=executor).total == report.total
    for position, row in zip(positions[:-1], report.rows, strict=False):
        risk = lx.market_risk(position.contract.as_of(DAY), quotes[position.name], 0.045)
        # A bond's own value is dirty, and the book's is clean.
        assert row.value + row.accrued * isinstance(
            position.contract, lx.FixedRateBond
        ) == pytest.approx(position.size * risk.value)
        for figure in ("cs01", "rate01", "recovery01", "jump_to_default"):
            assert getattr(row, figure) == pytest.approx(
                position.size * getattr(risk, figure), abs=1e-5
            )
    assert (report.rows[-1].status, report.rows[-1].value) == ("matured", 0)
    assert report.total.value == pytest.approx(sum(row.value for row in report.rows))


def test_bad_positions_get_a_row_and_the_rest_are_valued(write, tmp_path, capsys):
    book = write(
        "name,notional,coupon,trade "
        "date,maturity\nFord,1e7,100,2022-01-05,2027-06-20\n=Nobody,1e7,100,2022-01-05,2027-06-20\n"
        "Ford,1e7,100,2022-01-05,2027-13-45\nFord,1e7,100,2025-01-05,2027-06-20\n"
    )
    output = tmp_path / "risk.csv"
    main(
        [
            "risk",
            str(book),
            "--quotes",
            str(lx.sample_path("quotes")),
            "--rate",
            "4.5%",
            "--date",
            DAY,
            "--output",
            str(output),
        ]
    )
    rows = list(csv.DictReader(output.read_text("utf-8-sig").splitlines()))
    assert [row["status"] == "ok" for row in rows] == [True, False, False, False, False]
    assert rows[-1]["value"] == rows[0]["value"]
    assert "3" in rows[-1]["status"]
    assert not rows[1]["name"].startswith("=")


def test_a_quantlib_curve_must_start_today_and_reach_far_enough():
    ql = pytest.importorskip("QuantLib")
    today, swap, model = (
        ql.Date(25, 4, 2024),
        lx.StandardCDS(DAY, "5Y", 0.01, 0.4),
        lx.HazardCurve([1], [0.02]),
    )
    with pytest.raises(ValueError, match="2024-04-24"):
        swap.upfront(model, ql.FlatForward(today - 1, 0.04, ql.Actual365Fixed()))
    with pytest.raises(ValueError, match=r"ends|reach"):
        swap.upfront(
            model, ql.DiscountCurve([today, today + 700], [1.0, 0.92], ql.Actual365Fixed())
        )


def fits_of_every_new_kind():
    ford = lx.sample_quotes()["Ford"]
    option = lx.CDSOption(0.5, 5, 0.018, 0.4)
    return {
        "quoted": lx.calibrate(
            lx.VarianceGamma, lx.QuotedSpreads.of(ford, 0.05), 0.045, trade_date=DAY
        ),
        "upfronts": lx.calibrate(
            lx.BrownianMotion,
            lx.UpfrontQuotes([1, 5], [-0.006, 0.025], 0.01),
            0.045,
            trade_date=DAY,
        ),
        "bonds": lx.calibrate(lx.BrownianMotion, bonds_on(lx.HazardCurve([1], [0.02])), 0.0421),
        "options": lx.calibrate(lx.BrownianMotion, ford, 0.045, options=[(option, 0.8)]),
        "rule": lx.calibrate_model(lx.rules.MADAN_UNAL_EQUITY, ford, 0.045),
    }


def test_saved_fits_keep_the_kind_of_their_quotes(tmp_path):
    fits = fits_of_every_new_kind()
    lx.save_fits(fits, tmp_path / "fits.json")
    for fit, opened in zip(
        fits.values(), lx.load_fits(tmp_path / "fits.json").values(), strict=True
    ):
        assert (opened.given or opened.quotes) == (fit.given or fit.quotes)
        assert (opened.options, opened.parameters) == (fit.options, fit.parameters)
        assert opened.model.survival(5) == pytest.approx(fit.model.survival(5), abs=1e-12)


def test_saved_fits_of_version_2_open_whole():
    fits = lx.load_fits(DATA / "fits_v2.json")
    kinds = [type(fit.given).__name__ for fit in fits.values()][:3]
    assert kinds == ["QuotedSpreads", "UpfrontQuotes", "BondQuotes"]
    assert fits["options"].options == ((lx.CDSOption(0.5, 5, 0.018, 0.4), 0.8),)
    for name in ("options", "rule"):
        assert lx.CDS(5, 0.4).par_spread(fits[name].model, 0.045) == pytest.approx(
            fits[name].spreads[3], abs=1e-7
        )
