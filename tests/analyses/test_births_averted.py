import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import demodb
from demodb import DemodbError
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from tests.laid_out import assert_shows_its_own_values

NAME = "births-averted"


def one(rows, indicator, **labels):
    """The row with these labels, and `all` in the analysis's other dimensions."""
    for name in {"age", "year", "method", "base", "residence"} & set(rows):
        rows = rows[rows[name] == str(labels.get(name, "all"))]
    (row,) = rows[rows.indicator == indicator].itertuples()
    return row


def by_hand(a, r, first, sixth):
    use = [a / r * (np.exp(-r * (k - 1.75)) - np.exp(-r * (k - 0.75))) for k in range(2, 6)]
    return np.array([0, *use]) * (first + np.arange(5) / 5 * (sixth - first))


def test_a_new_database_gives_the_papers_figures():
    rows = demodb.open("new.duckdb").fit(NAME).estimates
    sterilization = {"indicator": "births_averted", "method": "sterilization"}
    assert round(one(rows, **sterilization, age="30-34").value) == 1306
    assert round(one(rows, **sterilization, age="35-39").value) == 951
    pill = {"method": "pill", "age": "20-24", "base": "30-34"}
    index = [one(rows, "sterilization_index", **pill, year=year).value for year in (2, 4, "all")]
    assert np.round(index).tolist() == [78, 58, 51]
    assert one(rows, "age_weighted_index", **pill).value == pytest.approx(1.14 * index[-1])
    assert round(one(rows, "relative_fertility", method="pill").value, 2) == 1.52
    short = one(rows, "break_even_r", **(pill | {"age": "40-44"}))
    assert (np.isnan(short.value), short.flag) == (True, "infeasible")
    assert not rows.duplicated(["indicator", "method", "age", "year", "base"]).any()
    assert len(charts_of(NAME, rows)) == 2
    # The first row is the horizon, which only names other figures' table.
    assert tables_of(NAME, rows[:1]) == charts_of(NAME, rows[:1]) == []
    for some in (rows[-1:], rows[rows.indicator == "a"], rows[rows.age == "40-44"]):
        assert_shows_its_own_values(NAME, some)


def test_any_curve_and_age_from_the_command_line(db, cli):
    settings = ("--set", "a=0.8", "--set", "r=0.33", "--set", "age=27")
    rows = cli("fit", NAME, *settings, "--format", "csv").rows.query(
        "indicator == 'births_averted'"
    )
    expected = by_hand(0.8, 0.33, 420, 420 * 371 / 407)
    assert list(rows.year) == ["all", "1", "2", "3", "4", "5"]
    assert list(rows.value) == pytest.approx([expected.sum(), *expected])
    assert "per 1,000 acceptors in 5 years" in cli("fit", NAME, *settings).out


def test_the_lifetime_horizon_is_labelled_an_extension(db):
    rows = db.fit(NAME, years="lifetime", method="sterilization,pill").estimates
    operation = one(rows, "births_averted", method="sterilization", age="30-34")
    pill = one(rows, "births_averted", method="pill", age="20-24")
    assert (round(operation.value, -1), round(pill.value, -1), pill.flag) == (
        2750,
        820,
        "extension",
    )
    use = one(rows, "years_of_use", method="sterilization", age="30-34").value
    assert use == pytest.approx(49 * (1 - np.exp(-0.02 * 12.5)))
    assert "in 25 years" in tables_of(NAME, rows)[0].title


def test_a_table_overrides_the_schedule_and_adds_an_age(db):
    Path("s.csv").write_text("Age;Natural fertility;Sterile\n15-19;300,5;1%\n20-24;400;\n")
    rows = db.fit(NAME, schedule="s.csv", age="15-19", method="iud").estimates
    expected = by_hand(0.9, 0.25, 300.5 / 0.99, 400 / 0.99).sum()
    assert one(rows, "births_averted", method="iud", age="15-19").value == pytest.approx(expected)


