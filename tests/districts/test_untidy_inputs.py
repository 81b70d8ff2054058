"""Smoothing and change on tables as people hold them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from tests.districts.test_common_borders import SHEETS, of
from tests.districts.test_smoothing import smoothed
from tests.ingest.tables.samples import cells, load

NAMES = "Araria Arwal Banka Buxar Gaya Jamui Nalanda Nawada Patna Rohtas Saran Siwan".split()  # noqa: SIM905
VALUES = np.array([12, 30, 22, 41, 18, 35, 27, 52, 44, 15, 38, 25]) / 100
BASE = pd.DataFrame(
    {"state": "Bihar", "district": NAMES, "indicator": "caesarean", "value": VALUES, "se": 0.05}
)


def fitted(db, frame, survey="Own-2020", **options):
    load(db, frame.to_csv(index=False), f"{survey}.csv")
    return db.fit("smooth", survey, indicator="caesarean", **options)


@pytest.mark.parametrize(
    "column",
    [["Provisional"] * 3 + [""] * 9, ["Phase one"] * 4 + ["Phase two"] * 8, np.arange(40.0, 52)],
)
def test_a_column_that_only_describes_the_areas_changes_nothing(db, column):
    with db:
        plain, more = fitted(db, BASE), fitted(db, BASE.assign(other=column), "More-2020")
    assert smoothed(more).value.to_dict() == pytest.approx(smoothed(plain).value.to_dict())


def test_a_further_column_of_a_tidy_table_can_predict(db):
    run = fitted(
        db, BASE.assign(lit=(100 * VALUES + np.tile([3, -3], 6)).round()), predictors="lit"
    )
    assert run.estimates.query("term == 'lit'").ci_low.item() > 0


def test_areas_with_a_blank_or_with_no_total_are_not_lost(db):
    frame = BASE.assign(value=[None, *VALUES[1:]], residence=["total"] * 11 + ["urban"])
    run = fitted(db, frame)
    rows = smoothed(run)
    assert rows.index[rows.flag == "predicted"].tolist() == ["Araria", "Siwan"]
    assert "only by `residence` and not in total (1): Siwan" in run.provenance["notes"][0]
    wide = pd.DataFrame(
        {"district": NAMES, "caesarean": frame.value, "caesarean SE": 0.05, "beds": 9}
    )
    assert smoothed(fitted(db, wide, "Wide-2020")).flag["Araria"] == "predicted"


def test_a_blank_error_takes_the_design_effect_of_the_others(db):
    errors = np.sqrt(1.5 * VALUES * (1 - VALUES) / 90)
    run = fitted(db, BASE.assign(se=[None, -errors[1], *errors[2:]], n=90))
    assert smoothed(run, model="observed").se.tolist() == pytest.approx(errors)


def test_neighbours_may_lack_a_header_or_have_states_but_not_a_slip(db):
    pairs = pd.DataFrame({"district": NAMES[:-1], "neighbour": NAMES[1:]})
    texts = [pairs.to_csv(index=False, header=own) for own in (True, False)]
    texts.append(pairs.assign(state="Bihar")[["state", *pairs]].to_csv(index=False))
    found = []
    with db:
        for text in texts:
            Path("near.csv").write_text(text)
            found.append(smoothed(fitted(db, BASE, neighbours="near.csv")).value.tolist())
    assert found[0] == found[1] == found[2]
    Path("near.csv").write_text(texts[0] + "Gaya,Patnna\n")
    with pytest.raises(DemodbError, match=r"row 13, column 'neighbour'.*Did you mean 'Patna'"):
        fitted(db, BASE, neighbours="near.csv")


def test_a_column_of_changes_is_no_figure_and_its_minus_no_bracket(db):
    header = "State,District,Indicator,NFHS-4,NFHS-5"
    report = load(db, f"{header},Change\nBihar,Patna,caesarean,25,22.2,-2.8\n")
    assert cells(db, "value") == [(0.25,), (0.222,)] and "'Change' (1)" in " ".join(report.notes)
    load(db, f"{header},Badlav\nBihar,Patna,caesarean,25,22.2,-2.8\n")
    assert cells(db, "value, flag")[-1] == (-0.028, "negative")


def test_sources_that_name_several_rounds_are_surveys_beside_any_other(db):
    rows = "".join(
        f"Goa,tfr,{n},{own}\n" for n, own in enumerate(["NFHS-4", "NFHS-5", "SRS 2020"], 1)
    )
    load(db, f"State,Indicator,Value,Source\n{rows}")
    assert cells(db, "survey, value") == [("NFHS-4", 1), ("NFHS-5", 2), ("SRS 2020", 3)]


def test_the_years_of_one_table_are_compared_as_rounds(db):
    load(db, SHEETS.replace("survey", "year").replace("NFHS-4", "2015").replace("NFHS-5", "2020"))
    rows = of(db.fit("change", indicator="stunted"))
    assert rows.value.dropna().to_dict() == pytest.approx({"Akola": -0.07, "Pune": 0.1})
    assert set(rows.year) == {"2015 to 2020"} and rows.flag["Thane"] == "borders_changed"


def test_a_filter_chooses_among_areas_once_they_are_paired(db):
    leh = "NFHS-4,Jammu & Kashmir,Kargil,stunted,31,3\nNFHS-5,Ladakh,Kargil,stunted,36,3\n"
    with db:
        load(db, SHEETS + leh)
        load(db, "district,population\nThane,300\nPalghar,100\n", "p.csv")
        for where, expected in {
            "region = 'Ladakh'": {"Kargil": 0.05},
            "district = 'Palghar'": {"Thane": -0.01},
        }.items():
            run = db.fit("change", where=where, indicator="stunted", weights="population")
            assert of(run).value.to_dict() == pytest.approx(expected)


def test_shares_are_not_taken_from_percentages(db):
    load(db, BASE.assign(indicator="zd").to_csv(index=False), "s2016.csv")
    load(
        db,
        BASE.assign(indicator="zd", value=100 * VALUES, unit="%").to_csv(index=False),
        "s2021.csv",
    )
    with pytest.raises(DemodbError, match=r"s2016 has zd up to 0.52 .*one unit"):
        db.fit("change", indicator="zd")
