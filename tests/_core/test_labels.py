"""Labelled input is matched by its labels, wherever the library takes it."""

import dataclasses
import pickle

import numpy as np
import pytest

import levyx as lx

pd = pytest.importorskip("pandas")

DAY = "2024-04-25"
NAMES = ["A", "B", "C"]
HAZARDS, WEIGHTS, RECOVERIES = [0.1, 0.01, 0.03], [0.1, 0.6, 0.3], [0.2, 0.5, 0.35]
CURVES = [lx.HazardCurve([1], [hazard]) for hazard in HAZARDS]
MATRIX = np.array([[1, 0.8, 0.1], [0.8, 1, 0.3], [0.1, 0.3, 1]])
FIRMS = [lx.Kou(sigma, 1.0, 0.3, 15.0, 5.0) for sigma in (0.1, 0.2, 0.3)]


@pytest.fixture(params=[dict, pd.Series], ids=["dict", "Series"])
def named(request):
    """Labels the values by name, and lists them in the given order."""

    def label(values, order="ABC"):
        by_name = dict(zip(NAMES, values, strict=True))
        return request.param({name: by_name[name] for name in order})

    return label


def shuffled(matrix):
    return pd.DataFrame(matrix, NAMES, NAMES).loc[list("CAB"), list("BAC")]


def protection(models, **terms):
    return lx.CDSIndex(DAY, "5Y", 0.01, **terms).protection_leg(models, 0.0)


def expected_protection(weights=WEIGHTS):
    chances = -np.expm1(-np.array(HAZARDS) * 1882 / 365)
    return pytest.approx(np.dot(weights, (1 - np.array(RECOVERIES)) * chances), abs=1e-12)


def test_an_index_matches_every_term_by_name(named):
    models, rates = named(CURVES), named(RECOVERIES, "CAB")
    weights = named(WEIGHTS, "BCA")
    assert protection(models, weights=weights, recoveries=rates) == expected_protection()
    assert protection(models, weights=weights, recovery=rates) == expected_protection()
    assert protection(models, weights=WEIGHTS, recoveries=rates) == expected_protection()
    assert protection(models, recoveries=rates) == expected_protection([1 / 3] * 3)
    joint = lx.OneFactor(named(CURVES, "CBA"), 0.3)
    assert protection(joint, weights=weights, recoveries=rates) == expected_protection()


@pytest.mark.parametrize(
    "defaulted",
    [
        "B",
        1,
        np.array(["B"]),
        np.array([1]),
        [False, True, False],
        {"C": False, "A": False, "B": True},
        pd.Series({"B": True, "C": False, "A": False}),
        pd.Series(["B"]),
    ],
)
def test_defaulted_names_come_by_name_by_place_or_as_flags(named, defaulted):
    terms = {"weights": named(WEIGHTS), "recoveries": named(RECOVERIES, "CBA")}
    found = protection(named(CURVES, "CA"), **terms, defaulted=defaulted)
    assert found == expected_protection([0.1, 0, 0.3])


@pytest.mark.parametrize("index", [None, [2, 0, 1], [7, 3, 5], [0, 0, 1]])
def test_a_series_of_row_numbers_goes_by_position(named, index):
    terms = {"weights": pd.Series(WEIGHTS, index), "recoveries": pd.Series(RECOVERIES, index)}
    assert protection(CURVES, **terms) == expected_protection()
    assert protection(named(CURVES), **terms) == expected_protection()
    copy = dataclasses.replace(lx.CDSIndex(DAY, "5Y", 0.01, **terms, defaulted=[0]), coupon=0.05)
    assert copy.protection_leg(CURVES, 0.0) == expected_protection([0, 0.6, 0.3])


def test_numbers_that_are_names_on_both_sides_are_matched():
    models = dict(zip([101, 205, 307], CURVES, strict=True))
    weights = pd.Series(WEIGHTS, list(models))[::-1]
    rates = dict(reversed(list(zip(models, RECOVERIES, strict=True))))
    assert protection(models, weights=weights, recoveries=rates) == expected_protection()