def test_programme_totals_add_up_the_cohorts_by_calendar_year(db):
    Path("p.csv").write_text(
        "year,age,method,acceptors,substitution,a,r\n2020,30-34,Tubectomy,2000,,,\n"
        "2022-23,25-29,IUCD,500,0.4,,\n2022.0,25-29,ring,100,0,0.8,0.5\nTotal,,,2600,,,\n"
    )
    rows = db.fit(NAME, acceptors="p.csv", substitution=0.1, population=1e5).estimates
    operations = 2 * by_hand(0.98, 0.02, 386, 386 * 298 / 371)
    iud, ring = (by_hand(*curve, 420, 420 * 371 / 407) for curve in ((0.9, 0.25), (0.8, 0.5)))
    gross = operations.sum() + iud.sum() / 2 + ring.sum() / 10
    net = 0.9 * operations[3] + 0.6 * iud[1] / 2 + ring[1] / 10
    assert one(rows, "programme_births_averted").value == pytest.approx(gross)
    assert one(rows, "net_births_averted", year=2023).value == pytest.approx(net)
    assert one(rows, "birth_rate_points", year=2023).value == pytest.approx(net / 100)
    assert one(rows, "programme_cyp", year=2020).value == 20_000
    assert one(rows, "programme_cyp", method="iud").value == pytest.approx(2300)
    assert (len(charts_of(NAME, rows)), tables_of(NAME, rows)[-1].title) == (
        3,
        "The programme by method",
    )


def test_the_model_survey_supplies_the_inputs_and_their_errors(model_db):
    run = model_db.fit(NAME, "ZZ-2015", by="residence")
    rows, curves = run.estimates, model_db.fit("discontinuation", by="residence").estimates
    rural = {"residence": "rural", "method": "injectable"}
    a, r = (one(curves, name, **rural) for name in "ar")
    assert (one(rows, "r", **rural).value, one(rows, "r", **rural).se) == pytest.approx(
        (r.value, r.se)
    )
    ((sterile,),) = model_db.sql(
        """select sum(weight * declared_infecund::int) / sum(weight) from women where in_union
        and age_group = '25-29' and residence = 'rural' and declared_infecund is not null"""
    ).to_numpy()
    total = one(rows, "births_averted", **rural, age="25-29")
    expected = by_hand(a.value, r.value, 407 / (1 - sterile), 371 / (1 - sterile)).sum()
    assert total.value == pytest.approx(expected)
    assert total.ci_low < total.value < total.ci_high
    # An operation's curve is fixed, so its error is that of the share sterile alone.
    share = one(rows, "sterile", residence="rural", age="25-29")
    operation = one(rows, "births_averted", residence="rural", method="sterilization", age="25-29")
    assert operation.se == pytest.approx(operation.value * share.se / (1 - share.value))
    recorded = run.provenance["details"]["ZZ-2015"]
    assert recorded["r"]["pill"] == pytest.approx(one(rows, "r", method="pill").value)


def test_natural_fertility_from_the_calendar_equals_a_count_month_by_month(model_db):
    run = model_db.fit(NAME, "ZZ-2015", fertility="calendar", method="pill,iud", r=0.5)
    rows = run.estimates
    assert "under 125 episodes of iud" in " ".join(run.provenance["notes"])
    wives = model_db.sql(
        """select *, (select list(birth_month) from births b where b.woman_id = w.woman_id) as born
        from women w where in_union and age between 25 and 34"""
    )
    births = years = 0
    for wife in wives.itertuples():
        for back in range(1, 49):
            month = wife.interview_month - back
            exposed = wife.calendar_events.strip()[back + 9] in "0BPT"
            if (
                exposed
                and month - 9 >= wife.marriage_month
                and (month - wife.birth_month) // 60 == 5
            ):
                years += wife.weight / 12
                births += (
                    wife.weight * np.sum(np.atleast_1d(wife.born) == month)
                    if wife.children_born
                    else 0
                )
    assert one(rows, "natural_fertility", age="25-29").value == pytest.approx(1000 * births / years)
    assert one(rows, "r", method="pill").value == 0.5


