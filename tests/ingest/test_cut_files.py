"""A file that is only part of its survey gives the right figure, a flag or a refusal."""

from pathlib import Path

import pandas as pd
import pytest

from demodb import DemodbError
from tests.ingest import samples
from tests.ingest.model_files import TFR, U5MR, births_file, load, rows_of, total, without
from tests.small_rounds import drop

STATES = {1: "[ke] kerala", 2: "[tn] tamil nadu", 3: "[bh] bihar", 4: "[go] goa"}


@pytest.fixture
def ever_married(shared):
    file = shared / "data/dhs-model/converted/ZZIR62_evermarried.derived.dta"
    return pd.read_stata(file, convert_categoricals=False)


@pytest.mark.parametrize("dropped", ["v020", "v020|v50[12]"])
def test_factors_show_an_ever_married_sample(db, ever_married, dropped):
    load(db, without(ever_married, dropped))
    tfr = total(db, "fertility", "tfr")
    assert (round(tfr.value, 3), tfr.flag) == (4.328, "factors_fixed")


@pytest.mark.parametrize(
    ("dropped", "flag"),
    [
        ("v020|awfact.", "part_of_survey (ever-married women)"),
        ("v020|awfact.|v50[12]", "part_of_survey (probably married women)"),
        ("awfact.", "ever_married_only"),
    ],
)
def test_ever_married_women_without_factors_are_flagged(db, ever_married, dropped, flag):
    load(db, without(ever_married, dropped))
    assert total(db, "fertility", "tfr").flag == flag


def test_the_factors_of_an_all_women_sample_are_none(db, model):
    load(db, model.query("v501 > 0").assign(v020=1))
    assert total(db, "fertility", "tfr").flag == "ever_married_only"


def test_women_in_union_are_not_all_women_but_are_all_wives(db, model, model_db, cli):
    whole = total(model_db, "contraception", "modern_use").value
    load(db, model.query("v502 == 1"), survey="wives")
    flag = "part_of_survey (women in union)"
    assert total(db, "fertility", "tfr", survey="wives").flag == flag
    use = total(db, "contraception", "modern_use", survey="wives")
    assert (use.value, use.flag) == (pytest.approx(whole), "")
    assert total(db, "contraception", "modern_use", survey="wives", women="all").flag == flag
    for where, expected in (("marital_status = 'married'", ""), ("ever_married", flag)):
        assert total(db, "mean", "mean", survey="wives", of="age", where=where).flag == expected

    assert db.list("surveys").set_index("survey").limited_to["wives"] == "women in union"
    assert flag in cli("fit", "mean", "--survey", "wives", "--set", "of=age").out
    assert flag in cli("get", "tfr").out
    assert db.get("tfr").flag.item() == flag
    assert flag in db.get("tfr").attrs["flags"]
    db.export("out.csv")
    assert pd.read_csv("out.csv").query("indicator == 'tfr'").flag.item() == flag


@pytest.mark.parametrize(
    ("kept", "covers", "by", "within"),
    [
        ("v024 == 3", "Region 3", "region", "region = 'Region 3'"),
        ("v025 == 2", "residence rural", "residence", "residence = 'rural'"),
        ("v190 < 3", "wealth poorest and poorer", "wealth", "wealth = 'poorer'"),
        ("v012 < 25", "ages 15-24", "age_group", "age between 20 and 24"),
        ("v012 >= 20", "ages 20-49", "age_group", "age > 30"),
        ("v201 > 0", "mothers", "children_born", "children_born >= 2"),
    ],
)
def test_a_total_says_what_it_covers_and_whole_groups_are_sound(
    db, model, kept, covers, by, within
):
    load(db, model.query(kept))
    shares = rows_of(db, "mean", "share", of="any_use", by=by)
    assert shares.flag[0] == f"part_of_survey ({covers})"
    assert not shares.flag[1:].str.contains("part_of_survey").any()
    assert total(db, "mean", "share", of="any_use", where=within).flag == ""


def test_other_cuts_of_women_are_named(db, model):
    cuts = {
        "education secondary and higher": model.query("v106 >= 2"),
        "education primary and secondary and higher": model.query("v106 >= 1"),
        "women who use no method": model.query("v313 == 0"),
        "women who are not pregnant": model.query("v213 == 0"),
        "ages 15-19 and 40-49": model.query("v012 < 20 or v012 >= 40"),
        "married women": model.query("v501 == 1"),
        "mothers of 2 or more": model.query("v201 >= 2"),
        "women with up to 2 births": model.query("v201 <= 2"),
        "residence rural": model.assign(v005=model.v005 * (model.v025 == 2)),
    }
    with db:
        for covers, women in cuts.items():
            load(db, without(women, r"[bm]\d.*"), survey=covers)
    found = db.list("surveys").set_index("survey").limited_to
    assert [covers for covers in cuts if covers not in found[covers].split("; ")] == []