def test_labels_that_cannot_be_matched_are_not_passed_over(named):
    tranche, joint = lx.Tranche(0, 0.3, 5), lx.OneFactor(named(CURVES), 0.3)
    with pytest.raises(ValueError, match="lack the name 'C'"):
        joint.loss_distribution(5, pd.Series(RECOVERIES, list("ABX")))
    with pytest.raises(ValueError, match="'X', which is not among"):
        joint.loss_distribution(5, notionals=dict(zip("ABCX", range(1, 5), strict=True)))
    with pytest.warns(UserWarning, match="go by position"):
        joint.loss_distribution(5, pd.Series(RECOVERIES, list("XYZ")))
    with pytest.warns(UserWarning, match="'A' is repeated"):
        joint.loss_distribution(5, pd.Series(RECOVERIES, list("AAB")))
    terms = {"recovery": named(RECOVERIES), "notionals": named(WEIGHTS, "CAB")}
    with pytest.raises(ValueError, match="different orders"):
        dataclasses.replace(tranche, **terms).par_spread(lx.OneFactor(CURVES, 0.3), 0.04)


@pytest.mark.parametrize(
    "join",
    [
        lambda models: lx.OneFactor(models, 0.3),
        lambda models: lx.JointDefault(models, lx.copulas.ClaytonLevy(1.0)),
    ],
)
def test_a_tranche_and_its_model_go_by_name(named, join):
    plain, joint = join(CURVES), join(named(CURVES))
    listed = lx.Tranche(0.05, 0.3, 5, RECOVERIES, notionals=WEIGHTS)
    tranche = lx.Tranche(0.05, 0.3, 5, named(RECOVERIES, "CAB"), notionals=named(WEIGHTS, "BCA"))
    for extra in (0.0, 0.1):
        right = listed.with_higher_recovery(extra).expected_loss(plain, 5)
        copy = pickle.loads(pickle.dumps(tranche.with_higher_recovery(extra)))
        assert copy.expected_loss(joint, 5) == pytest.approx(right, abs=1e-12)
    assert joint.joint_survival(named([1, 2, 3], "CBA")) == plain.joint_survival([1, 2, 3])
    assert joint.default_correlation(5, "C", "A") == plain.default_correlation(5, 2, 0)
    assert joint.with_models(named(CURVES, "CBA")).names == tuple(NAMES)


def test_the_risk_of_each_name_carries_its_label(named):
    tranche = lx.Tranche(0, 0.3, 5, named(RECOVERIES, "BAC"))
    one, other = (
        tranche.name_risk(lx.OneFactor(named(CURVES, order), 0.3), 0.04).to_frame()
        for order in ("ABC", "CBA")
    )
    assert list(other.index) == list("CBA")
    np.testing.assert_allclose(other["delta"][::-1], one["delta"], rtol=1e-9)


def test_processes_of_several_names_go_by_name(named):
    sigmas, clock = [0.1, 0.2, 0.3], lx.GammaProcess(2, 2)
    loadings = np.array([[1.0, 0.1], [2.0, 0.0], [0.5, 0.7]])
    table = pd.DataFrame(loadings, NAMES, ["x", "y"])[["y", "x"]]
    maps, copula = [np.negative, np.square, np.positive], lx.copulas.Independence()
    pairs = [
        (
            lx.FactorModel.brownian(named(sigmas), shuffled(MATRIX)),
            lx.FactorModel.brownian(sigmas, MATRIX),
        ),
        (
            lx.FactorModel({"x": FIRMS[0], "y": clock}, table, named(FIRMS, "CAB")),
            lx.FactorModel([FIRMS[0], clock], loadings, FIRMS),
        ),
        (
            lx.TimeChangedBrownian(clock, named(sigmas), named(WEIGHTS, "CBA"), shuffled(MATRIX)),
            lx.TimeChangedBrownian(clock, sigmas, WEIGHTS, MATRIX),
        ),
        (
            lx.TransformedJumps(lx.Poisson(2.0, 0.5), named(maps), named(WEIGHTS, "BCA")),
            lx.TransformedJumps(lx.Poisson(2.0, 0.5), maps, WEIGHTS),
        ),
        (
            lx.LevyCopulaProcess(named(FIRMS), copula, shuffled(MATRIX).to_dict()),
            lx.LevyCopulaProcess(FIRMS, copula, MATRIX),
        ),
    ]
    for process, plain in pairs:
        assert process.names == tuple(NAMES)
        assert process.characteristic_exponent(named([1, 0, -2], "CBA")) == pytest.approx(
            plain.characteristic_exponent([1, 0, -2]), abs=1e-12
        )


