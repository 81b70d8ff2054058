"""`fit smooth`, on tables and on simulated records."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.districts import surveys
from demodb import DemodbError
from tests.ingest.tables.samples import load

SHARES = np.array([0, 0.12, 0.2, 0.31, 0.35, 0.4, 0.44, 0.52, 0.6, 0.66, 0.8, 1])


def smoothed(run, indicator=None, model="smoothed"):
    rows = run.estimates.query("model == @model")
    rows = rows[rows.indicator == (indicator or rows.indicator.iloc[0])]
    return rows.set_index("district" if "district" in rows else "region").fillna({"flag": ""})


def shares(db, name="shares.csv", values=SHARES, **columns):
    frame = pd.DataFrame({"region": [f"R{n:02}" for n in range(len(values))], "value": values})
    errors = {"se": np.sqrt(np.abs(frame.value * (1 - frame.value)) / 20), "n": 40}
    text = frame.assign(**{"indicator": "stunted"} | errors | columns).to_csv(
        index=False, na_rep="NA"
    )
    load(db, text, name, survey="Own-2020")


def chain(names):
    pairs = "".join(f"{one},{other}\n" for one, other in pairwise(names))
    Path("near.csv").write_text(f"area,neighbour\n{pairs}")
    return "near.csv"


@pytest.fixture
def districts(copy_of, tmp_path):
    """One simulated survey, with its census and outlines. Run 1 is of two means by district."""

    def fill(db):
        surveys.sample(surveys.truths(1)).to_csv("people.csv", index=False)
        db.load("people.csv", loader=surveys.RECIPE, survey="simulated-districts")
        db.load(surveys.write_places(tmp_path))
        db.fit("mean", by="district", of="common,level")

    return copy_of("districts", fill)


@pytest.mark.parametrize(
    ("file", "model", "options", "parameters"),
    [
        ("milk", "independent: 1 + region", {"predictors": "region"}, [0.0185503348]),
        ("milk", "independent: 1", {}, [0.0543112580]),
        (
            "grapes",
            "sar: 1 + surface + workdays",
            {"predictors": "surface,workdays"},
            [71.1891681, 0.58260415],
        ),
    ],
)
def test_estimates_and_mean_squared_errors_are_those_of_rs_sae(
    db, shared, file, model, options, parameters
):
    folder = shared / "data/small-area"
    db.load(folder / f"{file}.csv")
    near = {"neighbours": folder / "grapes-neighbours.csv"} if file == "grapes" else {}
    run = db.fit("smooth", indicator=file, **options, **near)
    expected = pd.read_csv(shared / "oracles/small-area.csv").query("model == @model")
    found = smoothed(run).loc[expected.area]
    np.testing.assert_allclose(found.value, expected.estimate, rtol=1e-6)
    np.testing.assert_allclose(found.se**2, expected.mse, rtol=1e-6)
    fitted = run.estimates.query("indicator in ('area_variance', 'spatial_correlation')")
    assert fitted.value.tolist() == pytest.approx(parameters, rel=1e-6)
    assert db.get(file).model.value_counts().tolist() == [len(expected)] * 2


def test_shares_of_none_and_all_and_areas_without_errors_or_samples(db):
    values = np.append(SHARES, [0.5, np.nan])
    errors = np.append(np.sqrt(SHARES * (1 - SHARES) / 20), [np.nan, np.nan])
    shares(db, values=values, se=errors, n=np.nan)
    run = db.fit("smooth", indicator="stunted", threshold=0.5, ranks=True)
    rows = smoothed(run)
    assert (rows.ci_low > 0).all() and (rows.ci_high < 1).all() and (rows.se > 0.02).all()
    assert rows.value.iloc[:12].is_monotonic_increasing
    assert 0.01 < rows.value["R00"] < 0.12 and 0.8 < rows.value["R11"] < 0.99
    assert rows.index[rows.flag == "se_borrowed"].tolist() == ["R00", "R11", "R12"]
    assert rows.flag["R13"] == "predicted" and rows.se.idxmax() == "R13"
    chances, ranks = smoothed(run, "chance_above").value, smoothed(run, "rank")
    assert ((chances > 0.5) == (rows.value > 0.5)).all() and chances["R11"] > 0.999
    assert ranks.value.tolist() == rows.value.rank(ascending=False).tolist()
    assert ranks.ci_high["R11"] <= 3 and ranks.ci_high["R13"] - ranks.ci_low["R13"] > 10
    np.testing.assert_array_equal(smoothed(run, model="observed").value, values)


def test_percentages_of_an_unknown_indicator_give_what_shares_do(db):
    shares(db)
    se = 100 * np.sqrt(SHARES * (1 - SHARES) / 20)
    shares(db, "own.csv", 100 * SHARES, indicator="Has a bicycle (%)", se=se)
    names = ("stunted", "has a bicycle (%)")
    share, percent = (smoothed(db.fit("smooth", indicator=name)) for name in names)
    np.testing.assert_allclose(percent[["value", "se"]], 100 * share[["value", "se"]], rtol=1e-4)


def test_areas_that_are_alike_keep_an_error_and_say_so(db):
    shares(db, values=np.full(12, 0.3) + np.tile([0.01, -0.01], 6))
    rows = smoothed(
        db.fit("smooth", indicator="stunted", neighbours=chain([f"R{n:02}" for n in range(12)]))
    )
    assert (rows.flag == "areas_alike").all()
    # More than the error of the mean of all, and less than that of one area alone.
    assert rows.se.between(np.sqrt(0.21 / 240), np.sqrt(0.21 / 20)).all()


def test_a_file_of_neighbours_names_islands_unsampled_areas_and_slips(db):
    shares(db)
    names = [f"R{n:02}" for n in range(12)]
    with Path(near := chain([*names[:5], "Unvisited", *names[5:11]])).open("a") as file:
        file.write("R11,\n")
    rows = smoothed(db.fit("smooth", indicator="stunted", neighbours=near))
    assert "no_neighbours" in rows.flag["R11"] and rows.flag["Unvisited"] == "predicted"
    assert rows.value["R03"] < rows.value["Unvisited"] < rows.value["R07"]
    with pytest.raises(DemodbError, match=r"near.csv.*no area 'R1l'.*never names 'R11'"):
        db.fit("smooth", indicator="stunted", neighbours=chain([*names[:11], "R1l"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indicator": "stuntd"}, "Did you mean 'stunted'"),
        ({"indicator": "flat"}, "gives flat no standard errors"),
        ({"threshold": 40}, "between 0 and 1"),
        ({"predictors": "flat"}, "flat is the same in every area"),
        ({"predictors": "stunted"}, "cannot predict itself"),
        ({"predictors": "wealth"}, "predictors: Own-2020 has no wealth"),
        ({"benchmark": True}, "weights=population"),
        ({"spatial": True}, "No boundaries are loaded"),
        ({"where": "region < 'R04'"}, "only 3 areas .* needs 5"),
        ({"where": "region = 'Nowhere'"}, "No area of Own-2020 meets"),
        ({"by": "residence"}, "no stunted by region or district,residence"),
        ({"weights": "flat"}, "set benchmark=true"),
        ({"run": 7}, "Run 7 is no current fit"),
    ],
)
def test_what_cannot_be_smoothed_is_refused_with_the_remedy(db, options, message):
    shares(db)
    shares(db, "flat.csv", np.full(12, 7), indicator="flat", se=np.nan, n=np.nan)
    with pytest.raises(DemodbError, match=message):
        db.fit("smooth", **{"indicator": "stunted"} | options)
    assert db.list("runs").empty


def test_districts_add_up_to_their_regions_direct_figure(districts):
    direct = districts.run(1).estimates.query("variable == 'common' and district != 'all'")
    direct = direct[direct.indicator == "share"].set_index("district")
    regions = districts.fit("mean", by="region", of="common").estimates.query(
        "indicator == 'share'"
    )
    wanted = regions.set_index("region").value.drop("all")
    for benchmark in (False, True):
        rows = smoothed(districts.fit("smooth", indicator="common", benchmark=benchmark))
        weights = direct.weighted_denominator
        means = (rows.value * weights).groupby(rows.region).sum() / weights.groupby(
            rows.region
        ).sum()
        assert np.allclose(means, wanted, rtol=1e-9, atol=0) == benchmark


def test_published_districts_add_up_to_the_published_state_by_stated_weights(db):
    names = ["Arwal", "Banka", "Buxar", "Gaya", "Jamui", "Patna"]
    frame = pd.DataFrame({"state": ["Coast"] * 3 + ["Hills"] * 3, "district": names})
    figures = frame.assign(indicator="stunted", value=[0.2, 0.3, 0.5, 0.1, 0.4, 0.7], se=0.05)
    load(db, figures.to_csv(index=False) + "Coast,all,stunted,0.36,0.02\n", survey="Own-2020")
    load(db, frame.assign(population=[1, 2, 5, 3, 3, None]).to_csv(index=False), "census.csv")
    rows = smoothed(db.fit("smooth", indicator="stunted", benchmark=True, weights="population"))
    assert np.average(rows.value[:3], weights=[1, 2, 5]) == pytest.approx(0.36)
    assert rows.flag.tolist() == [""] * 3 + ["not_benchmarked"] * 3


def test_smoothed_figures_are_never_taken_for_direct_ones(districts, cli):
    run = districts.fit("smooth", indicator="common", spatial=True)
    rows = districts.get("share", by="district", where="variable = 'common' AND district <> 'all'")
    sampled = (~surveys.UNSAMPLED).sum()
    assert len(rows.query("analysis == 'mean' and model == 'observed'")) == sampled
    assert len(rows.query("model == 'smoothed'")) == len(surveys.DISTRICTS)
    assert rows.query("model == 'observed'").value.count() == sampled
    assert rows.flag.str.contains("simulated").all()
    assert "model" not in districts.get("share")
    assert "a model's estimates" in cli("get", "share", "--by", "district").err
    flags = smoothed(run).flag
    assert flags.str.contains("predicted").sum() == surveys.UNSAMPLED.sum()
    assert flags.str.contains("no_neighbours").sum() == surveys.ISLANDS

    pairs = [pair["hconcat"] for pair in districts.map(run.estimates).to_dict()["vconcat"]]
    titles = [[own["title"]["text"] for own in pair] for pair in pairs]
    assert [[title.split(", ")[1] for title in pair] for pair in titles] == [
        ["observed", "smoothed"]
    ] * 2
    assert titles[1][0].startswith("Standard error")
    for left, right in pairs:
        assert left["layer"][1]["encoding"] == right["layer"][1]["encoding"]


def test_a_table_for_a_paper_names_the_smoothed_column(db):
    shares(db)
    db.fit("smooth", indicator="stunted")
    headings = " ".join(map(str, db.table("stunted", by="region").columns))
    assert headings.count("observed") == headings.count("smoothed") > 0


def test_a_run_goes_stale_with_each_of_its_inputs(districts):
    run = districts.fit("smooth", indicator="common", predictors="poverty", spatial=True)
    assert run.provenance["input_runs"] == [1]
    files = {source["file"] for source in run.provenance["sources"]}
    assert files == {"people.csv", "simulated-census.csv", "squares.geojson"}
    assert districts.verify(run.run_id).status.tolist() == ["same"]
    assert not districts.fit(
        "smooth", indicator="common", predictors="poverty", spatial=True
    ).is_new

    surveys.DISTRICTS.assign(poverty=surveys.X + 0.5).to_csv("simulated-census.csv", index=False)
    districts.load("simulated-census.csv")
    assert districts.trace(run.run_id)["stale"] == "simulated-census.csv was replaced"
    surveys.sample(surveys.truths(2)).to_csv("people.csv", index=False)
    districts.load("people.csv", loader=surveys.RECIPE, survey="simulated-districts")
    assert "run 1, which it read, is stale" in districts.trace(run.run_id)["stale"]

    again = districts.fit("smooth", indicator="common", predictors="poverty", spatial=True)
    assert again.provenance["input_runs"] == [3] and not again.provenance["stale"]
    assert not np.allclose(smoothed(again).value, smoothed(run).value)


def test_an_indicator_of_the_catalogue_is_fitted_first_and_the_right_run_is_read(simulated_db):
    survey = "simulated-NFHS-3"
    other = simulated_db.fit("fertility", survey, by="region", months=84)
    run = simulated_db.fit("smooth", survey, indicator="tfr")
    standard = simulated_db.fit("fertility", survey, by="region").estimates
    named = simulated_db.fit("smooth", survey, indicator="tfr", run=other.run_id)
    for own, direct in ((run, standard), (named, other.estimates)):
        expected = direct.query("indicator == 'tfr' and region != 'all'").set_index("region").value
        assert smoothed(own, model="observed").value.to_dict() == pytest.approx(expected.to_dict())
    assert run.provenance["details"][survey]["scale"] == "log"
    table = simulated_db.table("tfr", survey=survey, by="region").to_string()
    assert "observed" in table and "smoothed" in table


def test_an_export_withholds_the_areas_that_the_direct_run_withholds(districts):
    districts.fit("smooth", indicator="level", ranks=True)
    districts.export("out.parquet", min_cases=40)
    rows = pd.read_parquet("out.parquet").query("district != 'all' and value.isna()")
    of_level = rows.dimensions.map(lambda labels: "level" in str(labels))
    hidden = rows[of_level & (rows.indicator == "mean")].groupby(["analysis", "model"]).district
    direct = set(hidden.get_group(("mean", "all")))
    assert direct and all(set(own) == direct for _, own in hidden) and hidden.ngroups == 3


def test_madhya_pradeshs_sheets_need_their_sample_sizes(db, shared):
    folder = shared / "data/factsheets/madhya-pradesh"
    sheets = [file for file in folder.glob("*.csv") if file.stem[0] < "D"]
    with db:
        db.load(sheets)
        with pytest.raises(DemodbError, match=r"no standard errors.*women_interviewed"):
            db.fit("smooth", "NFHS-5", indicator="stunted")
        db.load(folder / "SampleInfo.csv")
        run = db.fit("smooth", "NFHS-5", indicator="fully_vaccinated")
    direct, rows = smoothed(run, model="observed"), smoothed(run)
    assert rows.flag.str.contains("se_derived").all() and rows.flag["Bhopal"].count("predicted")
    # Alirajpur's 1,080 women in 974 households, with 84.1% of children vaccinated.
    cases = (
        1080
        * 0.06
        * db.get("population_under_15", "NFHS-5", "district")
        .set_index("district")
        .value["Alirajpur"]
        / 0.265
    )
    deff = 1.1 * (1 + 0.05 * (cases / (974 / 21) - 1))
    assert direct.se["Alirajpur"] == pytest.approx(np.sqrt(deff * 0.841 * 0.159 / cases))
