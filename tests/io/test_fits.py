import json

import numpy as np
import pytest
import QuantLib as ql

import levyx as lx
from levyx._core import replacing
from tests.cases import DATA, FullBilateralGamma, bonds_on

DAY = "2024-04-25"


def test_round_trip_keeps_every_figure(tmp_path):
    quotes = lx.Quotes(
        [1, 5, 10], [0.003, 0.0157, 0.023], 0.35, "Société", date="2024-04-25", tier="SNRFOR"
    )
    book = {"Société": quotes, "bad": lx.Quotes([5], [0.01], recovery=0)}
    fits = lx.calibrate_all(lx.NormalInverseGaussian, book, 0.045)
    lx.save_fits(fits, tmp_path / "fits.json")
    opened = lx.load_fits(tmp_path / "fits.json")
    assert list(map(repr, opened.values())) == list(map(repr, fits.values()))
    assert opened["Société"].model == fits["Société"].model
    assert opened["Société"].quotes == quotes


def test_format_version_1_opens():
    fits = lx.load_fits(DATA / "fits_v1.json")
    ford = fits["Ford"]
    assert (ford.family, ford.status, fits["Broken"].status) == (lx.VarianceGamma, "ok", "failed")
    assert lx.CDS(5, 0.4).par_spread(ford.model, ford.rate) == pytest.approx(
        ford.spreads[3], abs=2e-8
    )
    assert ford.rmse_bp == pytest.approx(1.27, abs=0.01)


def test_a_users_family_must_be_passed(tmp_path):
    fit = lx.calibrate(FullBilateralGamma, lx.sample_quotes()["Ford"], 0.045)
    lx.save_fits({"Ford": fit}, tmp_path / "fits.json")
    with pytest.raises(ValueError, match="families="):
        lx.load_fits(tmp_path / "fits.json")
    assert (
        lx.load_fits(tmp_path / "fits.json", families=[FullBilateralGamma])["Ford"].model
        == fit.model
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda document: document.update(format_version=99), "upgrade levyx"),
        (lambda document: document.pop("format"), "not a file of levyx fits"),
        (lambda document: document["fits"][0].pop("drift"), "lacks the field 'drift'"),
        (lambda document: document["fits"][0]["parameters"].update(nu=-1), "nu must be"),
    ],
)
def test_a_damaged_file_says_why(write, spoil, message):
    document = json.loads((DATA / "fits_v1.json").read_text())
    spoil(document)
    with pytest.raises(ValueError, match=message):
        lx.load_fits(write(json.dumps(document), "fits.json"))