def test_cuts_of_a_births_file_are_named(db, model):
    births = births_file(model).reset_index(drop=True)
    cuts = {
        "mothers aged 15-24": births.query("v012 < 25"),
        "mothers in union": births.query("v502 == 1"),
        "children of 12-23 months": births.query("12 <= v008 - b3 < 24"),
        "living children": births.query("b5 == 1 and v008 - b3 < 60"),
        "latest births": births.query("bidx == 1"),
    }
    with db:
        for covers, rows in cuts.items():
            load(db, rows, survey=covers)
    found = db.list("surveys").set_index("survey").limited_to
    assert [covers for covers in cuts if covers not in found[covers].split("; ")] == []


def test_births_that_women_borrow_bring_their_gaps(db, model):
    load(db, without(model, r"[bm]\d.*|v201"))
    load(db, births_file(model).query("v024 == 1"), "births.dta")
    flags = rows_of(db, "fertility", "tfr", by="region").flag
    assert flags.str.contains("part_of_survey").tolist() == [True, False, True, True, True]
    assert total(db, "contraception", "modern_use").flag == ""


def test_the_young_children_of_a_members_file_are_whole_for_stunting(db, shared):
    file = shared / "data/dhs-model/converted/ZZPR62DT.converted.zip"
    members = pd.read_stata(file, convert_categoricals=False)
    for name, kept in (("young", "hv105 <= 5"), ("weaned", "hc1 >= 6")):
        db.load(samples.stata(members.query(kept), Path(f"{name}.dta")), survey=name)
    assert total(db, "mean", "share", survey="young", of="stunted").flag == "many_left_out"
    assert "part_of_survey (ages 0-5)" in total(db, "mean", "mean", survey="young", of="age").flag
    weaned = total(db, "mean", "share", survey="weaned", of="stunted")
    assert weaned.flag == "many_left_out; part_of_survey (children of 6-59 months)"


def test_the_whole_file_replaces_its_part_and_births_need_only_mothers(db, model):
    load(db, model.query("v201 > 0"), "mothers.dta")
    u5mr = total(db, "child-mortality", "u5mr")
    assert (round(u5mr.value, 1), u5mr.flag) == (U5MR, "")
    assert load(db, model).rows["women"] == 8348
    assert db.list("surveys").limited_to.isna().all()


def test_a_plans_name_for_a_survey_does_not_give_it_up(db):
    Path("plan.toml").write_text('[[source]]\npath = "inbox/*"\nsurvey = "mine"\n')
    drop(samples.stata(samples.women(), Path("full.dta")), "inbox/full.dta")
    assert db.sync("plan.toml").ok
    drop(samples.stata(samples.women().iloc[:, :8], Path("few.dta")), "inbox/few.dta", age=30)
    assert "all 6 births" in db.sync("plan.toml").steps.query("status == 'failed'").message.item()
    assert len(db.sql("from births")) == 6


def as_nfhs_3(model):
    months = [name for name in model if name in ("v008", "v011", "v317", "v509") or "b3" in name]
    model[months] -= 108
    return model.assign(v000="IA5", v007=2006)


@pytest.mark.parametrize("labels", [STATES, {1: STATES[1]}])
def test_one_state_is_not_shown_as_india(db, model, labels):
    assert load(db, as_nfhs_3(model).query("v024 == 1"), labels={"v024": labels}).survey == "NFHS-3"
    flag = "part_of_survey (Kerala)"
    assert rows_of(db, "fertility", "tfr", by="region").flag.tolist() == [flag, ""]
    assert rows_of(db, "fertility", "tfr", by="zone").flag.tolist() == [flag, flag]


def test_without_its_states_a_rounds_size_shows_that_it_is_cut(db, model):
    load(db, without(as_nfhs_3(model), "v024"))
    assert total(db, "fertility", "tfr").flag == "part_of_survey (8348 of 124385 women)"


def test_some_districts_are_not_shown_as_their_state(db, model):
    districts = {1: "north goa", 2: "south goa", 3: "patna", 4: "gaya"}
    women = model.query("v024 > 2").assign(v000="IA6")
    women["sdistri"] = (women.v001 % 2 + 1).where(women.v024 == 4, 3)
    load(db, women, labels={"v024": STATES, "sdistri": districts})
    states = rows_of(db, "fertility", "tfr", by="region").set_index("region").flag
    assert (states["Goa"], states["Bihar"]) == (
        "",
        "part_of_survey (North Goa and Patna and South Goa)",
    )
    assert "part_of" not in "".join(rows_of(db, "fertility", "tfr", by="district").flag[1:])


def test_ages_at_death_of_only_the_latest_birth(db, model):
    load(db, without(model, r"b7_(?!01)\d+"))
    assert total(db, "child-mortality", "u5mr").flag == "incomplete_histories"
    tfr = total(db, "fertility", "tfr")
    assert (round(tfr.value, 3), tfr.flag) == (TFR, "")


