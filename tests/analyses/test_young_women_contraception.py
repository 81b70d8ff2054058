import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from demodb import DemodbError
from demodb.simulation.preferences import ODDS_RATIOS
from demodb.store.results import dimensions_of

NAME, ROUND = "young-women-contraception", "simulated-NFHS-3"
YOUNG = "in_union and age between 15 and 24"


def test_runs_with_no_options_and_says_what_it_left_out(model_survey):
    run = model_survey.fit(NAME)
    notes = " ".join(run.provenance["notes"])
    assert all(word in notes for word in ("religion", "caste", "other_married_woman", "permanent"))
    rows = run.estimates
    assert not rows.duplicated(["indicator", *dimensions_of(rows)]).any()
    general = model_survey.fit("contraception", where="age between 20 and 24").estimates
    ours, theirs = (
        own[own.indicator == "modern_use"][["value", "se", "deff", "n"]].to_numpy()
        for own in (rows[rows.age == "20-24"], general)
    )
    assert ours == pytest.approx(theirs)
    assert rows[(rows.indicator == "method_mix") & (rows.age == "15-19")].value.sum() == (
        pytest.approx(1)
    )


def test_as_published_equals_statsmodels_on_the_papers_categories(rounds):
    rows = rounds.fit(NAME, ROUND, as_published=True, weighted=False).estimates
    women = rounds.sql(f"select * from women where survey = ? and {YOUNG}", [ROUND])
    sterile = women.method.str.contains("sterilization")
    sons, children = women.sons_living > 0, women.children_living > 0
    schooling = pd.cut(women.education_years, [-1, 0, 4, 9, 11, 99], labels=False)
    columns = {
        "religion=non-Hindu": women.religion != "hindu",
        "wealth=poor": women.wealth.str.startswith("poor"),
        "wealth=middle": women.wealth == "middle",
        "residence=rural": women.residence == "rural",
        **{f"schooling={s}": schooling == i for i, s in enumerate(["0", "1-4", "5-9", "10-11"])},
        "children=none": ~children,
        "children=a son": sons,
        "ideal=0-2": women.ideal_children.fillna(9) <= 2,
        "message=no": ~women.heard_message,
        "methods_known=0-2": women.modern_methods_known < 3,
        "health_worker=no": ~women.met_health_worker,
    }
    data = pd.DataFrame(
        {f"x{i}": column.astype(float) for i, column in enumerate(columns.values())}
    )
    formula = "y ~ " + " + ".join(data)
    data["y"] = women.modern_use.astype(int) + sterile
    found = rows[rows.indicator == "coefficient"]
    for model, outcomes, theirs in (
        ("multinomial", ["spacing", "permanent"], smf.mnlogit(formula, data)),
        ("binary", ["spacing"], smf.logit(formula, data[~sterile])),
    ):
        ours, fit = found[(found.model == model) & found.outcome.isin(outcomes)], theirs.fit(disp=0)
        assert list(ours.term.unique()) == ["intercept", *columns]
        assert list(ours.value) == pytest.approx(list(np.ravel(fit.params.T)), abs=1e-6)
        assert list(ours.se) == pytest.approx(list(np.ravel(fit.bse.T)), rel=1e-5)
    share = rows.query("indicator == 'permanent_use' and category == 'daughters only'").value.item()
    assert share == pytest.approx(sterile[children & ~sons].mean())


def test_the_default_model_covers_the_simulated_truth(rounds):
    rows = rounds.fit(NAME, ROUND, logit="multinomial", interact="residence").estimates
    assert "age" in set(rows.term) and "wealth:by residence" in set(rows.term)
    rows = rounds.fit(NAME, ROUND, logit="multinomial").estimates
    found = rows.query("indicator == 'coefficient' and term == 'message=no'")
    assert len(found) == 2
    assert (abs(found.value + np.log(ODDS_RATIOS["heard_message"])) < 3 * found.se).all()
    # Woolf's error for the bare table, to which unequal weights and other terms add a little.
    cells = rounds.sql(
        f"""select count(*) as n from women where survey = ? and {YOUNG}
        and method not like '%sterilization' group by modern_use, heard_message""",
        [ROUND],
    )
    assert 0.9 < found.set_index("outcome").se["spacing"] / np.sqrt((1 / cells.n).sum()) < 1.5


def test_the_population_and_predictors_can_be_changed(rounds):
    options = {"pregnant": False, "with_demand": True, "caste": "age > 20", "without": "wealth"}
    rows = rounds.fit(NAME, "simulated-NFHS-2", logit="binary", **options).estimates
    count = rounds.sql(f"""select count(*) from women join family_planning_need
        using (survey, woman_id) where survey = 'simulated-NFHS-2' and {YOUNG} and not pregnant
        and (derived_need like 'unmet%' or derived_need like 'using%')""").iloc[0, 0]
    assert rows.n.max() == count
    assert "caste=false" in set(rows.term) and "wealth" not in set(rows.variable)
    with pytest.raises(DemodbError, match="Did you mean 'wealth'"):
        rounds.fit(NAME, ROUND, without="welth")
