import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from demodb import DemodbError
from demodb.engine.formula import Factor, parse_formula
from demodb.simulation.preferences import ODDS_RATIOS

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
def test_equals_r(model_survey, shared, strata, freedom):
    oracle = pd.read_csv(shared / "oracles/dhs-logit.csv")
    oracle = oracle[oracle.variance == f"lin_{strata}"]
    run = model_survey.fit(
        "regression", None, "residence", "in_union", formula=USUAL, strata=strata
    )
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


def test_the_multinomial_equals_statsmodels_on_real_records(model_survey):
    formula = "education ~ residence + age"
    ours = coefficients(model_survey.fit("regression", formula=formula, strata="none"))
    women = model_survey.sql("select * from women where education is not null")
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


def test_finds_the_simulated_odds_ratio_with_predictions_that_add_up(rounds):
    formula = "modern_use ~ heard_message + C(education, 'higher') + log(age)"
    found = coefficients(rounds.fit("regression", ROUND, formula=formula))
    message = found.loc["heard_message=true"]
    assert abs(message.value - np.log(ODDS_RATIOS["heard_message"])) < 3 * message.se
    assert "education=none" in found.index and "education=higher" not in found.index
    rows = rounds.fit("regression", ROUND, formula="method ~ residence", base="none").estimates
    predicted = rows[rows.indicator == "predicted_probability"]
    assert list(predicted.groupby("term").value.sum()) == pytest.approx([1, 1])


def test_an_intercept_alone_is_the_mean_of_births_with_its_design_effect(rounds):
    fit = rounds.fit("regression", ROUND, formula="mother_age_at_birth ~ 1")
    mean = rounds.fit("mean", ROUND, of="mother_age_at_birth").estimates
    columns = ["value", "se", "deff", "n"]
    assert coefficients(fit)[columns].to_numpy() == pytest.approx(mean[columns].to_numpy())


def test_a_poisson_offset_gives_rates_and_log_is_natural(rounds):
    formula = "children_born ~ residence + offset(log(years_married))"
    run = rounds.fit("regression", ROUND, formula=formula, family="poisson")
    rates = rounds.sql(
        """select sum(weight * children_born) / sum(weight * years_married) as rate from women
        where survey = ? and years_married > 0 group by residence order by residence desc""",
        [ROUND],
    ).rate
    rows = run.estimates.set_index("indicator").value
    assert list(rows["predicted_mean"]) == pytest.approx(list(rates))
    assert rows["rate_ratio"] == pytest.approx(rates[1] / rates[0])


def test_separation_is_reported_and_no_huge_ratio_is(rounds):
    run = rounds.fit("regression", ROUND, formula="sterilized ~ ever_married + residence")
    found = coefficients(run)
    assert list(found.value.isna()) == [True, True, False]
    assert list(found.flag.str.contains("separation")) == [True, True, False]
    never = run.estimates[run.estimates.term == "ever_married=false"].iloc[0]
    assert (never.value, np.isnan(never.se)) == (0, True)


def test_tiny_groups_give_flagged_rows(rounds):
    where = "woman_id < 400"
    rows = rounds.fit("regression", ROUND, "age", where, formula=USUAL).estimates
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
        ("modern_use ~ C(education, 'tertiary')", "no category of education"),
        ("modern_use ~ C(woman_id)", "over the limit"),
        ("modern_use ~ age + offset(age)", "needs family=poisson"),
        ("modern_use ~ open('made', 'w')", "open does not exist"),
        ("modern_use ~ I(__import__('os').mkdir('made'))", "does not exist"),
        ("modern_use ~ {open('made', 'w')}", "cannot have"),
    ],
)
def test_a_bad_formula_is_refused_and_python_never_runs(rounds, tmp_path, formula, message):
    with pytest.raises(DemodbError, match=message):
        rounds.fit("regression", ROUND, formula=formula)
    assert not (tmp_path / "made").exists()


def test_an_outcome_must_suit_its_family(rounds):
    for formula, family in [
        ("age ~ 1", "logistic"),
        ("method ~ 1", "linear"),
        ("-age ~ 1", "poisson"),
    ]:
        with pytest.raises(DemodbError, match="needs"):
            rounds.fit("regression", ROUND, formula=formula, family=family)


def test_a_multinomial_with_many_empty_cells_converges(model_survey):
    formula = "method ~ education + wealth + age"
    run = model_survey.fit("regression", where="in_union", formula=formula, base="none")
    found = coefficients(run)
    assert not found.flag.str.contains("not_converged").any()
    assert (found.value.isna() == found.flag.str.contains("separation")).all()
    assert found[found.outcome == "pill"].se.between(0, 1).all()
    assert found[found.outcome == "male sterilization"].value.isna().sum() > 5