def test_dynamic_models_go_by_name(named):
    firms, plain = lx.FactorModel.sharing(named(FIRMS), 0.5), lx.FactorModel.sharing(FIRMS, 0.5)
    passage = lx.JointFirstPassage(firms, named(WEIGHTS, "CAB"))
    assert [model.distance for model in passage.models] == WEIGHTS
    right = lx.JointFirstPassage(plain, WEIGHTS).joint_intensity([2, 0])
    assert passage.joint_intensity(["C", "A"]) == right
    terms = named(WEIGHTS, "CAB"), named(HAZARDS, "BAC"), named(RECOVERIES, "CBA")
    np.testing.assert_array_equal(
        lx.JointJumpIntensity(firms, *terms, shuffled(MATRIX)).sample_distances([1], 4, rng=0),
        lx.JointJumpIntensity(plain, WEIGHTS, HAZARDS, RECOVERIES, MATRIX).sample_distances(
            [1], 4, rng=0
        ),
    )


def test_a_copula_takes_the_order_of_the_names(named):
    def common(rates, alphas):
        return lx.copulas.CommonJumps(0.1, rates, lx.copulas.CuadrasAuge(alphas))

    joint = lx.JointDefault(named(CURVES), common(named(RECOVERIES, "CAB"), named(WEIGHTS, "BAC")))
    plain = lx.JointDefault(CURVES, common(RECOVERIES, WEIGHTS))
    assert joint.joint_intensity(["A", "C"]) == plain.joint_intensity([0, 2])


def test_a_copula_is_fitted_to_a_named_pair(named):
    fit = lx.calibrate_copula(named(CURVES, "BCA"), correlation=(5, 0.2), pair=("A", "C"))
    assert lx.JointDefault(CURVES[::2], fit.model.copula).default_correlation(5).value == (
        pytest.approx(0.2)
    )


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_the_weights_and_the_start_of_a_fit_go_by_label(kind):
    quotes = lx.Quotes([1, 3, 5], [0.005, 0.01, 0.02])
    assert lx.Quotes([1, 3, 5], kind({"5Y": 0.02, "1Y": 0.005, "3Y": 0.01})) == quotes

    def hazard(weights, start):
        def flat(hazard):
            return lx.HazardCurve([1], [hazard])

        fit = lx.calibrate_model(flat, quotes, 0.0, weights=weights, start=start)
        return fit.parameters["hazard"]

    start = kind({"hazard": 0.05})
    for weights in ({5: 1.0, 1: 0.0, 3: 0.0}, {"5y": 1.0, "3Y": 0.0, "1Y": 0.0}):
        assert hazard(kind(weights), start) == pytest.approx(0.02 / 0.6, rel=1e-4)
    with pytest.raises(ValueError, match="must be of 1Y, 3Y, 5Y"):
        hazard({1: 1.0, 3: 1.0, 7: 1.0}, start)

    tranches = [lx.Tranche(0, 0.1, 5), lx.Tranche(0.1, 0.3, 5)]
    spreads = [
        t.par_spread(lx.OneFactor(CURVES, rho), 0.0)
        for t, rho in zip(tranches, (0.3, 0.6), strict=True)
    ]
    both = [(t, spread, 0.0) for t, spread in zip(tranches, spreads, strict=True)]
    fit = lx.calibrate_tranches(None, CURVES, both, 0.0, weights=kind({"10-30%": 0, "0-10%": 1}))
    assert fit.correlation == pytest.approx(0.3, abs=1e-3)


