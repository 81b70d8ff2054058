import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from demodb import DemodbError
from demodb.analyses.regression.formula import Factor, parse_formula
from demodb.examples.simulation.preferences import ODDS_RATIOS

USUAL = "modern_use ~ residence + education + age"
RESIDENCE = {"all": "all", "v025=1": "urban", "v025=2": "rural"}
TERMS = {
    **{"intercept": "intercept", "v025=2": "residence=rural", "v012": "age"},
    **{
        "v106=1": "education=primary",
        "v106=2": "education=secondary",
        "v106=3": "education=higher",
    },
}
ROUND = "simulated-NFHS-3"


def coefficients(run):
    return run.estimates[run.estimates.indicator == "coefficient"].set_index("term")


@pytest.mark.parametrize(("strata", "freedom"), [("v022", 185), ("v023", 204)])
def test_equals_r(model_db, shared, strata, freedom):
    oracle = pd.read_csv(shared / "oracles/dhs-logit.csv")
    oracle = oracle[oracle.variance == f"lin_{strata}"]
    run = model_db.fit("regression", None, "residence", "in_union", formula=USUAL, strata=strata)
    rows = run.estimates.set_index(["indicator", "term", "residence"])
    assert len(oracle) == len(coefficients(run)) == 16
    for row in oracle.itertuples():
        key = TERMS[row.indicator.split(":")[1]], RESIDENCE[row.subgroup]
        found = rows.loc[("coefficient", *key)]
        assert (found.value, found.se, found.n) == pytest.approx(
            (row.estimate, row.se, row.n), rel=1e-6
        )
    age = rows.loc["coefficient", "age", "all"]
    assert rows.value["p_value", "age", "all"] == pytest.approx(
        2 * stats.t.sf(age.value / age.se, freedom)
    )
    assert rows.ci_low["odds_ratio", "age", "all"] == pytest.approx(np.exp(age.ci_low))


def test_works_as_typed(model_db, cli):
    outcome = cli("fit", "regression", "--where", "in_union", "--set", f"formula={USUAL}")
    assert outcome.code == 0
    assert "residence=rural -0.6439 0.1209 0.525 0.414 to 0.667" in " ".join(outcome.out.split())


def test_the_multinomial_equals_statsmodels_on_real_records(model_db):
    formula = "education ~ residence + age"
    ours = coefficients(model_db.fit("regression", formula=formula, strata="none"))
    women = model_db.sql("select * from women where education is not null")
    x = np.column_stack([np.ones(len(women)), women.residence == "rural", women.age]).astype(float)
    y = women.education.map(["none", "primary", "secondary", "higher"].index).to_numpy()
    # statsmodels takes no weights here, but gives each woman's score: they must sum to zero.
    model, at = sm.MNLogit(y, x), ours.value.to_numpy()

    def scores(parameters):
        return model.score_obs(parameters) * women.weight.to_numpy()[:, None]

    slopes = [(scores(at + h) - scores(at - h)).sum(axis=0) / 2e-6 for h in 1e-6 * np.eye(len(at))]
    influence = pd.DataFrame(scores(at) @ np.linalg.inv(slopes)).groupby(women.cluster).sum()
    assert np.abs(influence.sum()).max() < 1e-8
    assert list(ours.se) == pytest.approx(list(influence.std() * len(influence) ** 0.5), rel=1e-5)
    assert list(ours.outcome.unique()) == ["primary", "secondary", "higher"]


def test_finds_the_simulated_odds_ratio_with_predictions_that_add_up(simulated_db):
    formula = "modern_use ~ heard_message + C(education, 'higher') + log(age)"
    found = coefficients(simulated_db.fit("regression", ROUND, formula=formula))
    message = found.loc["heard_message=true"]
    assert abs(message.value - np.log(ODDS_RATIOS["heard_message"])) < 3 * message.se
    assert "education=none" in found.index and "education=higher" not in found.index
    rows = simulated_db.fit(
        "regression", ROUND, formula="method ~ residence", base="none"
    ).estimates
    predicted = rows[rows.indicator == "predicted_probability"]
    assert list(predicted.groupby("term").value.sum()) == pytest.approx([1, 1])


