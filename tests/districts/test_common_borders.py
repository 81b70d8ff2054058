"""Change between rounds, on the borders that they share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from demodb import DemodbError
from demodb.common.months import century_month
from demodb.engine import sheet_errors
from demodb.places.common_borders import common_areas, exists
from demodb.places.gazetteer import districts, locate
from demodb.places.neighbours import sharing_borders
from demodb.places.shapes import read_shapes
from tests.ingest.tables.samples import load
from tests.report.test_maps import squares

RECIPE = """kind = "women"
survey = { country = "IA" }
[women]
weight = "weight"
cluster = "cluster"
interview_month = "seen"
region = { from = "state", text = true }
district = { from = "district", text = true }
_simulated = { sql = "true" }
[variables]
y = "y"
"""
AP, TS, GJ = "Andhra Pradesh", "Telangana", "Gujarat"
# Where each of some people lived in the earlier round, and in the later.
STATES = [
    (AP, "Guntur", AP, "Guntur"),
    (AP, "Hyderabad", TS, "Hyderabad"),
    ("Goa", "North Goa") * 2,
]
STATES += [("Jammu & Kashmir", "Jammu") * 2]
DISTRICTS = [
    (GJ, before, GJ, after)
    for before, after in [
        *[(name, name) for name in ("Ahmadabad", "Bhavnagar", "Surat", "Vadodara")],
        *[("Ahmadabad", "Botad"), ("Bhavnagar", "Botad"), ("Vadodara", "Chhota Udaipur")],
    ]
]


def the_same_women(db, places, years):
    """Their outcome differs greatly by place, so a change of borders would pass for a change."""
    rng, size = np.random.default_rng(0), 200 * len(places)
    home = np.arange(size) // 200
    women = pd.DataFrame({"cluster": np.arange(size) // 20, "weight": rng.uniform(1, 3, size)})
    women["y"] = rng.binomial(1, (home + 1) / (len(places) + 1))
    Path("women.toml").write_text(RECIPE)
    for year, names in zip(years, np.split(np.array(places)[home], 2, axis=1), strict=True):
        own = women.assign(state=names[:, 0], district=names[:, 1], seen=century_month(year, 6))
        own.to_csv(f"round-{year}.csv", index=False)
        db.load(f"round-{year}.csv", loader="women.toml")
    return [f"simulated-round-{year}" for year in years]


def of(run, indicator="difference"):
    rows = run.estimates[run.estimates.indicator == indicator].fillna({"flag": ""})
    return rows.set_index("district" if "district" in rows else "region")


def test_a_state_that_was_split_does_not_change_when_its_women_are_the_same(db):
    with db:
        rounds = the_same_women(db, STATES, (2005, 2019))
        run = db.fit("mean", rounds, by="region", of="y")
        alone = db.fit("mean", rounds, of="y", where=f"region = '{AP}'")
        both = db.fit("mean", rounds, of="y", where=f"region IN ('{AP}', '{TS}')")
    rows = of(run)
    assert rows.value[[AP, "Goa"]].tolist() == pytest.approx([0, 0], abs=1e-12)
    assert "areas_merged" in rows.flag[AP] and "areas_merged" not in rows.flag["Goa"]
    means = run.estimates.query(f"indicator == 'share' and region == '{AP}'")
    assert means.value.diff().iloc[1] < -0.05
    assert rows.se[AP] == pytest.approx(np.sqrt(2) * means.se.iloc[0])
    # The later round has no Ladakh, so there is nothing to merge it with.
    assert (
        np.isnan(rows.value["Jammu & Kashmir"])
        and "borders_changed" in rows.flag["Jammu & Kashmir"]
    )
    assert f"{AP} = {AP} + {TS}" in " ".join(run.provenance["notes"])
    assert alone.estimates.query("indicator == 'difference'").value.isna().tolist() == [True]
    assert both.estimates.query("indicator == 'difference'").value.tolist() == pytest.approx([0])


def test_districts_are_merged_from_records_into_the_smallest_common_areas(db):
    with db:
        rounds = the_same_women(db, DISTRICTS, (2015, 2019))
        means = db.fit("mean", rounds, by="district", of="y")
        change = db.fit("change", indicator="y")
        load(db, squares(*({"state": GJ, "district": own[3]} for own in DISTRICTS)), "map.geojson")
    names = ["Ahmadabad + Bhavnagar", "Surat", "Vadodara"]
    for rows in (of(means).drop("all").sort_index(), of(change)):
        assert rows.index.tolist() == names
        assert rows.value.tolist() == pytest.approx([0] * 3, abs=1e-12)
        assert rows.flag.str.contains("areas_merged").tolist() == [True, False, True]
    for column in ("se", "ci_high"):
        np.testing.assert_allclose(of(change)[column], of(means)[column][names], rtol=0.02)
    assert of(change, "later").n.tolist() == [800, 200, 400]
    features = next(iter(db.map(change.estimates).to_dict()["datasets"].values()))
    assert [own["area"] for own in features[-2:]] == [f"{names[0]}, {GJ}", f"Vadodara, {GJ}"]
    db.report("report.html")
    assert "areas merged" in Path("report.html").read_text("utf-8")
    assert db.verify().status.tolist() == ["same"] * 2


SHEETS = """survey,state,district,indicator,value,se
NFHS-4,Maharashtra,Thane,stunted,40,3
NFHS-4,Maharashtra,Pune,stunted,22,2
NFHS-4,Maharashtra,Akola,stunted,39,3
NFHS-4,Maharashtra,Latur,stunted,35,3
NFHS-4,Haryana,Bhiwani,stunted,35,3
NFHS-5,Maharashtra,Thane,stunted,41,4
NFHS-5,Maharashtra,Palghar,stunted,33,2
NFHS-5,Maharashtra,Pune,stunted,32,2
NFHS-5,Maharashtra,Akola,stunted,32,3
NFHS-5,Haryana,Bhiwani,stunted,29,3
"""


def test_tables_are_merged_only_by_stated_weights(db, cli):
    load(db, SHEETS)
    run = db.fit("change", indicator="stunted")
    rows = of(run)
    assert rows.value.dropna().to_dict() == pytest.approx({"Akola": -0.07, "Pune": 0.1})
    assert rows.flag[["Thane", "Bhiwani", "Latur"]].tolist() == ["borders_changed"] * 2 + [
        "one_round_only"
    ]
    assert "weights=population" in run.provenance["notes"][0]
    p = 2 * stats.norm.sf([7 / np.hypot(3, 3), 10 / np.hypot(2, 2)])
    assert of(run, "p_value").value.tolist() == pytest.approx(p, rel=1e-5)
    assert of(run, "q_value").value.tolist() == pytest.approx([p[0], 2 * p[1]], rel=1e-5)
    printed = cli("fit", "change", "--set", "indicator=stunted").out
    assert [line.split()[-1] for line in printed.splitlines() if "Maharashtra" in line] == [
        "yes",
        "unclear",
    ]

    load(db, "state,district,population\nMaharashtra,Thane,300\nMaharashtra,Palghar,100\n", "p.csv")
    rows = of(db.fit("change", indicator="stunted", weights="population"))
    assert rows.value["Thane"] == pytest.approx(0.39 - 0.4) and rows.flag["Thane"] == "areas_merged"
    assert rows.se["Thane"] == pytest.approx(np.sqrt(3**2 + 3**2 + 0.5**2) / 100)
    assert np.isnan(rows.value["Bhiwani"])


def test_a_later_sheets_own_figure_for_the_earlier_round_needs_no_merging(db, shared):
    folder = shared / "data/factsheets"
    db.load(folder / "NFHS-5-States.csv", folder / "nfhs4/nfhs_state-wise.csv")
    run = db.fit("change", ["NFHS-4", "NFHS-5"], indicator="caesarean")
    printed = pd.read_csv(folder / "NFHS-5-States.csv").query("indicator.str.startswith('54.')")
    printed = printed[printed.state.isin(["Ladakh", "Jammu & Kashmir", "Jammu and Kashmir"])]
    expected = sorted((printed.nfhs5_total - printed.nfhs4_total) / 100)
    assert sorted(of(run).value[["Ladakh", "Jammu & Kashmir"]]) == pytest.approx(expected)
    assert len(of(run)) == of(run).value.count() == 36
    assert "No change can be tested" in " ".join(run.provenance["notes"])


def test_one_round_or_two_without_dates_are_refused(db):
    load(db, "region,stunted (%)\nCoast,20\nHills,30\n", "first.csv")
    with pytest.raises(DemodbError, match="takes two rounds, and only first has it"):
        db.fit("change", indicator="stunted")
    load(db, "region,stunted (%)\nCoast,25\nHills,30\n", "second.csv")
    with pytest.raises(DemodbError, match="under a name with its year"):
        db.fit("change", indicator="stunted")


def test_every_district_of_both_rounds_lies_in_one_common_area():
    sides = [
        [
            locate(own.region, own.district, year)
            for key, own in districts().items()
            if exists(key, year)
        ]
        for year in (2015, 2019)
    ]
    assert list(map(len, sides)) == [640, 707]
    areas = common_areas(*sides, (2015, 2019))
    assert all(area.whole for area in areas)
    for side, places in enumerate(sides):
        assert sorted(p.key for area in areas for p in area.sides[side]) == sorted(
            p.key for p in places
        )
    (delhi,) = (area for area in areas if area.label[0] == "Delhi")
    assert list(map(len, delhi.sides)) == [9, 11]


def test_neighbours_from_outlines_are_those_that_share_an_arc(shared):
    topology = json.loads((shared / "data/boundaries/india-districts-2019-734.json").read_text())
    users = {}
    (layer,) = topology["objects"].values()
    for number, shape in enumerate(layer["geometries"]):
        for arc in map(int, json.dumps(shape["arcs"]).replace("[", "").replace("]", "").split(",")):
            users.setdefault(max(arc, ~arc), set()).add(number)
    expected = {tuple(sorted(pair)) for pair in users.values() if len(pair) == 2}
    found = set(map(tuple, sharing_borders([s.polygons for s in read_shapes(topology)]).tolist()))
    assert found <= expected and len(found) > 0.99 * len(expected)


def test_areas_that_meet_at_a_corner_are_no_neighbours_but_bricks_are():
    def box(x, y):
        return [[np.add([(0, 0), (0, 1), (1, 1), (1, 0)], (x, y))]]

    pairs = sharing_borders([box(0, 0), box(1, 1), box(0.5, -1), box(5, 5)])
    assert pairs.tolist() == [[0, 2]]


def test_the_assumed_cases_foretell_the_brackets_of_the_real_sheets(db, shared):
    db.load(shared / "data/factsheets/NFHS_5_India_Districts_Factsheet_Data.xls")
    cells = db.sql("SELECT place, indicator, value, coalesce(flag, '') AS flag FROM tabulations")
    values, flags = (
        cells.pivot(index="place", columns="indicator", values=n) for n in ("value", "flag")
    )
    wrong = {}
    for name in values:
        if rule := sheet_errors.usual_cases(name):
            none = np.zeros(len(values), bool)
            cases = sheet_errors.cases_behind(*rule, lambda own: values[own].to_numpy(), none)
            wrong[name] = np.mean((cases < 50) != flags[name].str.contains("small_sample|too_few"))
    assert len(wrong) > 90 and np.mean(list(wrong.values())) < 0.05
    assert wrong["fully_vaccinated"] < 0.2 and wrong["exclusive_breastfeeding"] < 0.2
