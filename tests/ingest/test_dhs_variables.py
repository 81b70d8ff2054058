"""Variables that change their name, meaning or codes between rounds."""

from pathlib import Path

import numpy as np
import pytest

from tests.ingest import samples
from tests.ingest.model_files import load, total, without

YEARS = {"IA2": 1992, "IA3": 1999, "IA5": 2006, "IA6": 2015, "IA7": 2020, "KE6": 2015}
CASTES = {1: "schedule caste", 2: "schedule tribe", 3: "obc", 4: "none of them", 8: "don't know"}
MET = "met with an anm or lhv in last 3 months"


def load_round(db, code, about=None, labels=None, keep=None, **changes):
    frame = samples.women(v000=code, v007=YEARS[code], **changes)
    frame[["v008", "v011", "v317", "b3_01", "b3_02"]] += 12 * (YEARS[code] - 2015)
    labels = {"v024": {1: "bihar", 2: "maharashtra"}} | (labels or {})
    frame.to_stata(f"{code}.dta", write_index=False, value_labels=labels, variable_labels=about)
    return db.load(f"{code}.dta", keep=keep)[0]


def column(db, name, table="women"):
    values = db.sql(f"select {name} as v from {table} order by survey, woman_id").v
    return values.astype(object).where(values.notna(), None).tolist()


@pytest.mark.parametrize(
    ("code", "name", "about", "labels", "is_caste"),
    [
        ("IA5", "s118", "type of caste or tribe", CASTES, True),
        ("IA6", "s116", "belong to a scheduled caste, a scheduled tribe,", CASTES, True),
        ("IA7", "s116", "", {}, True),
        ("IA5", "s116", "", {}, False),
        ("KE6", "s116", "tribe", {}, False),
        ("IA6", "s116", "goes to the cinema", {}, False),
        ("IA6", "s116", "caste or tribe", {1: "caste", 2: "tribe", 3: "no caste/tribe"}, False),
    ],
)
def test_caste_is_read_only_where_round_and_label_agree(db, code, name, about, labels, is_caste):
    load_round(db, code, {name: about}, {name: labels}, **{name: [1, 2, 3, 4, 8, 9]})
    classes = ["scheduled caste", "scheduled tribe", "other backward class", "other", None, None]
    assert column(db, "caste") == (classes if is_caste else [None] * 6)


@pytest.mark.parametrize(("code", "own"), [("IA5", "s356"), ("IA6", "s354"), ("IA7", "s359")])
def test_meeting_a_health_worker_is_each_rounds_own_question(db, code, own):
    others = dict.fromkeys(["s354", "s356", "s359"], 1)
    about = dict.fromkeys(others, "met with an anganwadi worker") | {own: MET}
    report = load_round(db, code, about, v393=np.nan, **others | {own: [0, 1, 9, 0, 0, 1]})
    assert column(db, "met_health_worker") == [False, True, None, False, False, True]
    assert "met_health_worker comes from whether she met an ANM" in " ".join(report.notes)


def test_codes_for_no_answer_are_missing_without_their_labels(db):
    load_round(
        db,
        "IA5",
        keep="v453,hw2",
        v453=[800, 120, 999, 800, 95, 110],
        hw2_1=[999, 85, np.nan, 999, 31, np.nan],
        v528=[94, 3, 31, 95, 96, 98],
    )
    assert column(db, "kept['v453']") == [None, "120", None, None, "95", "110"]
    assert sorted(filter(None, column(db, "kept['hw2']", "births"))) == ["31", "85"]
    assert column(db, "sexually_active") == [None, True, False, True, False, None]


def test_rounds_agree_on_religions_and_on_the_sector_of_an_ngo(db):
    for code, religion, place, hospital in (
        ("IA5", "buddhist/neo-buddhist", 41, "ngo/trust hospital/clinic"),
        ("IA7", "buddhist / neo-buddhist", 33, "ngo or trust hospital/clinic"),
    ):
        labels = {"v130": {5: religion}, "m15_1": {place: hospital}}
        load_round(db, code, labels=labels, v130=5, m15_1=place)
    assert set(column(db, "religion")) == {"buddhist/neo-buddhist"}
    assert set(column(db, "delivery_place", "births")) == {"private", None}


def test_a_name_that_recurs_in_two_states_is_two_plain_names(db):
    labels = {"sdistri": {235: "aurangabad", 515: "aurangabad", 230: "patna"}}
    report = load_round(db, "IA6", labels=labels, sdistri=[235, 235, 230, 515, 515, 515])
    assert column(db, "district") == ["Aurangabad"] * 2 + ["Patna"] + ["Aurangabad"] * 3
    assert not [note for note in report.notes if "match" in note]