def test_an_intercept_alone_is_the_mean_of_births_with_its_design_effect(simulated_db):
    fit = simulated_db.fit("regression", ROUND, formula="mother_age_at_birth ~ 1")
    mean = simulated_db.fit("mean", ROUND, of="mother_age_at_birth").estimates
    columns = ["value", "se", "deff", "n"]
    assert coefficients(fit)[columns].to_numpy() == pytest.approx(mean[columns].to_numpy())


def test_a_poisson_offset_gives_rates_and_log_is_natural(simulated_db):
    formula = "children_born ~ residence + offset(log(years_married))"
    run = simulated_db.fit("regression", ROUND, formula=formula, family="poisson")
    rates = simulated_db.sql(
        """select sum(weight * children_born) / sum(weight * years_married) as rate from women
        where survey = ? and years_married > 0 group by residence order by residence desc""",
        [ROUND],
    ).rate
    rows = run.estimates.set_index("indicator").value
    assert list(rows["predicted_mean"]) == pytest.approx(list(rates))
    assert rows["rate_ratio"] == pytest.approx(rates[1] / rates[0])


def test_separation_is_reported_and_no_huge_ratio_is(simulated_db):
    run = simulated_db.fit("regression", ROUND, formula="sterilized ~ ever_married + residence")
    found = coefficients(run)
    assert list(found.value.isna()) == [True, True, False]
    assert list(found.flag.str.contains("separation")) == [True, True, False]
    never = run.estimates[run.estimates.term == "ever_married=false"].iloc[0]
    assert (never.value, np.isnan(never.se)) == (0, True)


def test_tiny_groups_give_flagged_rows(simulated_db):
    where = "woman_id < 400"
    rows = simulated_db.fit("regression", ROUND, "age", where, formula=USUAL).estimates
    groups = rows[rows.age != "all"]
    assert groups.flag.str.contains("too_few|no_fit").all()
    assert not rows.duplicated(["indicator", "age", "term"]).any()


def test_operators_expand_and_arguments_stay_sql():
    formula = parse_formula("a ~ (B + c)^2 - 1 + I(d in (1, 2) or e = '~)+') + C(f, 'x, y')")
    assert formula.terms == [("b",), ("c",), ("I(d in (1, 2) or e = '~)+')",), ("f",), ("b", "c")]
    assert formula.factors["f"] == Factor("f", True, "x, y")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("modern_use", "needs an outcome"),
        ("modern_use ~ age +", "out of place"),
        ("modern_use ~ age^2", r"I\(age\^2\)"),
        ("modern_use ~ age > 30", r"inside I\(\)"),
        ("modern_use ~ 2:age", "multiplies by a number"),
        ("modern_use ~ 0", "no terms"),
        ("modern_use ~ log(age", "does not close"),
        ("modern_use ~ educaton", "did you mean education"),
        ("modern_use ~ v106", "loaded as education"),
        ("modern_use ~ C(education, 'tertiary')", "no category of education"),
        ("modern_use ~ C(woman_id)", "over the limit"),
        ("modern_use ~ age + offset(age)", "needs family=poisson"),
        ("modern_use ~ open('made', 'w')", "open does not exist"),
        ("modern_use ~ I(__import__('os').mkdir('made'))", "does not exist"),
        ("modern_use ~ {open('made', 'w')}", "cannot have"),
    ],
)
def test_a_bad_formula_is_refused_and_python_never_runs(simulated_db, tmp_path, formula, message):
    with pytest.raises(DemodbError, match=message):
        simulated_db.fit("regression", ROUND, formula=formula)
    assert not (tmp_path / "made").exists()


def test_an_outcome_must_suit_its_family(simulated_db):
    for formula, family in [
        ("age ~ 1", "logistic"),
        ("method ~ 1", "linear"),
        ("-age ~ 1", "poisson"),
    ]:
        with pytest.raises(DemodbError, match="needs"):
            simulated_db.fit("regression", ROUND, formula=formula, family=family)
