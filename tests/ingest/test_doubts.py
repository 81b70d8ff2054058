"""Doubtful records are counted and set aside, and flag what they could move."""

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from tests.ingest.model_files import TFR, U5MR, births_file, doubts, load, rows_of, total, without

BIRTHS = 23_666


def first(women, condition, count):
    return women.index[condition][:count]


def test_a_few_of_every_kind_load_and_move_nothing(db, model):
    women = first(model, model.b3_02.notna() & model.b3_03.isna() & (model.v012 > 35), 3)
    model.loc[women[:1], "b3_02"] = model.v011 + 4 * 12
    model.loc[women[1:2], "b3_02"] = model.v008 + 5
    model.loc[women[2:], "v509"] = model.v008 + 1
    model.loc[first(model, (model.b5_01 == 0) & (model.v008 - model.b3_01 > 200), 1), "b7_01"] = 600
    model.loc[first(model, model.v312 == 6, 2), "v317"] = [100, 1400]
    model.loc[10, "v106"] = 6
    model.loc[11, "v007"] = 2011

    report = load(db, model)
    assert report.rows == {"women": 8348, "births": BIRTHS}
    assert {kind: counts[0] for kind, counts in doubts(db).items()} == {
        "births to mothers under 10": 1,
        "births after the interview": 1,
        "deaths after the interview": 1,
        "marriages before the woman's birth or after her interview": 1,
        "sterilizations before age 10 or after the interview": 2,
        "values of v106 that are no code of education": 1,
        "interviews whose year and month disagree": 1,
    }
    assert f"Births to mothers under 10: 1 of {BIRTHS:,}." in " ".join(report.notes)
    blank = db.sql("""select (select count(*) from births where birth_month is null),
        count(*) filter (sterilized and sterilization_month is null), count(*) - count(education)
        from women""")
    assert blank.iloc[0].tolist() == [2, 2, 1]
    listed = db.sql("select record_id from doubtful_records where kind like 'births%' order by 1")
    assert listed.record_id.tolist() == list(women[:2] + 1)

    tfr, u5mr = total(db, "fertility", "tfr"), total(db, "child-mortality", "u5mr")
    assert (round(tfr.value, 3), round(u5mr.value, 1), tfr.flag, u5mr.flag) == (TFR, U5MR, "", "")
    # Two of the 23 operations are enough.
    assert "doubtful_records" in total(db, "sterilization-dynamics", "ever_sterilized").flag
    traced = db.trace(1)["sources"][0]["doubts"]
    assert {"kind": "births after the interview", "records": 1}.items() <= traced[0].items()
    assert set(db.check().problem) == {""}


@pytest.mark.parametrize(
    ("more", "kind"),
    [(1, "children ever born who are not listed"), (-1, "births listed beyond children ever born")],
)
def test_one_history_that_disagrees_with_parity_is_counted(db, model, more, kind):
    model.loc[first(model, model.v201 == 3, 1), "v201"] += more
    load(db, model)
    assert {found: counts[0] for found, counts in doubts(db).items()} == {kind: 1}


def test_many_flag_only_the_rows_that_they_could_move(db, model):
    women = first(model, model.b3_01.notna() & (model.v024 == 2), 300)
    model.loc[women, "b3_01"] = model.v011 + 7 * 12
    load(db, model)
    assert doubts(db) == {"births to mothers under 10": (300, BIRTHS)}
    tfr = rows_of(db, "fertility", "tfr", by="region")
    assert tfr.flag.str.contains("doubtful_records").tolist() == [True, False, True, False, False]
    assert total(db, "fertility", "tfr", where="region = 'Region 1'").flag == ""
    assert "doubtful_records" in total(db, "child-mortality", "u5mr").flag
    assert total(db, "contraception", "modern_use").flag == ""
    means = rows_of(db, "mean", "mean", of="mother_age_at_birth, children_born", table="births")
    assert means.flag.tolist() == ["doubtful_records", ""]

    assert "doubtful_records" in db.get("u5mr").flag.item()
    db.export("out.csv")
    assert "doubtful_records" in pd.read_csv("out.csv").query("indicator == 'u5mr'").flag.item()