@pytest.mark.parametrize("mislabelled", [True, False])
def test_nfhs_4s_swapped_districts_are_put_right(db, mislabelled):
    truth = ["Shahid Bhagat Singh Nagar", "Sangrur"]
    names = [name.lower() for name in (truth[::-1] if mislabelled else truth)]
    labels = {"v024": {28: "punjab"}, "sdistri": dict(zip((39, 53), names, strict=True))}
    report = load_round(db, "IA6", labels=labels, v024=28, sdistri=[39, 53] * 3)
    assert column(db, "district") == truth * 3
    assert ("were corrected" in " ".join(report.notes)) == mislabelled


@pytest.mark.parametrize("code", ["IA2", "IA3"])
def test_only_the_first_rounds_jammu_is_flagged_as_partly_surveyed(db, code):
    load_round(db, code, labels={"v024": {1: "jammu", 2: "kerala"}})
    rows = db.fit("mean", of="age", by="region").estimates.query("indicator == 'mean'")
    flagged = rows[rows.flag.str.contains("partly_surveyed")].region.tolist()
    assert flagged == ["Jammu & Kashmir"] * (code == "IA2")


def test_a_blank_date_of_marriage_falls_back_on_its_parts_and_then_on_her_age(db, model):
    exposure = "select sum(married_months) from marital_exposure where survey = ?"
    load(db, model, survey="whole")
    notes = load(db, model.assign(v509=np.nan), "parts.dta", survey="parts").notes
    assert "For 5,860 records, marriage_month comes from v507 and v508" in notes[0]
    notes = load(db, without(model, "v50[789]"), "age.dta", survey="age").notes
    assert "year of age in v511" in notes[0]

    dates = db.sql(
        "pivot (select survey, woman_id, marriage_month m from women)"
        " on survey in (whole, parts, age)"
        " using max(m)"
    ).dropna()
    assert len(dates) == 5860
    assert (dates.parts == dates.whole).all()
    assert (dates.age - dates.whole).abs().max() == 6
    whole, parts, by_age = (db.sql(exposure, [s]).iloc[0, 0] for s in ("whole", "parts", "age"))
    assert parts == whole
    assert by_age == pytest.approx(whole, rel=0.005)


def test_two_digit_years_give_the_dates_of_marriage_and_operation(db):
    frame = samples.women(v317=None, v315=1, v316=[85, 0, 0, 80, 91, 0], v507=12, v508=79)[:1]
    frame[["v007", "v008", "v011", "b3_01", "b3_02"]] = [92, 1110, 700, 1000, 980]
    db.load(samples.stata(frame, Path("w.dta")))
    assert (column(db, "marriage_month"), column(db, "sterilization_month")) == ([960], [1021])


def test_b19_gives_a_childs_age_but_rates_keep_to_century_months(db, model):
    """Half of the children were born later in their month than the day of interview."""
    load(db, model, survey="months")
    months = model.filter(like="b3_").rsub(model.v008, axis=0)
    ages = months.sub(model.index % 2, axis=0).clip(lower=0)
    women = model.join(ages.rename(columns=lambda name: name.replace("b3", "b19")))
    load(db, women, "days.dta", survey="days")

    for analysis, indicator in (("fertility", "tfr"), ("child-mortality", "u5mr")):
        values = {
            total(db, analysis, indicator, survey=s).value.round(9) for s in ("months", "days")
        }
        assert len(values) == 1
    recent = total(
        db, "mean", "share", survey="days", of="alive", where="months_before_interview < 24"
    )
    assert recent.n == (ages < 24).sum().sum() > (months < 24).sum().sum()
    for view, name in (
        ("recent_deliveries", "months_before_interview"),
        ("dated_births", "completed_months"),
    ):
        counted = f"select count(*) from {view} where survey = 'days' and {name} = 23"
        assert db.sql(counted).iloc[0, 0] == (ages == 23).sum().sum() != (months == 23).sum().sum()
    planned = "select count(*) from planned_pregnancies where survey = 'days'"
    answered = model.filter(like="m10_").notna().to_numpy()
    expected = (answered & (ages.iloc[:, :6] == 23)).sum().sum()
    assert db.sql(f"{planned} and months_before_interview = 23").iloc[0, 0] == expected
    # The same spells, measured either way, have nearly one length.
    for indicator in ("mean_amenorrhoea", "median_amenorrhoea"):
        found = [db.fit("amenorrhoea", s).estimates for s in ("months", "days")]
        by_months, by_days = (
            rows.query(
                "indicator == @indicator and model == 'current-status'",
                local_dict={"indicator": indicator},
            ).value.item()
            for rows in found
        )
        assert by_days == pytest.approx(by_months, abs=0.2)


def test_a_header_with_spaces_for_underscores_still_gives_the_births(db):
    women = samples.women().rename(columns=lambda name: name.upper().replace("_", " "))
    assert db.load(samples.csv(women, Path("w.csv")))[0].rows == {"women": 6, "births": 6}
