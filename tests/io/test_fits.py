import json

import pytest

import levyx as lx
from levyx._core import replacing
from tests.cases import DATA, FullBilateralGamma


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
