"""The files of one DHS survey: women, household members, births and children."""

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from tests.ingest import samples

TABLES = ("women", "births", "birth_records", "children", "household_members")


def women(**changes):
    return samples.women(v002=[1, 2, 1, 1, 1, 2], v003=2, **changes)


def births(recent=False):
    wide = women().drop(columns="vcal_1")
    parts = [wide.assign(bidx=n, b3=wide[f"b3_0{n}"]) for n in (1, 2)]
    long = pd.concat(parts).dropna(subset="b3").drop(columns=["b3_01", "b3_02"])
    return long[long.b3 > 1326] if recent else long


def members(**changes):
    homes = women()[[f"v0{n:02d}" for n in (0, 1, 2, 5, 7, 8, 21, 22)]].add_prefix("h")
    both = pd.concat([homes.assign(hvidx=2, hv112=np.nan), homes.assign(hvidx=3, hv112=2)])
    return both.assign(hhid=both.hv001.astype(str) + " " + both.hv002.astype(str), **changes)


@pytest.fixture
def files():
    made = {"ir": women(), "br": births(), "kr": births(recent=True), "pr": members()}
    return {name: samples.stata(frame, f"{name}.dta") for name, frame in made.items()}


def counts(db):
    parts = ", ".join(f"(select count(*) from {table})" for table in TABLES)
    return db.sql(f"select {parts}").iloc[0].tolist()


@pytest.mark.parametrize("order", [("br", "ir", "pr", "kr"), ("pr", "kr", "br", "ir")])
def test_files_join_a_survey_of_any_name_in_any_order(db, files, order):
    with db:
        db.load(files[order[0]], survey="mine")
        assert {db.load(files[name])[0].survey for name in order[1:]} == {"mine"}
    assert counts(db) == [6, 6, 6, 2, 12]
    assert db.sql("select survey, top_age from surveys").values.tolist() == [["mine", 49]]


def test_one_load_takes_them_all_and_a_reissue_leaves_the_rest(db, files, cli):
    assert {report.survey for report in db.load(reversed(files.values()))} == {"ZZ-2015"}
    db.load(samples.stata(women(v133=1), "ir2.dta"))
    db.load(samples.stata(members(hv009=2), "pr2.dta"))
    assert counts(db) == [6, 6, 6, 2, 12]
    joined = db.sql("select count(woman_id), count(mother_id) from member_women")
    assert joined.iloc[0].tolist() == [6, 6]
    assert db.sql("select woman_id from child_mothers order by 1").woman_id.tolist() == [2, 5]
    assert cli("check").code == 0


@pytest.mark.parametrize("order", [("bare", "br"), ("br", "bare")])
def test_women_without_histories_take_the_births_files(db, files, order, cli):
    files["bare"] = samples.stata(women(b3_01=None, b3_02=None), "bare.dta")
    for name in order:
        db.load(files[name])
    query = "select woman_id, birth_index, birth_month from births order by all"
    lent = db.sql(query)
    assert cli("check").code == 0
    db.load(files["ir"])
    assert counts(db) == [6, 6, 6, 0, 0]
    pd.testing.assert_frame_equal(lent, db.sql(query))


def test_births_alone_give_no_fertility(db, files):
    assert "women's (IR) file" in db.load(files["br"])[0].notes[-1]
    with pytest.raises(DemodbError, match="no women loaded"):
        db.fit("fertility")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hv000": "YY6"}, "its country is YY"),
        ({"hv007": 2010, "hv008": 1326}, "at different times"),
        ({"hv002": 50}, "only 0 of its 4 households"),
    ],
)
def test_another_samples_file_is_refused(db, files, changes, cause):
    db.load(files["ir"], survey="mine")
    with pytest.raises(DemodbError, match=cause):
        db.load(samples.stata(members(**changes), "other.dta"), survey="mine")


def test_a_file_that_fits_two_surveys_needs_a_name(db, files):
    for name in ("first", "second"):
        db.load(files["ir"], survey=name)
    with pytest.raises(DemodbError, match=r"first, second\. Choose one with --survey"):
        db.load(files["pr"])


def test_a_repeated_birth_is_refused(db):
    with pytest.raises(DemodbError, match="records 1 and 7 both have case_id 1  2, birth_index 1"):
        db.load(samples.stata(pd.concat([births()] * 2), "twice.dta"))


@pytest.fixture
def whole_model(copy_of, shared):
    folder = shared / "data/dhs-model/converted"
    files = [folder / f"ZZ{kind}62DT.converted.zip" for kind in ("KR", "PR", "BR", "IR")]
    return copy_of("whole-model", lambda db: db.load(files, keep="v437,v438,ha2,ha40,ha53,hw2,m19"))


def test_the_model_survey_counts_each_birth_once(whole_model, shared):
    assert counts(whole_model) == [8348, 23_666, 23_666, 5968, 37_673]
    assert whole_model.sql("select kind from doubts union select covers from coverage_gaps").empty
    oracle = pd.read_csv(shared / "oracles/dhs-fertility.csv").query("indicator == 'tfr'").iloc[0]
    rates = whole_model.fit("fertility").estimates.set_index("indicator")
    assert rates.value["tfr"] == pytest.approx(oracle.estimate, rel=1e-9)


def test_scores_from_the_model_surveys_measurements_agree_with_its_own(whole_model):
    gaps = whole_model.sql("""
        select abs(raw_height_for_age - reported_height_for_age) as gap from household_members
        where reported_height_for_age is not null""").gap
    assert gaps.count() == 2570
    assert (gaps < 0.0101).mean() > 0.98


@pytest.mark.parametrize(
    ("kind", "table", "variable", "column", "scale", "first_special"),
    [
        ("IR", "women", "v437", "v437", 1, 9990),
        ("IR", "women", "v445", "bmi", 100, 9990),
        ("PR", "household_members", "hc2", "weight_kg", 10, 9990),
        ("PR", "household_members", "ha53", "ha53", 1, 990),
        ("KR", "children", "m19", "m19", 1, 9990),
    ],
)
def test_special_codes_never_enter_a_mean(
    whole_model, shared, kind, table, variable, column, scale, first_special
):
    path, weight = shared / f"data/dhs-model/converted/ZZ{kind}62DT.converted.zip", "v005"
    weight = "hv005" if kind == "PR" else weight
    raw = pd.read_stata(path, columns=[variable, weight], convert_categoricals=False).astype(float)
    valid = raw[raw[variable] < first_special]
    assert len(valid) < raw[variable].count()
    (row,) = (
        whole_model.fit("mean", of=column, table=table)
        .estimates.query("indicator == 'mean'")
        .itertuples()
    )
    assert row.n == len(valid)
    assert row.value * scale == pytest.approx(np.average(valid[variable], weights=valid[weight]))


def test_unlabelled_special_codes_of_known_variables_are_left_out_too(db):
    women(v437=[500, 9994, 9995, 9996, 9999, 600], s9=[1, 2, 3, 9998, 5, 6]).to_csv(
        "ir.csv", index=False
    )
    (report,) = db.load("ir.csv", keep="v437,s9")
    assert db.sql("select avg(kept['v437']::double) from women").iloc[0, 0] == 550
    assert any(note.startswith("s9 holds 9998") for note in report.notes)
