"""Columns that are no figures and no groups are understood, or set aside with a note."""

import json
from pathlib import Path

import pytest

from demodb import DemodbError
from demodb.places.state_codes import STATES, codes_are_indian
from demodb.places.states import india_states
from tests.ingest.tables.samples import cells, load, workbook

CAESAREAN = "Births delivered by caesarean section (%)"
FEW, WITHHELD = "Based on 25-49 unweighted cases", "Not shown: under 25 cases"


def said(report):
    return " ".join(report.notes)


def test_a_column_of_flags_gives_flags_and_hides_no_row(db):
    rows = ["11.1,,Gaya", f"22.2,{FEW},Patna", f"NA,{WITHHELD},Nalanda", "5.5,Provisional,Saran"]
    text = "".join(f"{CAESAREAN},{row},Bihar\n" for row in rows)
    report = load(db, "Indicator,NFHS5,Flag_NFHS5,district,state\n" + text)
    shown = db.get("caesarean", by="district").fillna({"value": -1, "flag": ""})
    assert shown[["district", "value", "flag"]].to_numpy().tolist() == [
        ["Gaya", 0.111, ""],
        ["Nalanda", -1, "too_few"],
        ["Patna", 0.222, "small_sample"],
        ["Saran", 0.055, ""],
    ]
    assert "set aside (1, from row 5): 'Provisional'" in said(report)


@pytest.mark.parametrize(
    "text",
    [
        "Urban,Rural,Total,NFHS4,Flag_Urban,Flag_Rural,Flag_Total,Flag_NFHS4\n"
        f"Goa,iud,4.5,NA,2.5,1.5,{FEW},{WITHHELD},NA,NA",
        "Urban,Flag,Rural,Flag,Total,Flag,NFHS-4,Flag\nGoa,iud,4.5,(),,*,2.5,,1.5,",
        f"Urban,Rural,Total,NFHS4,Urban small sample,Note\nGoa,iud,4.5,-,2.5,1.5,yes,{WITHHELD}",
    ],
)
def test_flags_belong_to_the_column_that_they_name(db, text):
    load(db, "state,Indicator," + text, survey="NFHS-5")
    assert cells(db, "survey, residence, value, flag") == [
        ("NFHS-5", "urban", 0.045, "small_sample"),
        ("NFHS-5", "rural", None, "too_few"),
        ("NFHS-5", "all", 0.025, None),
        ("NFHS-4", "all", 0.015, None),
    ]


def test_a_section_does_not_part_two_sources_of_one_figure(db):
    load(db, f"State,District,Indicator,NFHS-5\nBihar,Gaya,{CAESAREAN},11.1", "plain.csv")
    rows = (f"Bihar,{d},Delivery Care,{CAESAREAN},{v}\n" for d, v in (("Gaya", 0), ("Patna", 22.2)))
    report = load(db, "State,District,Category,Indicator,NFHS 5\n" + "".join(rows))
    assert "set aside: 'Category'" in said(report)
    shown = db.get("caesarean", by="district").fillna({"flag": ""})
    assert sorted(shown[["district", "value", "flag"]].to_numpy().tolist()) == [
        ["Gaya", 0, "sources_disagree"],
        ["Gaya", 0.111, "sources_disagree"],
        ["Patna", 0.222, ""],
    ]
    assert len(cells(db, "value", view="preferred_tabulations")) == 2


def test_a_group_never_becomes_the_total(db):
    groups = {"Caste": "Yadav", "Category": "SC", "Domain": "Slum", "Job": "Farmer"}
    groups["Source"] = "Private"
    load(db, f"State,Sex,{','.join(groups)},TFR\nGoa,Female,{','.join(groups.values())},1.5")
    ((sex, labels),) = cells(db, "sex, dimensions")
    assert (sex, sorted(labels.values())) == ("female", sorted(groups.values()))