def test_two_columns_pair_up_by_their_labels():
    times, rates = pd.Series([1.0, 5.0], ["x", "y"]), pd.Series([0.03, 0.01], ["y", "x"])
    assert lx.HazardCurve(times, rates).hazards.tolist() == [0.01, 0.03]
    assert lx.Quotes(times, rates).spreads.tolist() == [0.01, 0.03]


@pytest.mark.parametrize("ratings", [["AA", "A", "BBB", "D"], ["good", "fair", "weak", "gone"]])
def test_a_matrix_of_ratings_goes_by_its_labels(ratings):
    made = lx.Ratings(lx.BrownianMotion(1.0), [4.0, 2.0]).transition_matrix(1.0)
    table = pd.DataFrame(made, ratings, ratings).sort_index().iloc[:, [2, 3, 0, 1]]
    weights = pd.DataFrame(np.arange(1.0, 13).reshape(3, 4), ratings[:3], ratings)
    fit = lx.calibrate_ratings(lx.BrownianMotion, table, weights=weights.iloc[::-1, ::-1])
    assert fit.names == tuple(ratings[:3])
    np.testing.assert_allclose(fit.published, made)
    np.testing.assert_allclose(fit.ratings.boundaries, [4, 2, 0], atol=5e-3)


def test_named_bands_are_ranked_by_their_floors(named):
    scale = lx.Ratings(FIRMS[0], named([1.0, 0.5, 0.0], "BCA"), named([1.2, 0.7, 0.2], "CAB"))
    assert scale == lx.Ratings(FIRMS[0], [1.0, 0.5], [1.2, 0.7, 0.2])


def test_bonds_go_by_name(named):
    prices, coupons, ends = [99.0, 104.0, 90.0], [0.04, 0.05, 0.03], [1.0, 2.0, 2.0]
    plain = lx.arbitrage.bond_market(prices, coupons, ends)
    market = lx.arbitrage.bond_market(named(prices), named(coupons, "CAB"), named(ends, "BCA"))
    assert market.names == tuple(NAMES)
    np.testing.assert_array_equal(market.cash_flows, plain.cash_flows)
    flows = pd.DataFrame(plain.cash_flows, plain.times, NAMES).iloc[::-1, [2, 0, 1]]
    found = lx.arbitrage.measure(named(plain.prices), flows).columns()
    assert found == lx.arbitrage.measure(plain.prices, plain.cash_flows, names=NAMES).columns()


def test_risk_does_not_depend_on_the_order_of_the_quotes(named):
    quotes = [lx.Quotes([5], [0.6 * hazard]) for hazard in HAZARDS]
    index = lx.CDSIndex(DAY, "5Y", 0.01, weights=named(WEIGHTS, "BAC"))
    one, other = (lx.market_risk(index, named(quotes, order), 0.04) for order in ("ABC", "CBA"))
    assert vars(one) == vars(other)


@pytest.mark.parametrize("sorted_columns", ["wr", "m", "r", "mw"])
def test_columns_of_one_table_are_aligned_though_some_were_sorted(sorted_columns):
    models = [lx.HazardCurve([1], [hazard]) for hazard in (0.002, 0.1, 0.03)]
    plain = {"m": models, "w": [0.625, 0.125, 0.25], "r": [0.6, 0.1, 0.3]}
    table = pd.DataFrame(plain)
    mixed = {
        key: (table.sort_values("r") if key in sorted_columns else table)[key] for key in "mwr"
    }

    def prices(m, w, r):
        index = lx.CDSIndex("2024-04-25", 5, 0.01, weights=w, recoveries=r)
        tranche = lx.Tranche(0, 0.1, 5, r, notionals=w)
        richer = index.with_higher_recovery(0.01).upfront(m, 0.04)
        return index.upfront(m, 0.04), richer, tranche.par_spread(lx.OneFactor(m, 0.3), 0.04)

    assert prices(**mixed) == pytest.approx(prices(**plain), abs=1e-9)