def test_every_simulated_round_runs_and_says_what_it_borrowed(simulated_db):
    run = simulated_db.fit(NAME, [f"simulated-NFHS-{n}" for n in (1, 2, 3)])
    pills = run.estimates.query("indicator == 'r' and method == 'pill'")
    assert list(pills.flag) == ["paper_input; simulated"] * 2 + ["simulated"]
    assert list(pills.value) == pytest.approx([0.4, 0.4, 0.45], abs=3 * pills.se.max())
    ((stops,),) = simulated_db.sql(
        "select count(*) from observed_episodes where method = 'pill' and reason is not null"
    ).to_numpy()
    # A hazard's error is about itself over the root of its events. The fit uses only some of them.
    assert 1 < pills.se.max() / (0.45 / np.sqrt(stops)) < 2
    assert "has no calendar of use for iud, pill" in " ".join(run.provenance["notes"])
    tiny = simulated_db.fit(NAME, "simulated-NFHS-3", by="wealth", where="woman_id < 12").estimates
    assert tiny.query("indicator == 'births_averted'").flag.str.contains("too_few").all()


HEADER = "year,age,method,acceptors\n"
REFUSED = [
    ({"a": 1.2}, "", "a is 1.2, but should be above 0 and at most 1"),
    ({"a": 0, "r": 0.1}, "", "a is 0, but should be above 0"),
    ({"r": -0.1}, "", "r is -0.1, but should be from 0 to 12"),
    ({"age": "50-54"}, "", "age is '50-54', but should be five-year groups from 15-19 to 45-49"),
    ({"age": "15-19"}, "", "age is 15-19, but there are inputs only for 20-24"),
    ({"years": 0}, "", "years is 0, but should be a whole number from 1 to 35, or lifetime"),
    ({"a": "0.9,0.8", "r": "0.1,0.2,0.3"}, "", "a and r should each have one value"),
    ({"method": "pil"}, "", "Did you mean 'pill'?"),
    ({"by": "region"}, "", "--by needs a survey"),
    (
        {"schedule": "t.csv"},
        "age,sterile\n20-24,25\n",
        "row 2: sterile is 25, but should be at least 0 and below 1",
    ),
    ({"schedule": "t.csv"}, "age,sterile\n20-24,#DIV/0!\n", "row 2: sterile is #DIV/0!"),
    ({"schedule": "t.csv"}, "age,steril\n20-24,0.1\n", "Did you mean 'sterile'?"),
    ({"schedule": "t.csv"}, "age,natural_fertility\n20-24,0.4\n", "births per 1,000"),
    (
        {"acceptors": "t.csv"},
        HEADER + "2020,25-29,pill,-5\n",
        "acceptors is -5, but should be at least 0",
    ),
    ({"acceptors": "t.csv"}, HEADER + "2020,25-34,pill,5\n", "within one five-year group"),
    ({"acceptors": "t.csv"}, HEADER + "2020,25-29,ring,5\n", "row 2: There is no curve"),
    (
        {"acceptors": "t.csv"},
        HEADER + "2020,25-29,pill,5\n" * 2,
        "row 3: its year, age and method repeat",
    ),
]


def test_an_impossible_input_is_refused_with_its_name_and_range(db):
    for options, table, message in REFUSED:
        Path("t.csv").write_text(table)
        with pytest.raises(DemodbError, match=re.escape(message)):
            db.fit(NAME, **options)


def test_two_groups_differ_with_an_error_and_a_fixed_number_has_none(model_db):
    rows = model_db.fit(NAME, "ZZ-2015", by="residence", compare="urban,rural").estimates
    gaps = rows[rows.of == "births_averted"]
    cohort = {"method": "pill", "age": "25-29"}
    urban, rural = (one(rows, "births_averted", **cohort, residence=r) for r in ("urban", "rural"))
    gap = one(gaps, "difference", **cohort)
    # No stratum is both urban and rural, so the variances add.
    expected = urban.value - rural.value, np.hypot(urban.se, rural.se)
    assert (gap.value, gap.se) == pytest.approx(expected)
    given = one(rows, "r", method="sterilization", residence="rural")
    assert np.isnan(given.se) and pd.isna(given.flag)
