"""An analyst's own questions of the model survey. The truth is read from its files with pandas."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from tests.small_rounds import SECOND, THIRD

WOMEN = "data/dhs-model/converted/ZZIR62DT.converted.zip"
MEMBERS = "data/dhs-model/converted/ZZPR62DT.extended.zip"
CHILDREN = "data/dhs-model/converted/ZZKR62DT.converted.zip"
EVER_MARRIED = "data/dhs-model/converted/ZZIR62_evermarried.derived.dta"


def raw(path):
    return pd.read_stata(path, convert_categoricals=False)


def figures(run):
    return run.estimates.query("indicator in ('share', 'mean')")


def count(db, sql):
    return db.sql(f"SELECT count(*) FROM {sql}").iloc[0, 0]


def test_kept_answers_stay_answers_and_siblings_are_their_own_records(db, shared):
    db.load(shared / WOMEN, keep=["m4", "v115", "mm1", "mm2"])
    assert figures(db.fit("mean", of="m4 > 90", table="births"))["denominator"].item() == 5880
    near = figures(db.fit("mean", of="v115 <= 30 or v115 = 996"))
    assert near["value"].item() == pytest.approx(0.8414, abs=5e-5)
    assert figures(db.fit("mean", of="mm2 = 1 or true", table="siblings"))["n"].item() == 34480
    assert count(db, "siblings") == 34480
    with pytest.raises(DemodbError, match="mm1"):
        db.fit("mean", of="mm1 = 1", table="births")


def test_an_answer_is_not_averaged_as_a_number(model_db, shared):
    women = raw(shared / WOMEN).query("v115 < 995")
    run = model_db.fit("mean", of="v115")
    assert figures(run)["value"].item() == pytest.approx(np.average(women.v115, weights=women.v005))
    assert "on premises" in " ".join(run.provenance["notes"])


def test_a_question_on_violence_takes_its_own_weight(model_db):
    rows = figures(model_db.fit("mean", of="d106 = 1", by="region")).set_index("region")
    assert rows.loc["Region 3", "value"] == pytest.approx(0.4081, abs=5e-5)


@pytest.mark.parametrize(
    ("indicator", "standard", "asked"),
    [
        (
            "married_before_18",
            0.362,
            {"of": "age_at_marriage < 18", "where": "age between 20 and 24"},
        ),
        ("antenatal_4_visits", 0.762, {"of": "antenatal_visits >= 4", "where": "birth_index = 1"}),
    ],
)
def test_a_mean_that_left_out_many_says_so(model_db, indicator, standard, asked):
    found = model_db.fit("indicators", only=indicator).estimates["value"].item()
    assert found == pytest.approx(standard, abs=5e-4)
    run = model_db.fit("mean", **asked)
    assert "many_left_out" in figures(run)["flag"].item()
    assert "coalesce" in " ".join(run.provenance["notes"])


def test_groups_by_a_subsamples_question_leave_the_total_that_of_the_whole_sample(model_db):
    rows = model_db.fit("indicators", by="d106", only="modern_use").estimates
    assert (rows["value"][0], rows["n"][0]) == (pytest.approx(0.16189, abs=1e-4), 5380)
    assert rows["flag"].fillna("").str.contains("subsample").to_list() == [False, True, True, True]
    table = model_db.table(each=["residence", "d106"])
    assert table.iloc[:, 1].to_list() == ["", "45.1", "54.9", "", "46.7", "33.5", "19.8", "100.0"]


def test_a_code_that_is_taken_as_a_number_is_flagged(db, shared):
    women = raw(shared / WOMEN)
    design = [
        "caseid",
        "v000",
        "v001",
        "v002",
        "v003",
        "v005",
        "v007",
        "v008",
        "v011",
        "v012",
        "v021",
        "v022",
        "v024",
        "v025",
    ]
    women[[*design, "v115", "v715", "v744a", "v201"]].to_stata("bare.dta", write_index=False)
    db.load("bare.dta", survey="bare")
    db.load(shared / WOMEN, survey="labelled")

    def flagged(survey, *of, where=None):
        rows = figures(db.fit("mean", survey, where=where, of=of))
        return rows["flag"].fillna("").str.contains("special_codes").to_list()

    assert flagged("bare", "v115", "v715", "v744a", "v201") == [True, True, True, False]
    assert flagged("bare", "v715", where="v715 < 97") == [False]
    conditions = "v115 > 30", "v531 < 15", "v115 <= 30 or v115 = 996", "v012 > 30"
    assert flagged("labelled", *conditions) == [True, True, False, False]
    had_sex = women.query("0 < v531 < 97")
    first_sex = figures(db.fit("mean", "labelled", of="v531"))["value"].item()
    assert first_sex == pytest.approx(np.average(had_sex.v531, weights=had_sex.v005))


def test_a_name_from_the_womens_file_means_the_same_in_other_files(whole_model_db):
    table = whole_model_db.table("stunted", "men_literate", each="v025")
    assert table.equals(
        whole_model_db.table("stunted", "men_literate", each="residence").replace(
            "Residence", table.iloc[0, 0]
        )
    )
    assert figures(whole_model_db.fit("mean", of="hv009"))["n"].item() == 6290
    assert "ZZMR" not in whole_model_db.table("modern_use").attrs["notes"][-1]
    with pytest.raises(DemodbError, match="One panel would count women and another births"):
        whole_model_db.table(each=["residence", "birth_order"])


def test_every_child_has_an_age(model_db, shared):
    model_db.load(shared / CHILDREN)
    assert count(model_db, "children") > 5000
    assert count(model_db, "children WHERE age_months IS NULL") == 0


def test_caesarean_has_one_definition(model_db):
    shares = [
        figures(model_db.fit("mean", of="caesarean"))["value"].item(),
        model_db.fit("indicators", only="caesarean").estimates["value"].item(),
    ]
    total = "indicator == 'caesarean' and region == 'all' and residence == 'all'"
    shares.append(model_db.fit("caesarean-births").estimates.query(total)["value"].item())
    assert shares == pytest.approx([0.029] * 3, abs=5e-4)
    assert shares == pytest.approx([shares[0]] * 3)


def test_a_child_sees_her_mothers_columns(model_db, shared):
    model_db.load(shared / CHILDREN)
    rows = model_db.fit("regression", formula="stunted ~ wealth + bmi").estimates
    assert rows.query("indicator == 'odds_ratio' and term == 'bmi'")["se"].item() > 0
    # The children's file repeats each mother's index, in hundredths.
    children = raw(shared / CHILDREN).query("1200 <= v445 <= 6000")
    found = figures(model_db.fit("mean", of="bmi", table="children"))["value"].item()
    assert found == pytest.approx(np.average(children.v445 / 100, weights=children.v005))


def test_labels_expressions_and_everyday_names_work(whole_model_db, shared):
    db, members = whole_model_db, raw(shared / MEMBERS)
    severe = db.fit("mean", of="hv104 = 1", where="hc57='severe'")
    assert figures(severe)["n"].item() == (members["hc57"] == 1).sum()
    late = figures(db.fit("mean", of="alive", table="births", by="birth_order>3"))
    assert late["n"].tolist()[-1] == (raw(shared / WOMEN)["v201"] - 3).clip(0).sum()
    by_state, by_region = (db.fit("mean", of="age", by=name) for name in ("state", "region"))
    assert by_state.run_id == by_region.run_id


def test_a_round_that_lacks_the_variable_does_not_stop_the_other(model_db, rounds):
    model_db.load(rounds / "third.dta")
    rows = model_db.fit("mean", ["ZZ-2015", THIRD], of="v157 = 2").estimates.set_index("survey")
    assert 0 < rows.loc["ZZ-2015", "value"] < 1
    assert "not_collected" in rows.loc[THIRD, "flag"]


def test_an_ever_married_round_gets_its_factors_from_the_catalogue(db, shared):
    db.load(shared / EVER_MARRIED)
    young = raw(shared / EVER_MARRIED).query("20 <= v012 <= 24")
    expected = young.v005[young.v511 < 18].sum() / (young.v005 * young.awfactt / 100).sum()
    found = db.fit("indicators", only="married_before_18").estimates
    assert found["value"].item() == pytest.approx(expected)
    assert found["flag"].item() == "factors_fixed"
    plain = db.fit("mean", of="coalesce(age_at_marriage<18,false)")
    assert figures(plain)["flag"].item() == "ever_married_only"
    meaning = db.sql("SELECT meaning FROM flags WHERE flag = 'ever_married_only'")
    assert "factors" not in meaning.iloc[0, 0]


def test_two_rounds_pool_into_one_model_and_their_differences_are_named(db, rounds):
    db.load([rounds / f"{name}.dta" for name in ("first", "second", "third")])
    formula = "sterilized ~ survey*residence + age"
    rows = db.fit("regression", [SECOND, THIRD], formula=formula, pool="equal").estimates
    assert rows["survey"].nunique() == 1
    terms = rows.query("indicator == 'coefficient'")["term"]
    assert terms.str.contains("survey").sum() == 2
    # With no other term, the pooled model must give back the two rounds' own shares.
    alone = db.fit("regression", [SECOND, THIRD], formula="sterilized ~ survey", pool="equal")
    shares = figures(db.fit("mean", [SECOND, THIRD], of="sterilized"))["value"].to_numpy()[:2]
    odds = shares / (1 - shares)
    ratio = alone.estimates.query("indicator == 'odds_ratio' and term.str.contains('survey')")
    assert ratio["value"].item() == pytest.approx(odds[1] / odds[0])


def test_differences_in_several_rounds_say_their_survey(db, rounds, cli):
    db.load([rounds / f"{name}.dta" for name in ("first", "second", "third")])
    surveys = [word for n in (1, 2, 3) for word in ("--survey", f"simulated-NFHS-{n}")]
    shown = cli("fit", "mean", *surveys, "--set", "of=sterilized", "--by", "residence").out
    differences = [line for line in shown.splitlines() if "rural" in line and "urban" in line]
    assert [sum(f"NFHS-{n}" in line for line in differences) for n in (1, 2, 3)] == [1, 1, 1]


def test_negative_codes_for_no_answer_are_missing(db, rounds):
    women = raw(rounds / "third.dta")
    women["s900"] = np.resize([-9, -2, -1, 2, 4], len(women)).astype("int8")
    labels = {"s900": {-1: "no answer", -2: "does not apply", -9: "refused"}}
    women.to_stata("own.dta", write_index=False, value_labels=labels)
    db.load("own.dta", survey="own")
    answered = women.query("s900 > 0")
    expected = np.average(answered.s900, weights=answered.v005)
    assert figures(db.fit("mean", of="s900"))["value"].item() == pytest.approx(expected)


def test_a_child_of_60_months_and_one_of_1826_days_have_the_same_scores(db):
    Path("children.csv").write_text(
        "id,sex,months,days,kg,cm\n1,male,60,,17,108\n2,male,,1826,17,108"
    )
    Path("children.toml").write_text(
        'kind = "household-members"\n[household_members]\nsex = "sex"\nage_months = "months"\n'
        'age_days = "days"\nweight_kg = "kg"\nheight_cm = "cm"'
    )
    db.load("children.csv", loader="children.toml")
    scores = db.sql("SELECT height_for_age, weight_for_age, bmi_for_age FROM household_members")
    assert scores.notna().all(axis=None)
    assert scores.iloc[0].to_list() == scores.iloc[1].to_list()


def test_records_see_their_parents_and_hiv_results(whole_model_db, shared):
    db, members = whole_model_db, raw(shared / MEMBERS)
    households = members.drop_duplicates(["hv001", "hv002"])
    assert count(db, "households") == len(households)
    men = raw(shared / "data/dhs-model/native/ZZMR61FL.DTA")
    assert count(db, "men") == len(men)
    linked = men.merge(households, left_on=["mv001", "mv002"], right_on=["hv001", "hv002"])
    linked = linked[linked["hv208"] < 2]
    found = figures(db.fit("mean", of="hv208 = 1", table="men"))["value"].item()
    assert found == pytest.approx(np.average(linked.hv208, weights=linked.mv005))


def test_variables_are_found_by_name_label_and_value_label(whole_model_db):
    found = whole_model_db.variables("newspaper")
    assert {"v157", "mv157"} <= set(found["variable"])
    assert "v157" in set(whole_model_db.variables("almost every day")["variable"])
    assert whole_model_db.variables("v157")["variable"].iloc[0] == "v157"


def test_a_new_variable_needs_no_load_and_makes_no_run_stale(db, shared):
    Path("in").mkdir()
    file, women = Path(shutil.copy(shared / WOMEN, "in")), raw(shared / WOMEN)
    db.load(file)
    db.fit("fertility")
    found = figures(db.fit("mean", of="v191"))["value"].item()
    assert found == pytest.approx(np.average(women.v191, weights=women.v005))
    assert count(db, "sources") == 1
    assert count(db, "run_status WHERE stale IS NOT NULL") == 0

    moved = file.rename("elsewhere.zip")
    assert figures(db.fit("mean", of="v191", by="residence"))["value"].iloc[0] == pytest.approx(
        found
    )
    with pytest.raises(DemodbError, match=r"v016 must be read from .* no longer at .*demodb load"):
        db.fit("mean", of="v016")
    db.load(moved)
    assert count(db, "sources") == 1
    found = figures(db.fit("mean", of="v016"))["value"].item()
    assert found == pytest.approx(np.average(women.v016, weights=women.v005))


def test_a_file_that_changed_in_place_is_not_read(db, rounds):
    women = raw(rounds / "third.dta").assign(s900=1)
    women.to_stata("own.dta", write_index=False)
    db.load("own.dta", survey="own")
    women.assign(s900=2).to_stata("own.dta", write_index=False)
    with pytest.raises(DemodbError, match=r"own.dta.*has changed since it was loaded"):
        db.fit("mean", of="s900")


def test_a_csv_file_gives_its_other_variables_too(db, rounds):
    women = raw(rounds / "third.dta")
    women["s900"] = np.arange(len(women)) % 7
    women.to_csv("own.csv", index=False)
    db.load("own.csv", survey="own")
    found = figures(db.fit("mean", of="s900"))["value"].item()
    assert found == pytest.approx(np.average(women.s900, weights=women.v005))