@pytest.mark.parametrize("more", ["", "|v201"])
def test_only_the_latest_births_columns(db, model, more):
    load(db, without(model, r"(b\d_(?!01)|m\d+_(?!1$))\d+" + more))
    assert total(db, "fertility", "tfr").flag == "incomplete_histories"
    assert total(db, "contraception", "modern_use").flag == ""
    rows = db.fit("sterilization-dynamics").estimates.dropna(subset="flag")
    assert set(rows[rows.flag.str.contains("incomplete")].indicator) == {"completed_fertility"}


def test_answers_of_only_the_latest_birth(db, model):
    load(db, without(model, "m1[57]_[2-6]|b4_(?!01).."), keep="m15")
    assert total(db, "mean", "share", of="m15 < 20").flag == "many_left_out; incomplete_histories"
    flags = rows_of(db, "mean", "share", of="caesarean, sex = 'male', wanted = 'then'").flag
    assert flags.str.contains("incomplete_histories").tolist() == [True, True, False]
    u5mr = total(db, "child-mortality", "u5mr")
    assert (round(u5mr.value, 1), u5mr.flag) == (U5MR, "")


def test_a_few_columns_flag_what_the_others_would_change(db, model):
    load(db, without(model, "v001|v021").copy().assign(v605=5, v384b=0))
    tfr = total(db, "fertility", "tfr")
    assert (round(tfr.value, 3), tfr.flag) == (TFR, "no_clusters")
    assert total(db, "contraception", "unmet_need").flag == "variables_absent; no_clusters"
    assert total(db, "contraception", "modern_use").flag == "no_clusters"
    assert "variables_absent" in total(db, "mean", "share", of="heard_message").flag


def test_empty_columns_may_go(db, model):
    load(db, model.dropna(axis=1, how="all").drop(columns="v201"))
    assert total(db, "fertility", "tfr").flag == ""


@pytest.mark.parametrize("renumbered", [True, False])
def test_two_rounds_in_one_file_are_refused(db, model, renumbered):
    later = model.copy()
    later[["v007", "v008"]] += [5, 60]
    later["caseid"] += "b" * renumbered
    with pytest.raises(DemodbError, match=r"more than one round: 8,348 .* 2015, .* 2020"):
        load(db, pd.concat([model, later]))


def test_two_rounds_of_household_members_are_refused(db):
    members = pd.DataFrame({"hv000": "ZZ6", "hv005": 10**6, "hv008": [1386, 1446], "hvidx": 1})
    with pytest.raises(DemodbError, match="more than one round"):
        db.load(samples.stata(members, Path("pr.dta")))


def test_a_pause_in_fieldwork_and_a_padded_code_are_one_round(db, model):
    model.loc[model.v024 == 4, ["v007", "v008"]] += [1, 12]
    model.loc[:9, "v000"] = " ZZ6 "
    assert load(db, model).survey == "ZZ-2015"


@pytest.mark.parametrize(
    ("cut", "name", "lost"),
    [
        (lambda w: w.iloc[:, :11], "few.dta", "the .*education.* of its women; all 23,666 births"),
        (lambda w: without(w, r"b._1\d"), "few.dta", "part of its birth histories"),
        (lambda w: w.query("v024 == 1"), "w.dta", "of its 8,348 women"),
    ],
)
def test_less_of_a_survey_replaces_it_only_if_asked(db, model, cut, name, lost):
    load(db, model)
    before = db.path.read_bytes()
    with pytest.raises(DemodbError, match=f"replace ZZ-2015 with less of it, and lose .*{lost}"):
        load(db, cut(model), name)
    assert db.path.read_bytes() == before
    assert "ZZ-2015 no longer has" in db.load(name, survey="ZZ-2015")[0].notes[-1]


def test_a_reissue_keeps_the_variables_that_were_kept(db):
    db.load(samples.stata(samples.women(), Path("w.dta")), keep="v157")
    db.load(samples.stata(samples.women(v157=1), Path("reissue.dta")))
    assert db.sql("select list(kept['v157']) from women").iloc[0, 0].tolist() == ["1"] * 6


def test_words_that_differ_in_case_get_a_note_whose_advice_works(db):
    Path("r.csv").write_text("job,pay\nteacher,1\nTEACHER,2\nnurse,3\n")
    recipe = 'kind = "respondents"\n[variables]\njob = {{ from = "job", {} }}\n'
    Path("r.toml").write_text(recipe.format("text = true"))
    assert "job holds 'TEACHER' and 'teacher'" in db.load("r.csv", loader="r.toml")[0].notes[0]
    Path("r.toml").write_text(recipe.format('labels = "lower"'))
    assert "job" not in str(db.load("r.csv", loader="r.toml")[0].notes)
    assert db.sql("select count(distinct kept['job']) from respondents").iloc[0, 0] == 2