def test_deaths_and_marriages_after_the_interview_flag_their_own_analyses(db, model):
    model.loc[first(model, (model.b5_01 == 0) & (model.v008 - model.b3_01 < 40), 100), "b7_01"] = 48
    model.loc[first(model, model.v509.notna(), 200), "v509"] = model.v008 + 12
    load(db, model)
    assert [counts[0] for counts in doubts(db).values()] == [200, 100]
    assert total(db, "child-mortality", "u5mr").flag == "doubtful_records"
    assert db.fit("age-at-marriage").estimates.flag.str.contains("doubtful_records").all()
    assert total(db, "fertility", "tfr").flag == ""


@pytest.mark.parametrize(
    ("variable", "change", "cause"),
    [
        ("b3_01", 120, r"5,\d+ births after the interview, out of 23,666: case .* wrong layout"),
        ("v011", 240, "women born after their interview"),
        ("v509", 1200, "marriages before .* has a marriage in century month"),
        ("v106", 2, "v106 is 4, a code that the recipe does not list.* in 2,... of 8,348"),
        ("v005", np.nan, "v005 is blank"),
    ],
)
def test_a_share_that_shows_a_wrong_layout_is_refused_by_its_cause(
    db, model, variable, change, cause
):
    model[variable] += change
    with pytest.raises(DemodbError, match=cause):
        load(db, model)
    assert db.list("sources").empty


def test_a_few_records_without_a_weight_or_a_sound_date_are_left_out(db, model):
    model.loc[[0, 1], "v005"] = np.nan
    model.loc[2, ["v007", "v008"]] -= [5, 60]
    report = load(db, model)
    assert doubts(db) == {
        "records with no weight": (2, 8348),
        "interviews dated far from the fieldwork": (1, 8348),
    }
    assert report.survey == "ZZ-2015"
    assert report.rows == {"women": 8345, "births": model.v201[3:].sum()}
    assert db.sql("select min(woman_id) from women").iloc[0, 0] == 4


@pytest.mark.parametrize("dropped", ["nothing", "v015"])
def test_incomplete_interviews_are_left_out_and_counted(db, model, dropped):
    refused = model.loc[:599, ["v000", "v001", "v002", "v007"]].assign(v005=0, v015=4)
    refused["caseid"] = [f"x{number}" for number in refused.index]
    report = load(db, without(pd.concat([refused, model], ignore_index=True), dropped))
    assert report.rows == {"women": 8348, "births": BIRTHS}
    assert doubts(db) == {"interviews that were not completed": (600, 8948)}
    tfr = total(db, "fertility", "tfr")
    assert (round(tfr.value, 3), tfr.flag) == (TFR, "")


def test_a_births_file_has_the_same_policy(db, model):
    births = births_file(model)
    births.loc[births.index[-1], "b3"] = 1400
    load(db, births)
    assert doubts(db) == {"births after the interview": (1, BIRTHS)}
    u5mr = total(db, "child-mortality", "u5mr")
    assert (round(u5mr.value, 1), u5mr.flag) == (U5MR, "")

    load(db, births[births.bidx <= 2], "cut.dta", survey="cut")
    assert total(db, "child-mortality", "u5mr", survey="cut").flag == "incomplete_histories"


def test_dead_children_marked_alive_are_counted_but_a_filled_blank_is_not(db, model):
    load(db, model.fillna(dict.fromkeys(model.filter(like="b7_"), 0)), survey="filled")
    assert doubts(db) == {}
    model.loc[first(model, model.b5_01 == 0, 300), "b5_01"] = 1
    load(db, model, "marked.dta", survey="marked")
    assert doubts(db)["ages at death of children who are alive"][0] == 300
    assert total(db, "child-mortality", "u5mr", survey="marked").flag == "doubtful_records"


def test_incomplete_interviews_that_have_weights_flag_the_rest(db, model):
    model.loc[:999, "v015"] = 5
    assert load(db, model).rows["women"] == 7348
    assert total(db, "fertility", "tfr").flag == "doubtful_records"