def test_a_section_is_a_dimension_only_where_it_tells_figures_apart(db):
    rows = ["Women,Sugar,3", "Men,Sugar,4", "Fertility,tfr,1.5", "Key facts,tfr,1.5"]
    report = load(db, "State,Section,Indicator,Value\n" + "".join(f"Goa,{r}\n" for r in rows))
    assert cells(db, "dimensions['section'], value") == [("Women", 3), ("Men", 4), (None, 1.5)]
    assert "kept once (1 repeats): row 5" in said(report)


def test_a_date_or_a_rank_is_no_figure(db):
    load(
        db,
        "Indicator,Urban,Rural,Total,State,Survey,Year (period),Rank\n"
        "Total fertility rate (children per woman),1.5,2.5,2.2,Bihar,NFHS-5,2020,1\n"
        f"{CAESAREAN},30.1,10.1,15.1,Bihar,NFHS-5,2020,9\n",
    )
    assert cells(db, "value, dimensions") == [(v, {}) for v in (1.5, 2.5, 2.2, 0.301, 0.101, 0.151)]


def test_state_codes_and_headings_above_known_indicators(db):
    report = load(
        db,
        ",,Total,Total,Total,Total\n,,Delivery Care,Family Planning,Knowledge,Private\n"
        f"State,District,{CAESAREAN},Female sterilization (%),Pill (%),{CAESAREAN}\n"
        "MP,Bhopal,11.1,33.3,90,50\nOR,Puri,22.2,44.4,80,60\n",
    )
    assert cells(db, "region, indicator, value", "district = 'Bhopal'") == [
        ("Madhya Pradesh", "caesarean", 0.111),
        ("Madhya Pradesh", "female_sterilization", 0.333),
        ("Madhya Pradesh", "Knowledge Pill (%)", 90),
        ("Madhya Pradesh", f"Private {CAESAREAN}", 50),
    ]
    assert cells(db, "region, flag", "district = 'Puri'") == [("Odisha", None)] * 4
    assert "set aside: 'Delivery Care', 'Family Planning'" in said(report)


def test_codes_are_indias_only_on_evidence(db):
    assert set(STATES) == {state.name for state in india_states().values()}
    assert codes_are_indian([("GA", "North Goa"), ("TN", "Salem")])
    assert codes_are_indian([("UP", "all"), ("TN", "all")])
    assert not codes_are_indian([("GA", "Fulton"), ("OR", "Lane")])
    assert not codes_are_indian([(code, "all") for code in ("MP", "GU", "TX", "GA")])
    codes = ["AR", "GA", "LA", "MN", "OR", "TN", "UT"]
    report = load(db, "State,tfr\n" + "".join(f"{code},1.5\n" for code in codes))
    assert cells(db, "region") == [(code,) for code in codes]
    assert "spelled alike (7)" in said(report)


def test_a_garbled_wording_is_repaired_and_the_unknown_are_counted(db):
    wording = "Women who are overweight or obese (BMI \u226525.0 kg/m2) (%)"
    garbled = wording.encode().decode("cp1252")
    rows = [f"Anand,{wording},25.5", f"Kheda,{garbled},22.2", "Kheda,Beds,7", "Kedah,Wards,2"]
    report = load(db, "State,District,Indicator,NFHS-5\n" + "".join(f"GJ,{r}\n" for r in rows))
    assert db.get("overweight", by="district")["value"].tolist() == [0.255, 0.222]
    assert "keep their own names and units (2 of 3): 'Beds', 'Wards'" in said(report)
    assert "join nothing (1): Kedah" in said(report)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("District,tfr\nGaya,3.5\nPatna,2.5\n,,a remark", "'a remark' in row 4"),
        ("District,tfr,\nGaya,3.5,7\nPatna,2.5,8", "no header was set aside, with its cells (2"),
        ("Unnamed: 0,District (2011),tfr,Unnamed: 3\n0,Gaya,3.5,\n1,Patna,2.5,x", "'x' in row 3"),
        ("District,District name,tfr\n236,Gaya,3.5\n230,Patna,2.5", "set aside: 'District'"),
        ("District,District,tfr\nGaya,Gaya Ji,3.5\nPatna,,2.5", "set aside: 'District'"),
        ("District,tfr\nGaya,3.5\nDistrict,tfr\nPatna,2.5", "repeat the header"),
        ("District,tfr\nGaya,3.5\nPatna,2.5\n,Provisional\nSource: us", "passed over (2): 4, 5"),
    ],
)
def test_what_is_left_out_has_a_note(db, text, note):
    assert note in said(load(db, text))
    assert cells(db, "district, dimensions, value") == [("Gaya", {}, 3.5), ("Patna", {}, 2.5)]


