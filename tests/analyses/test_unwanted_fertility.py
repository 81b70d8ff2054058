import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from demodb.store.results import dimensions_of

NAME = "unwanted-fertility"


def totals(run):
    rows = run.estimates
    whole = (rows[dimensions_of(rows)] == "all").all(axis=1)
    return rows[whole].set_index("indicator")


def wanted_births(database):
    """Weighted, in the last three years, by the mother's age group: counted child by child."""
    births = database.sql("""select births.*, weight, interview_month, ideal_children,
        ideal_non_numeric, women.birth_month as mother from births join women using (woman_id)""")
    wanted, family = np.zeros(7), {}
    for child in births.astype(object).where(births.notna(), None).itertuples():
        family.setdefault(child.woman_id, []).append(child)
    for children in family.values():
        for child in children:
            age = (child.birth_month - child.mother) // 60 - 3
            if not 1 <= child.interview_month - child.birth_month <= 36 or age < 0:
                continue
            living = sum(
                other.alive
                or other.birth_month + other.death_age_months + 6 * bool(other.death_age_in_years)
                >= child.birth_month - 9
                for other in children
                if other.birth_month < child.birth_month
            )
            if child.ideal_non_numeric or living < (child.ideal_children or 0):
                wanted[age] += child.weight
    return wanted


def test_wanted_fertility_equals_a_count_and_adds_to_the_tfr(model_survey):
    run = model_survey.fit(NAME)
    assert not run.estimates.duplicated(["indicator", *dimensions_of(run.estimates)]).any()
    found, rates = totals(run).value, model_survey.sql("from asfr order by age")
    assert found.wanted_tfr == pytest.approx(
        5 * (wanted_births(model_survey) / rates.woman_years).sum()
    )
    assert found.wanted_tfr + found.unwanted_tfr == pytest.approx(rates.asfr.sum() / 200)
    assert (
        totals(model_survey.fit(NAME, non_numeric="unwanted")).value.wanted_tfr < found.wanted_tfr
    )


def test_as_published_is_unweighted_and_equals_statsmodels(rounds):
    run = rounds.fit(NAME, "simulated-NFHS-3", as_published=True)
    women = rounds.sql("from women where survey = 'simulated-NFHS-3' and in_union")
    last = rounds.sql("from births where survey = 'simulated-NFHS-3' and birth_index = 1")
    answers = last[last.woman_id.isin(women.woman_id)].wanted.dropna()
    women = women.dropna(subset="ideal_children")
    excess = (women.children_born - women.ideal_children).clip(lower=0).astype(float)
    found = totals(run)
    assert found.value.last_birth_unwanted == pytest.approx((answers == "no more").mean())
    assert found.value.last_birth_unplanned == pytest.approx((answers != "then").mean())
    assert found.value.children_beyond_ideal == pytest.approx(
        excess.sum() / women.children_born.sum()
    )
    assert found.n.children_beyond_ideal == len(women)

    def grouped(column, *edges):
        return pd.Categorical(np.digitize(women[column].astype(float), edges))

    data = pd.DataFrame(
        {
            "region": list(women.region),
            "education": list(women.education),
            "married_at": grouped("age_at_marriage", 18, 25),
            "years": grouped("years_married", 5, 15),
            "age": grouped("age", 25, 35),
            "living": grouped("children_living", 3, 5),
            "wish": list(
                women.desire.replace(["later", "unsure when"], "soon").replace(
                    ["sterilized", "infecund"], "no more"
                )
            ),
            "need": list(women.need.str[:5].where(women.need.str.contains(" for "), "other")),
        }
    )
    formula = "y ~ " + " + ".join(data)
    theirs = smf.logit(formula, data.assign(y=list((excess == 0).astype(int)))).fit(disp=0)
    rows = run.estimates.set_index(["indicator", "term"]).sort_index()
    assert rows.value["deviance", "all"].item() == pytest.approx(-2 * theirs.llf)
    ours = rows.loc[[("coefficient", "years_married=15+")]].iloc[0]
    assert (ours.value, ours.se) == pytest.approx(
        (theirs.params["years[T.2]"], theirs.bse["years[T.2]"]), rel=1e-5
    )


def test_the_default_model_leaves_out_consequences_and_rates_use_all_women(rounds):
    run = rounds.fit(NAME, "simulated-NFHS-1")
    rows = run.estimates
    modelled = {term.split("=")[0] for term in rows[rows.indicator == "odds_ratio"].term}
    assert modelled == {"region", "age_at_marriage", "years_married", "education"}
    tfr = rounds.sql("select sum(asfr) / 200 from asfr where survey = 'simulated-NFHS-1'")
    assert totals(run).value[["wanted_tfr", "unwanted_tfr"]].sum() == pytest.approx(tfr.iloc[0, 0])
    assert rows[rows.indicator == "planning_status"].value.sum() == pytest.approx(1)
    assert any("not collected: need" in note for note in run.provenance["notes"])


def test_a_survey_that_did_not_ask_the_ideal_gives_the_rest(nsfg_db):
    run = nsfg_db.fit(NAME, "NSFG-2002")
    assert any("needs her ideal is left out" in note for note in run.provenance["notes"])
    assert "last_birth_unwanted" in set(run.estimates.indicator)