def test_an_interrupted_write_keeps_the_old_file(write, tmp_path):
    def interrupted(path):
        with replacing(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted(write("old"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_one_fit_is_saved_under_its_name(tmp_path):
    fit = lx.calibrate(lx.BrownianMotion, lx.sample_quotes()["Ford"], 0.045)
    lx.save_fits(fit, tmp_path / "fit.json")
    assert lx.load_fits(tmp_path / "fit.json")["Ford"].model == fit.model
    with pytest.raises(TypeError, match="fits must be a Mapping"):
        lx.save_fits([fit], tmp_path / "fit.json")


def test_a_fit_keeps_its_curve_its_date_and_its_rule(tmp_path):
    curve, quotes = lx.DiscountCurve([1, 5], [0.95, 0.8]), lx.sample_quotes()["Ford"]
    fit = lx.calibrate(
        lx.VarianceGamma, quotes, curve, trade_date="2024-04-25", rule=lx.RandomBarrier
    )
    lx.save_fits({"Ford": fit}, tmp_path / "fits.json")
    opened = lx.load_fits(tmp_path / "fits.json")["Ford"]
    assert (opened.discount, opened.trade_date, opened.model) == (curve, fit.trade_date, fit.model)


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


def reopened(fits, path):
    lx.save_fits(fits, path)
    return lx.load_fits(path), json.loads(path.read_text())


def test_numpys_scalars_are_saved_wherever_they_stand(tmp_path):
    name, share = np.int64(7), np.float32(0.5)
    option = lx.CDSOption(share, np.int64(5), np.float64(0.02), share, frequency=np.int32(2))
    terms = {"frequency": np.int64(1), "end_of_month": np.False_}
    bond = lx.FixedRateBond(DAY, "2029-06-30", share / 8, lx.RecoveryOfTreasury(share), **terms)
    quotes, rate = lx.Quotes([5], [0.0157], name=name, tier=np.str_("SR")), np.float32(0.04)
    fits = {
        name: lx.calibrate(lx.BrownianMotion, quotes, rate, options=[(option, share)]),
        np.str_("B"): lx.calibrate(lx.BrownianMotion, lx.BondQuotes([bond], [99]), np.int64(0)),
    }
    opened, document = reopened(fits, tmp_path / "fits.json")
    assert (opened[7].options, opened[7].quotes) == (((option, 0.5),), quotes)
    assert (opened["B"].given, document["format_version"]) == (fits["B"].given, 2)
    book, path = {name: quotes}, tmp_path / "checkpoint"
    assert lx.calibrate_all(lx.BrownianMotion, book, rate, checkpoint=path)[7].status == "ok"


@pytest.mark.parametrize("name", ["fits_v2.json", "fits_v2_every_kind.json"])
def test_a_file_that_needs_nothing_new_keeps_its_bytes(name, tmp_path):
    lx.save_fits(lx.load_fits(DATA / name), tmp_path / name)
    assert (tmp_path / name).read_bytes() == (DATA / name).read_bytes()


@pytest.mark.parametrize("calendar", [ql.Japan(), ql.China(ql.China.IB)], ids=str)
def test_a_book_saves_its_calendar_once(calendar, tmp_path):
    ford = lx.sample_quotes()["Ford"]
    book = {"par": ford, "quoted": lx.QuotedSpreads.of(ford, holidays=calendar)}
    fits = lx.calibrate_all(lx.BrownianMotion, book, 0.045, trade_date=DAY, holidays=calendar)
    opened, document = reopened(fits, tmp_path / "fits.json")
    assert (document["format_version"], len(document["calendars"])) == (3, 1)
    for name, fit in opened.items():
        assert (fit.given, fit.holidays) == (book[name], book["quoted"].holidays)
        assert fit.exact() == fits[name].exact()


@pytest.mark.parametrize(
    ("terms", "version"),
    [
        ({"day_count": "30/360 NON-EOM", "first_coupon": "2023-01-10"}, 2),
        ({"day_count": "NL/365"}, 3),
        ({"penultimate_coupon": "2029-01-10"}, 3),
        ({"ex_coupon_days": np.int64(30)}, 3),
        ({"ex_coupon_days": 15, "ex_coupon_calendar": []}, 3),
        ({"ex_coupon_days": 15, "ex_coupon_calendar": ["2024-05-06"]}, 3),
    ],
)
def test_a_bonds_terms_are_saved(terms, version, tmp_path):
    quotes = lx.BondQuotes([lx.FixedRateBond(DAY, "2029-05-15", 0.05, 0.4, **terms)], [97], "A")
    opened, document = reopened(lx.calibrate(lx.BrownianMotion, quotes, 0.04), tmp_path / "f.json")
    assert (opened["A"].given, document["format_version"]) == (quotes, version)


def test_an_option_keeps_its_dates_and_its_holidays(tmp_path):
    terms = {"trade_date": "2024-04-22", "valued_on": DAY, "holidays": ["2025-03-20"]}
    option = lx.CDSOption("2024-10-16", "2027-12-20", 0.012, 0.4, **terms)
    quotes = lx.Quotes([5], [0.015], name="A")
    fit = lx.calibrate(lx.BrownianMotion, quotes, 0.04, trade_date=DAY, options=[(option, 0.9)])
    opened, document = reopened(fit, tmp_path / "fits.json")
    assert (opened["A"].options, document["format_version"]) == (((option, 0.9),), 3)


def test_a_checkpoint_tells_calendars_apart(tmp_path):
    book, path = {"Ford": lx.sample_quotes()["Ford"]}, tmp_path / "checkpoint"
    ends = [f"{year}-01-01" for year in range(2024, 2034)]
    for day in ("2024-06-20", "2024-09-20", "2024-06-20"):
        terms = {"trade_date": DAY, "holidays": [*ends, day], "checkpoint": path}
        fit = lx.calibrate_all(lx.BrownianMotion, book, 0.045, **terms)["Ford"]
        assert day in map(str, fit.holidays)
    assert path.read_text().count('"job"') == 2
