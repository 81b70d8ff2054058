import re
from pathlib import Path

import numpy as np
import pytest

import demodb
from demodb import DemodbError
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from tests.laid_out import assert_shows_its_own_values

NAME = "birth-rate-projection"


def values(rows, indicator, column="value", **labels):
    for name, label in ({"age": "all"} | labels).items():
        rows = rows[rows[name] == str(label)]
    return rows.loc[rows.indicator == indicator, column].to_numpy()


def test_a_new_database_sets_the_papers_scenarios_side_by_side():
    rows = demodb.open("new.duckdb").fit(NAME, as_published=True).estimates
    assert values(rows, "birth_rate", year=0) == pytest.approx([39.7] * 4, abs=0.12)
    assert values(rows, "birth_rate", year=25) == pytest.approx([29.6, 27.8, 23.3, 31.9], abs=0.12)
    assert values(rows, "pool_exhausted_year")[2] == 10
    assert values(rows, "pool_exhausted_year", "flag")[0] == "not_reached"
    assert not rows.duplicated(["indicator", "scenario", "year", "age"]).any()
    assert tables_of(NAME, rows)[0].cells.shape == (4, 7)
    assert len(charts_of(NAME, rows)) == 3
    assert not charts_of(NAME, rows[rows.age == "40-44"])
    for some in (rows[:1], rows[rows.year == "3"], rows[rows.scenario == rows.scenario.iloc[0]]):
        assert_shows_its_own_values(NAME, some)


def test_by_default_the_entry_groups_operations_are_carried(db, cli):
    settings = ("--set", "operations_per_1000=7", "--set", "population=360e6")
    rows = cli("fit", NAME, *settings, "--format", "csv").rows
    assert values(rows, "birth_rate", year=25) == pytest.approx([29.30], abs=0.005)
    assert values(rows, "naive_drop", year=10) == pytest.approx([0.35])
    assert values(rows, "programme_operations", year="all") == pytest.approx([25 * 2.52e6])
    assert "never a quota" in " ".join(cli("fit", NAME, *settings).out.split())
    single = db.fit(NAME, operations_per_1000=7, form="single-ages").estimates
    assert values(single, "birth_rate") == pytest.approx(values(rows, "birth_rate"), rel=0.015)
    general = db.fit(NAME, operations_per_1000=7, widowhood=0.01, death=0.02).estimates
    assert values(general, "birth_rate") == pytest.approx(values(single, "birth_rate"))


def test_a_target_gets_the_effort_that_reaches_it_or_is_infeasible(db):
    rows = db.fit(NAME, target_birth_rate=25, years=10).estimates
    assert values(rows, "birth_rate", year=10) == pytest.approx([25])
    by_share = db.fit(NAME, share=values(rows, "needed_share")[0], years=10).estimates
    assert values(by_share, "birth_rate", year=10) == pytest.approx([25])
    # The paper's own example: three births allow 41% at most.
    halved = db.fit(NAME, target_drop=0.5, years=10).estimates
    assert list(values(halved, "needed_operations_per_1000", "flag")) == ["infeasible"]
    assert len(values(halved, "birth_rate")) == 1


def test_scenarios_from_text_and_from_a_table_agree(db):
    Path("s.csv").write_text(
        "scenario,year,share,operations per 1000,eligibility\n"
        "rising,2,0.3,,\nrising,0,0.1,,\nopen,,,5,all\n"
    )
    text = "rising: share=0.1, 0.1, 0.3; open: operations_per_1000=5 eligibility=all"
    typed, read = (
        db.fit(NAME, scenarios=text, years=4),
        db.fit(NAME, scenario_table="s.csv", years=4),
    )
    shares = values(typed.estimates, "yearly_share", scenario="rising")
    assert list(shares) == [0.1, 0.1, 0.3, 0.3, 0.3]
    assert typed.estimates.drop(columns="run_id").equals(read.estimates.drop(columns="run_id"))


def test_a_table_and_options_override_every_input(db):
    lines = [f"{age}-{age + 4},10,200,0.5,0.1" for age in range(15, 50, 5)]
    Path("s.csv").write_text("\n".join(["age,wives,fertility,eligible,sterilized", *lines]))
    given = {"parity": 2, "youngest": 15, "oldest": 49, "wives_per_head": 0.1, "correction": 1}
    rows = db.fit(NAME, schedule="s.csv", share=0.5, **given).estimates
    assert values(rows, "birth_rate")[:2] == pytest.approx([18, 20 * (1 + 34 * 0.7) / 35])
    assert values(rows, "operations_per_1000")[0] == pytest.approx(20)


