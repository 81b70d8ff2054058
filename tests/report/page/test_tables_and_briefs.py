"""The page of a user's own tables, and the choice of a brief's area."""

from pathlib import Path

import pytest
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

from demodb.report.page.totals import place_named

DISTRICTS = """survey,state,district,stunted (%),n
NFHS-4,Bihar,Aurangabad,48,400
NFHS-5,Bihar,Aurangabad,41,400
NFHS-4,Bihar,Patna,44,400
NFHS-5,Bihar,Patna,30,400
NFHS-5,Bihar,Gaya,0,100
NFHS-5,Maharashtra,Aurangabad,34,400
NFHS-4,Madhya Pradesh,Shajapur,48,400
NFHS-5,Madhya Pradesh,Shajapur,28,400
NFHS-5,Odisha,Puri,14,400
"""


def load(db, text, name="table.csv", **how):
    Path(name).write_text(text)
    db.load(name, **how)


def test_intervals_are_wilsons_and_a_changes_is_newcombes(db, read):
    load(db, DISTRICTS)
    db.report("r.html")
    reader = read("r.html").find("Bihar").find("Stunted")
    saved = {line["District"]: line for line in reader.csv(reader.table("Stunted"))}
    # With a design effect of 2, half of the cases count.
    for name, stunted, cases in (("Patna", 60, 200), ("Gaya", 0, 50)):
        limits = [
            saved[f"{name}, Bihar"][f"NFHS-5, per cent: 95% {end}"] for end in ("low", "high")
        ]
        wilson = proportion_confint(stunted, cases, method="wilson")
        assert [float(limit) / 100 for limit in limits] == pytest.approx(wilson, abs=1e-5)
    assert saved["Patna, Bihar"]["Change: verdict"] == "clear fall, better"
    assert saved["Aurangabad, Bihar"]["Change: verdict"] == "no clear change"
    reader.page.get_by_role("button", name="\u221214").click()
    newcombe = confint_proportions_2indep(60, 200, 88, 200, method="newcomb")
    limits = " to ".join(f"{100 * limit:.1f}" for limit in newcombe).replace("-", "\u2212")
    assert limits in reader.text("dialog")


def test_a_district_that_lost_land_has_no_change(db, read):
    load(db, DISTRICTS)
    db.report("r.html")
    reader = read("r.html").find("Shajapur")
    assert reader.lines("Nutrition")["Stunted"][:3] == ["48", "28", "borders changed"]
    assert not reader.count(".attention")


def test_a_tables_years_are_rounds_and_an_unknown_indicator_keeps_its_words(db, read):
    lines = ["North,2010,5.5", "North,2020,7.25", "South,2010,3", "South,2020,2.5"]
    load(db, "\n".join(["region,year,Clinics open", *lines]), survey="Register")
    load(db, "region,Clinics open\nNorth,99\n", "other.csv", survey="Elsewhere-2015")
    db.report("r.html")
    reader = read("r.html").survey("Register, 2020").find("Clinics open")
    assert reader.lines("Clinics open")["North"][:2] == ["1", "7.25"]
    reader.follow("North")
    assert reader.count(".point") == 2 and "99" not in reader.text()
    assert "cannot be tested" in reader.text(".lead")


def test_a_small_table_of_another_series_does_not_displace_the_surveys_rounds(db, read):
    load(db, DISTRICTS)
    text = "state,district,year,stunted (%)\nBihar,Patna,2018,9\nBihar,Patna,2023,8\n"
    load(db, text, "register.csv", survey="Register")
    db.report("r.html")
    reader = read("r.html").survey("NFHS-5").find("Patna")
    assert reader.lines("Nutrition")["Stunted"][:2] == ["44", "30"]


def test_dhs_regions_keep_their_ten_year_rates_and_counties_are_ranked_apart(db, read, shared):
    db.load(shared / "data/dhs-api/dhs-quickstats_subnational_ken.csv")
    db.report("r.html")
    reader = read("r.html").survey("KE-2014").find("Under-five mortality")
    assert reader.text("h1") == "Under-five mortality, over ten years"
    assert {"Nyanza", "Coast"} < reader.lines("Under-five").keys() and reader.count("tbody tr") == 8
    assert "Migori" in reader.follow("Smaller regions").lines("Under-five")


@pytest.mark.parametrize(
    ("subset", "named"),
    [
        ("region = 'Bihar'", "Bihar"),
        ("age < 25 AND (state='Jammu and Kashmir')", "Jammu and Kashmir"),
        ("region = 'Bihar' and (age < 25 or age > 40)", "Bihar"),
        ("region = 'Bihar' or age < 25", None),
        ("not region = 'Bihar'", None),
        ("region <> 'Bihar'", None),
        ("birth_region = 'Bihar'", None),
        ("(region = 'Bihar') = false", None),
    ],
)
def test_a_filter_names_a_place_only_if_it_admits_no_other(subset, named):
    assert place_named(subset, "region", "state") == named


@pytest.mark.parametrize(
    ("area", "title", "absent"),
    [
        ("BIHAR", "Bihar", "Shajapur"),
        ("Orissa", "Odisha", "Patna"),
        ("Aurangabad, Bihar", "Aurangabad", "Puri"),
        ("patna district", "Patna", "Puri"),
    ],
)
def test_a_brief_is_of_the_area_named(db, cli, read, area, title, absent):
    load(db, DISTRICTS)
    assert cli("report", "r.html", "--area", area).code == 0
    assert read("r.html").text("h1") == title
    assert absent not in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("area", "said"),
    [
        ("Aurangabad", '"Aurangabad, Bihar", "Aurangabad, Maharashtra"'),
        ("Bihaar", "Did you mean 'Bihar'?"),
        ("Kerala", "must have figures"),
        ("", "must have figures"),
    ],
)
def test_an_area_that_is_not_one_place_is_refused(db, cli, area, said):
    load(db, DISTRICTS)
    outcome = cli("report", "r.html", "--area", area)
    assert outcome.code == 1 and said in " ".join(outcome.err.split())
    assert not Path("r.html").exists()


def test_an_empty_database_has_nothing_to_report(db, cli):
    outcome = cli("report", "r.html")
    assert outcome.code == 1
    assert "nothing to report" in outcome.err
    assert not Path("r.html").exists()
