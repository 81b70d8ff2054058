"""Results on boundaries."""

import json

import pytest

from demodb import DemodbError
from demodb.places.shapes import read_shapes
from tests.ingest.tables.samples import load

MP = "Madhya Pradesh"


def squares(*names):
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x, 1], [x + 1, 1], [x, 0]]]},
        }
        for x, properties in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def drawn(chart):
    (features,) = chart.to_dict()["datasets"].values()
    return [(feature["area"], feature["value"], feature["flag"]) for feature in features]


def test_districts_join_by_name_and_descent_and_the_rest_are_listed(db, caplog):
    names = ("Narmadapuram", "Niwari", "Tikamgarh", "Shajapur", "Indore")
    load(db, squares(*({"st_nm": MP, "district": name} for name in names)), "mp.geojson")
    rows = "Hoshangabad,1.5\nTikamgarh,2.5\nShajapur,3.5\nAgar Malwa,4.5\nIndor,5.5"
    load(db, f"district,tfr\n{rows}\n", survey="NFHS-5")
    assert drawn(db.map(db.get("tfr", by="district"))) == [
        (f"Hoshangabad, {MP}", 1.5, ""),
        (f"Tikamgarh, {MP}", 2.5, ""),
        (f"Tikamgarh, {MP}", 2.5, ""),
        (f"Shajapur, {MP}", 3.5, "borders differ"),
        (f"Indore, {MP}", None, "no result"),
    ]
    assert f"(2): Agar Malwa, {MP}; Indor, {MP} (Indore?)" in caplog.text
    assert "Niwari with Tikamgarh" in caplog.text


def test_states_can_be_pieced_from_the_districts_of_another_year(db):
    names = [("Andhra Pradesh", "Guntur"), ("Andhra Pradesh", "Medak")]
    load(db, squares(*({"state": s, "district": d} for s, d in names)), "2011.json")
    load(db, "state,tfr\nAndhra Pradesh,1.7\nTelangana,1.8\n", survey="NFHS-5")
    assert [area[:2] for area in drawn(db.map(db.get("tfr", by="region")))] == [
        ("Andhra Pradesh", 1.7),
        ("Telangana", 1.8),
    ]


def test_any_fit_by_area_draws_and_labels_stay_text(model_db, cli, tmp_path):
    assert (
        "No boundaries are loaded"
        in cli("fit", "fertility", "--by", "region", "--map", "m.svg").err
    )
    regions = model_db.get("tfr", by="region")["region"][1:]
    load(model_db, squares(*({"NAME": name} for name in [*regions[1:], "<b>Sea</b>"])), "zz.json")
    outcome = cli("fit", "fertility", "--by", "region", "--map", "m.html")
    assert f"with no outline in zz (1): {regions.iloc[0]}" in outcome.err
    assert "&lt;b&gt;Sea" in (tmp_path / "m.html").read_text()
    assert "not by area" in cli("get", "tfr", "--map", "m.svg").err


def test_topojson_arcs_are_scaled_joined_and_reversed():
    topology = {
        "type": "Topology",
        "transform": {"scale": [2, 1], "translate": [10, 0]},
        "arcs": [[[0, 0], [1, 0], [0, 1]], [[0, 0], [1, 1]]],
        "objects": {"a": {"type": "Polygon", "arcs": [[0, -2]]}},
    }
    (shape,) = read_shapes(topology)
    assert shape.polygons[0][0].tolist() == [[10, 0], [12, 0], [12, 1], [10, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (squares({"zila": "Gaya"}), "it has zila"),
        (squares({"name": "Gaya"})[:-9], "cut short"),
        ('{"type": "FeatureCollection", "features": [{}]}', "not valid GeoJSON"),
    ],
)
def test_bad_boundaries_are_refused(db, text, message):
    with pytest.raises(DemodbError, match=message):
        load(db, text, "b.geojson")


def test_a_district_map_of_caesareans(db, shared, cli, tmp_path):
    data = shared / "data"
    db.load(data / "factsheets/nfhs4/nfhs_44.csv", data / "boundaries/india_district.json")
    outcome = cli("get", "caesarean", "--by", "district", "--map", "m.svg")
    # The file names these two but has no outline for them.
    assert "(2): Diu, Daman & Diu; Yanam, Puducherry." in outcome.err
    assert (tmp_path / "m.svg").read_text().count("<path") > 635


def test_columns_that_the_user_adds_make_no_further_maps(db):
    load(db, squares({"region": "Coast"}, {"region": "Hills"}), "regions.geojson")
    load(db, "region,tfr\nCoast,2.5\nHills,3.5\n")
    rows = db.get("tfr", by="region")
    added = rows.assign(rank=rows.value.rank(), high=rows.value > 3, name=rows.region.str.upper())
    assert drawn(db.map(added.assign(remark=["new", None]))) == [
        ("Coast", 2.5, ""),
        ("Hills", 3.5, ""),
    ]


def test_a_state_with_only_districts_does_not_displace_the_other_states(db):
    load(db, squares({"region": "Coast"}, {"region": "Hills"}), "regions.geojson")
    load(db, "region,district,tfr\nCoast,all,2.5\nHills,all,3.5\nLakes,Shore,4.5\n")
    assert drawn(db.map(db.get("tfr", by="region"))) == [("Coast", 2.5, ""), ("Hills", 3.5, "")]