def test_a_stray_cell_in_a_workbook(db):
    rows = [["State", "Indicator", "Total"], ["Goa", CAESAREAN, 33.3], ["", "", "", "a remark"]]
    assert "'a remark' in row 3" in said(db.load(workbook("t.xlsx", rows))[0])
    assert cells(db, "value") == [(0.333,)]


def test_nested_json_loads_and_another_shape_is_shown_the_one_wanted(db):
    indicators = [{"id": "a", "label": "Total fertility rate (children per woman)"}]
    goa = {"name": "Goa", "values": {"a": {"nfhs6": 1.4, "nfhs5": 1.2}}}
    load(db, json.dumps({"indicators": indicators, "regions": [goa]}), "t.json")
    assert cells(db, "survey, region, indicator, value") == [
        ("NFHS-6", "Goa", "tfr", 1.4),
        ("NFHS-5", "Goa", "tfr", 1.2),
    ]
    deeper = {"indicators": indicators, "regions": [goa | {"districts": [goa]}]}
    with pytest.raises(DemodbError, match=r'in the shape \[{"state": "Goa"'):
        load(db, json.dumps(deeper), "u.json")


@pytest.mark.parametrize(
    "text",
    [
        "Indicator,Estimate,Std. Err.,Lower,Upper,Sample size,CV\nGoa,iud,30,1.5,27,33,400,0.05",
        'IUD (%),SE,95% CI,N unweighted\nGoa,30,1.5,"(27, 33)",400',
        "tfr,iud,iud_se,IUD LCI,IUD UCI,n_iud\nGoa,1.5,30,1.5,27,33,400",
    ],
)
def test_errors_limits_and_cases_under_their_usual_headers(db, text):
    load(db, "State," + text)
    assert cells(db, "dimensions, value, se, ci_low, ci_high, n", "indicator = 'iud'") == [
        ({}, 0.3, 0.015, 0.27, 0.33, 400)
    ]


def test_figures_that_only_look_like_limits_or_notes(db):
    load(db, "State,Lower,Middle,Upper,Bank notes,Suppressed\nGoa,10,30,60,7,8")
    assert cells(db, "value, ci_low") == [(value, None) for value in (10, 30, 60, 7, 8)]


@pytest.mark.parametrize(
    ("name", "by", "areas"), [("grapes", "region", 274), ("milk", "district", 43)]
)
def test_direct_estimates_come_back_whole(db, shared, name, by, areas):
    db.load(shared / f"data/small-area/{name}.csv")
    rows = db.get(name, by=by)
    assert rows["value"].count() == rows["se"].count() == areas
    assert rows["n"].count() == areas * (name == "milk")


def test_a_sources_warning_stays_with_its_rows(db):
    sheet = {"indicators": {"1": "Total fertility rate (children per woman)"}}
    figures = {"urban": None, "rural": None, "total": 1.45, "nfhs5": 1.3}
    load(db, "State,Survey,tfr\nGoa,NFHS-6,1.5", "clean.csv")
    areas = {"India": {"1": figures}, "Goa": {"1": figures}}
    load(db, json.dumps(sheet | {"areas": areas}), "nfhs6.json")
    shown = db.get("tfr", "NFHS-6", by="region").fillna({"flag": ""})
    assert shown[["value", "flag"]].to_numpy().tolist() == [[1.45, "source_warning"], [1.5, ""]]
    warned = cells(db, "flag, warning", "source = 'nfhs6.json'")
    assert all(flag == "source_warning" and "machine's reading" in text for flag, text in warned)
    db.report("report.html")
    assert "machine's reading" in Path("report.html").read_text("utf-8")