def test_the_model_surveys_inputs_equal_a_count_wife_by_wife(model_db):
    run = model_db.fit(NAME, "ZZ-2015", by="residence", wives_per_head=0.14, share=0.1)
    wives = model_db.sql("select * from women where in_union").set_index("woman_id")
    wives["operated"] = wives.method.str.contains("sterilization")
    births = model_db.sql("select woman_id, birth_month as month from births").join(
        wives, "woman_id"
    )

    def counts(who, month):
        recent = (who.interview_month - month).between(1, 36) & (month >= who.marriage_month)
        return who.weight * (recent & ((month - who.birth_month) // 60 == 7))

    stopped = wives.method_start_month.where(wives.operated).fillna(9999)
    months = [wives.interview_month - back for back in range(1, 37)]
    years = sum((counts(wives, month) * (month <= stopped)).sum() for month in months) / 12
    near = wives[wives.age.between(25, 29)]
    eligible = np.average((near.children_born >= 3) | near.operated, weights=near.weight)
    inputs = run.provenance["details"]["ZZ-2015"]["by_age"]
    assert inputs["fertility"]["37"] == pytest.approx(
        1000 * counts(births, births.month).sum() / years
    )
    assert inputs["eligible, parity 3+"]["27"] == pytest.approx(eligible)
    assert inputs["wives"]["27"] == pytest.approx(
        wives.weight[wives.age == 27].sum() / wives.weight[wives.age < 45].sum()
    )
    start = sum(
        w * inputs["fertility"][x] * (1 - inputs["sterilized"][x])
        for x, w in inputs["wives"].items()
    )
    assert values(run.estimates, "birth_rate", year=0)[0] == pytest.approx(0.14 * start)
    linearised = values(run.estimates, "birth_rate", "se", year=10)
    jackknife = model_db.fit(
        NAME, "ZZ-2015", by="residence", wives_per_head=0.14, share=0.1, variance="jackknife"
    )
    assert linearised == pytest.approx(
        values(jackknife.estimates, "birth_rate", "se", year=10), rel=0.25
    )


def test_wives_per_head_come_from_the_household_members(model_db, shared):
    before = model_db.fit(NAME, "ZZ-2015", years=1).estimates
    assert set(values(before, "birth_rate", "flag")) == {"paper_input"}
    model_db.load(shared / "data/dhs-model/converted/ZZPR62DT.converted.zip")
    rows = model_db.fit(NAME, "ZZ-2015", by="residence", years=1).estimates
    ((expected,),) = model_db.sql(
        """select (
                select sum(weight) filter (sex = 'female' and age between 15 and 44) / sum(weight)
                from household_members where slept_here and residence = 'rural')
            * sum(weight) filter (in_union) / sum(weight)
        from women where age < 45 and residence = 'rural'"""
    ).to_numpy()
    assert values(rows, "wives_per_head", residence="rural") == pytest.approx([expected])
    educated = model_db.fit(NAME, "ZZ-2015", where="education = 'primary'", years=1).estimates
    assert set(values(educated, "birth_rate", "flag")) == {"borrowed_households"}


def test_simulated_rounds_start_from_their_stock_at_their_current_pace(simulated_db):
    rounds = [f"simulated-NFHS-{n}" for n in (1, 2, 3)]
    rows = simulated_db.fit(
        NAME, rounds, scenarios="current pace; none: share=0", years=30
    ).estimates
    observed = simulated_db.sql(
        """select sum(weight * couple_sterilized::int) / sum(weight) as stock,
            sum(weight) filter (months_since_operation between 1 and 36) / sum(weight) / 3 as pace
        from women join couples using (survey, woman_id) where age < 45
        group by survey order by survey"""
    )
    first = {"year": 0, "scenario": "current pace"}
    assert 1 - values(rows, "unsterilized", **first) == pytest.approx(observed.stock, abs=0.01)
    assert values(rows, "operations_per_1000", **first) / 200 == pytest.approx(
        observed.pace, rel=0.15
    )
    # Every simulated cohort follows one curve of operations, so its pace holds the stock steady.
    steady = values(rows, "birth_rate_drop", year=30, scenario="current pace")
    assert steady == pytest.approx([0, 0, 0], abs=0.015)
    # With no more operations the stock ages out, leaving the fertility of the unsterilized.
    inputs = rows[rows.indicator.isin(["wives_share", "marital_fertility"])]
    unchecked = 0.2 * inputs.groupby(["survey", "age"]).value.prod().groupby("survey").sum()
    assert values(rows, "birth_rate", year=30, scenario="none") == pytest.approx(unchecked)
    assert (values(rows, "birth_rate", "se") > 0).all()
    # At first it is a count of recent births, whose error is about that of Poisson's.
    births = simulated_db.sql(
        """select sqrt(sum(weight ** 2)) / sum(weight) as error
        from births join women using (survey, woman_id)
        where interview_month - births.birth_month between 1 and 36
        group by survey order by survey"""
    )
    start = values(rows, "birth_rate", "se", **first) / values(rows, "birth_rate", **first)
    assert start == pytest.approx(births.error.to_numpy(), rel=0.35)


def test_a_surveys_other_forms_calibration_and_tiny_groups(simulated_db):
    def fit(**options):
        return simulated_db.fit(NAME, "simulated-NFHS-3", years=5, **options)

    general = fit(form="general", target_drop=0.05, initial_birth_rate=24, by="residence")
    total, urban, rural = values(general.estimates, "birth_rate", year=0)
    assert total == pytest.approx(24)
    assert min(urban, rural) < 24 < max(urban, rural)
    assert values(general.estimates, "birth_rate_drop", year=5) == pytest.approx([0.05] * 3)
    assert (values(general.estimates, "needed_operations_per_1000", "se") > 0).all()
    marriage = general.provenance["details"]["simulated-NFHS-3"]["by_age"]["marriage"]
    ((by_20,),) = simulated_db.sql(
        """select sum(weight) filter (age_at_marriage < 20) / sum(weight) from women
        where survey = 'simulated-NFHS-3' and age >= 20"""
    ).to_numpy()
    assert 1 - np.prod([1 - marriage[str(age)] for age in range(15, 20)]) == pytest.approx(
        by_20, abs=0.01
    )
    tiny = fit(by="wealth", where="woman_id < 12", eligibility="exact", parity=2).estimates
    assert tiny.flag.str.contains("too_few").all()


REFUSED = [
    ({"share": 10}, "", "share is 10, but should be from 0 to 1"),
    ({"operations_per_1000": -1}, "", "operations_per_1000 is -1, but should be from 0 to 1,000"),
    ({"years": 0}, "", "years is 0, but should be from 1 to 100"),
    ({"target_drop": 40}, "", "target_drop is 40, but should be from 0 to 1"),
    ({"share": 0.1, "operations_per_1000": 7}, "", "Give share or operations_per_1000"),
    ({"parity": 2}, "", "no input for eligible (parity 2+) at ages 20 to 44"),
    ({"oldest": 49}, "", "at ages 45 to 49"),
    ({"form": "grouped", "death": 0.01}, "", "death belongs to form=general"),
    ({"scenarios": "a: shar=0.1"}, "", "Did you mean 'share'?"),
    ({"scenarios": "a: share=0.1; a: share=0.2"}, "", "a name of its own"),
    ({"scenarios": "current pace"}, "", "with no survey, there is no current pace"),
    (
        {"schedule": "t.csv"},
        "age,eligible\n22,18.2\n",
        "row 2: eligible is 18.2, but should be from 0 to 1",
    ),
    (
        {"schedule": "t.csv"},
        "age,fertility\n20-24,200\n22,210\n",
        "row 3: an earlier row gives fertility",
    ),
    ({"schedule": "t.csv"}, "age,wives\n15-39,200\n", "no input for wives at ages 40 to 44"),
    ({"schedule": "t.csv"}, "age,wives\n15-44,0\n", "wives should be above 0"),
]


def test_an_impossible_input_is_refused_with_its_name_and_range(db):
    for options, table, message in REFUSED:
        Path("t.csv").write_text(table)
        with pytest.raises(DemodbError, match=re.escape(message)):
            db.fit(NAME, **options)


def test_two_groups_birth_rates_differ_with_an_error(model_db):
    rows = model_db.fit(NAME, "ZZ-2015", by="residence", compare="urban,rural", years=2).estimates
    urban, rural = (
        values(rows, "birth_rate", ["value", "se"], year=2, residence=residence)[0]
        for residence in ("urban", "rural")
    )
    (gap,) = values(rows, "difference", ["value", "se"], year=2, of="birth_rate")
    # No stratum is both urban and rural, so the variances add.
    assert gap == pytest.approx([urban[0] - rural[0], np.hypot(urban[1], rural[1])])
    assert tables_of(NAME, rows)[-1].title == "Differences"
    assert len(charts_of(NAME, rows)) == 3
