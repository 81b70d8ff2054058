"""A handful of records that lie just on each side of a limit of time or age."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb.simulation.body_size import measurements
from demodb.simulation.villages import write_villages
from tests.ingest.samples import stata, women

# The month of interview of the six made-up women: June 2015.
NOW, BLANK = 1386, np.nan


@pytest.fixture
def six(db, unstored):
    """`six(**variables)` loads them, with these in place of their own."""

    def load(**variables):
        db.load(stata(women(**variables), Path("women.dta")))
        return unstored(db)

    return load


def column(db, name, view):
    return db.sql(f"SELECT {name} FROM {view} ORDER BY woman_id").iloc[:, 0].tolist()


def test_sisters_deaths_count_from_the_month_after_the_offset(six):
    """Six sisters of about 30, of whom the first and the last died just outside the window."""
    died = NOW - np.array([12, 13, 14, 23, 24, 25])
    # The third died by violence, and the fourth in the eighth week after a birth.
    causes = {"mm16_01": [0, 0, 1, 0, 0, 0], "mm9_01": [3, 3, 3, 6, 3, 3]}
    db = six(mm1_01=2, mm2_01=0, mm4_01=1000, mm8_01=died, **causes)
    rows = db.fit("adult-mortality", months=12, offset=12, weighted=False).estimates
    rates = rows.query("age == '30-34'").set_index("indicator").value
    years = (12 + 12 + 11 + 2 + 1) / 12
    assert rates["adult_mortality"] == pytest.approx(1000 * 4 / years)
    assert rates["pregnancy_related_mortality"] == pytest.approx(1000 * 4 / years)
    assert rates["maternal_mortality"] == pytest.approx(1000 * 2 / years)


def test_a_year_of_age_begins_in_the_month_of_her_birthday(six):
    db = six(v011=NOW - 25 * 12 - 4, v012=25, v501=1, v509=NOW - 7 * 12 - np.arange(2, 8))
    assert column(db, "marriage_age", "marriage_ages") == [18, 18, 18, 17, 17, 17]
    years = column(db, "exposure_years", "cohort_exposure WHERE exposure_age = 25")
    assert years == pytest.approx([4 / 12] * 6)


def test_a_birth_in_the_month_of_marriage_is_marital(six):
    db = six(v011=1000, v012=32, v501=1, v509=1370, b3_01=np.arange(1368, 1374), b3_02=None)
    assert column(db, "births", "marital_exposure WHERE age_index = 3") == [0, 0, 1, 1, 1, 1]


def test_an_operation_in_january_is_after_the_baseline(six):
    db = six(v011=1000, v012=32, v312=6, v317=np.arange(1378, 1384))
    assert column(db, "operation_age NOTNULL", "sterilization_histories") == [1, 1, 1, 0, 0, 0]


def test_a_conception_is_nine_months_before_its_birth(six):
    """Each had a child in month 1360, which died, and another 20 months later."""
    deaths = {"b5_01": 1, "b5_02": 0, "b7_01": BLANK, "b7_02": np.arange(8, 14)}
    db = six(v011=1000, v012=32, b3_01=1380, b3_02=1360, m6_1=2, m6_2=96, **deaths)
    living = column(db, "living_at_conception", "conceptions WHERE birth_index = 1")
    assert living == [0, 0, 0, 1, 1, 1]
    assert column(db, "censored_months", "amenorrhoea_spells WHERE delivery = 2") == [11] * 6


def test_an_episode_of_use_is_seen_if_it_reaches_months_3_to_62(six):
    """Two months of use each, latest first."""
    episodes = [(1, "1"), (2, "A"), (62, "N"), (63, "1"), (10, "8"), (10, "9")]
    db = six(vcal_1=[("0" * ended + 2 * code).ljust(70, "0") for ended, code in episodes])
    seen = db.sql("""SELECT woman_id, method, entry_month, exit_month, stopped, last_month
        FROM observed_episodes ORDER BY woman_id""")
    assert seen.to_numpy().tolist() == [
        [2, "abstinence", 0, 1, False, 1],
        [3, "implant", 1, 2, True, 61],
        [5, "rhythm", 0, 2, True, 9],
        [6, "withdrawal", 0, 2, True, 9],
    ]


def test_an_income_counts_from_age_15_and_above_the_threshold(db):
    attained = db.sql("""SELECT rule_attained_income(age, income, 100)
        FROM (VALUES (14, 101), (15, 101), (15, 100)) AS persons (age, income)""")
    assert attained.iloc[:, 0].tolist() == [False, True, False]


def test_childrens_cut_offs_age_bands_and_households_items(db, unstored):
    """One boy of each age in months, from 0 to 199, in a household of his own."""
    homes, home_recipe, children, recipe = write_villages(Path(), seed=1, households=200)
    months = np.arange(200.0)
    height_for_age = np.resize([-3.1, -2.9, -1.9, 0], 200)
    kilograms, centimetres = measurements(months >= 0, months, height_for_age, 0 * months)
    boys = {"household": np.arange(1, 201), "sex": "boy", "age_months": months, "simulated": 1}
    pd.DataFrame(boys | {"weight_kg": kilograms, "height_cm": centimetres}).to_csv(children)
    with db:
        db.load(homes, loader=home_recipe)
        db.load(children, loader=recipe)
    run = unstored(db).fit(
        "food-insecurity-nutrition", traits="age", outcomes="stunted", as_published=True
    )
    found = run.estimates.drop_duplicates("indicator").set_index("indicator").value
    assert (found["stunted"], found["severely_stunted"]) == pytest.approx((2 / 4, 1 / 4))
    rows = run.estimates.query("indicator == 'stunted'")
    assert rows.query("variable == 'age'").n.tolist() == [72, 36, 24, 24, 24]
    affirmed = pd.read_csv(homes)[:180].filter(regex=r"^q\d$").sum()
    assert rows.query("item != 'all'").n.tolist() == affirmed.tolist()
