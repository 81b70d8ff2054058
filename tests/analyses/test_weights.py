"""What weights mean, in every analysis of records.

A weight of 3 is three records. An all-women factor is the women who never married. A standard error
is how far a figure moves with its clusters' weights.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import demodb
from demodb.engine.registry import analysis_names
from demodb.simulation.censuses import write_census
from demodb.simulation.members import members_file
from demodb.simulation.parameters import ROUNDS
from demodb.simulation.population import blank_unless
from demodb.simulation.stata_files import write_stata
from demodb.simulation.villages import write_villages
from demodb.simulation.writing import TOPICS, simulate_round
from demodb.store.results import MEASURES, OPTIONAL
from tests.small_rounds import alter

# Each table's key, and its weights. They go with income, so that they move its median.
WEIGHTS = {
    "women": ("woman_id", "1 + woman_id % 3"),
    "births": ("woman_id", "1 + woman_id % 3"),
    "siblings": ("woman_id", "1 + woman_id % 3"),
    "households": ("record_id", "1 + record_id % 3"),
    "household_members": ("record_id", "1 + record_id % 3"),
    "persons": ("person_id", "1 + age % 2 + if(income > 40000, 1, 0)"),
}
# Any less would be lost in the precision to which curves are fitted.
TILT = 1e-3
FACTORS = {"overall": "all_women_factor", "residence": "all_women_factor_residence"}
SUFFIXES = {"food-insecurity-nutrition": ["-villages"], "immigrant-advancement": ["-2008", "-2018"]}

BOOTSTRAPPED = {"small-area-mortality"}
# Its errors take the standard as known, and a hazard has no slope where it meets its floor.
SMOOTHLY = {"immigrant-advancement": {"standard": "paper", "estimator": "signed"}}

FITS = [
    ("adult-mortality", {}),
    ("age-at-marriage", {}),
    ("age-at-marriage", {"estimator": "censored"}),
    ("amenorrhoea", {"births": "all"}),
    ("birth-rate-projection", {"form": "general", "years": 3}),
    ("births-averted", {"fertility": "calendar", "sterile": "unmet-need", "method": "pill"}),
    ("bmi-clusters", {"by": "zone", "k": 2, "features": "mean,median", "draws": 0}),
    ("brass", {"by": "sex"}),
    ("caesarean-births", {"regress": "none"}),
    ("child-mortality", {}),
    ("cohort-fertility", {"cohorts": "45", "estimator": "poisson", "curves": "gamma"}),
    ("concentration", {"of": "children_born"}),
    ("contraception", {}),
    ("discontinuation", {}),
    ("fertility", {}),
    ("fertility", {"cohorts": "1970-1974"}),
    ("food-insecurity-nutrition", {"traits": "wealth", "outcomes": "stunted"}),
    ("immigrant-advancement", {"outcome": "income"}),
    ("indicators", {"topic": "fertility,marriage"}),
    ("mean", {"of": "education"}),
    ("mean", {"of": "bmi", "quantiles": "0.1,0.5", "totals": True}),
    ("regression", {"formula": "modern_use ~ age + residence"}),
    ("small-area-mortality", {"form": "additive", "intervals": False}),
    ("sterilization-dynamics", {"cohorts": "35-44", "estimator": "likelihood"}),
    ("survival", {"event": "next-birth", "step": 12}),
    ("survival", {"event": "next-birth", "formula": "~ residence", "ties": "breslow"}),
    ("unwanted-fertility", {}),
    ("urban-rural-disparity", {}),
    ("young-women-contraception", {"logit": "multinomial", "without": "other_married_woman"}),
]
OF_ALL_WOMEN = [
    ("adult-mortality", {}),
    ("age-at-marriage", {}),
    ("birth-rate-projection", {"form": "general", "years": 3}),
    ("brass", {}),
    ("cohort-fertility", {"cohorts": "25,45", "curves": "gamma"}),
    ("fertility", {}),
    ("indicators", {"only": "never_married,teenage_mothers,median_age_marriage,tfr"}),
    ("mean", {"of": "children_born"}),
    ("sterilization-dynamics", {"cohorts": "25-44", "women": "all", "estimator": "likelihood"}),
    ("survival", {"event": "first-marriage", "step": 12, "months": 360}),
    ("unwanted-fertility", {}),
]
# These go by the number of records, or by whether it is enough.
UNWEIGHTED = {
    *("excluded", "events", "operations", "band_position", "area_count"),
    *("aic", "bic", "log_likelihood", "deviance", "chi_squared", "rank"),
    *("bmi_sd", "bmi_skewness", "bmi_kurtosis"),
}


def add_siblings(file, women, rng):
    born = women.birth + rng.integers(-60, 60, len(women))
    died = women.interview - rng.integers(1, 400, len(women))
    dead = (died > born) & (rng.random(len(women)) < 0.5)
    file.add("mm1_01", "sex", rng.choice([1, 2], len(women)))
    file.add("mm2_01", "alive", 1 * ~dead)
    file.add("mm4_01", "date of birth", born)
    file.add("mm8_01", "date of death", blank_unless(dead, died))
    file.add("mm9_01", "death and pregnancy", blank_unless(dead, rng.choice([1, 3], len(women))))


def load_round(db, survey, names):
    women = simulate_round(survey, 2500, seed=1, topics=[*TOPICS, add_siblings])
    write_stata(women, Path("women.dta"))
    write_stata(members_file(women, seed=1), Path("members.dta"))
    for name in names:
        db.load("women.dta", "members.dta", survey=name)


def build_reweighted(path):
    """Each survey in two clusters, and three times over.

    It is `weighted` by 1, 2 or 3; `repeated` so often with weights of 1; and `tilted`, with one
    cluster's weights raised by the share TILT and the other's lowered by it.
    """
    names = "weighted", "repeated", "tilted"
    villages = write_villages(Path(), seed=1, households=300)
    for year in (2008, 2018):
        write_census(Path(f"{year}.csv"), year, 6000, seed=1)
    with demodb.open(path) as db:
        load_round(db, ROUNDS[2], names)
        for name in names:
            for file, recipe in zip(villages[::2], villages[1::2], strict=True):
                db.load(file, loader=recipe, survey=f"{name}-villages")
            db.load("2008.csv", "2018.csv", loader="acs-persons", survey=name + "-{year}")
    for table, (key, weight) in WEIGHTS.items():
        # The persons' survey and stratum, which is already 1, are in another table.
        stored, survey, design = table, "survey", f"stratum = '1', cluster_key = {key} % 2,"
        if table == "persons":
            stored, design = "person_records", ""
            survey = "(SELECT survey FROM person_areas WHERE area_id = person_records.area_id)"
        if table not in ("births", "siblings"):
            # A projection takes the round's household members as known.
            tilted = "tilted-villages" if table == "household_members" else "tilted%"
            alter(
                db,
                f"""UPDATE {stored} SET {design} cluster = {key} % 2,
                    weight = if({survey} LIKE 'repeated%', 1, {weight});
                UPDATE {stored} SET weight = weight * (1 + if({key} % 2, {TILT}, -{TILT}))
                WHERE {survey} LIKE '{tilted}'""",
            )
        alter(
            db,
            f"""INSERT INTO {stored} SELECT {stored}.* REPLACE ({key} + 100000 * copy AS {key})
            FROM {stored}, range(1, 3) AS copies (copy)
            WHERE {survey} LIKE 'repeated%' AND copy < {weight}""",
        )


def build_all_women(path):
    """An ever-married sample, and for each of FACTORS the same with those whom it stands for."""
    with demodb.open(path) as db:
        load_round(db, ROUNDS[1], ["married", *FACTORS])
    for name, factor in FACTORS.items():
        alter(
            db,
            f"""UPDATE surveys SET ever_married_sample = false WHERE survey = '{name}';
            INSERT INTO women BY NAME
            SELECT survey, source_id, case_id, stratum, cluster, cluster_key, region, residence,
                interview_month, birth_month, age, age_group,
                woman_id + 100000 AS woman_id, weight * ({factor} - 1) AS weight,
                'never married' AS marital_status, false AS ever_married, false AS in_union,
                false AS pregnant, false AS sterilized, 0 AS children_born, 0 AS children_living
            FROM women WHERE survey = '{name}' AND {factor} > 1""",
        )


@pytest.fixture
def reweighted(built_once, unstored):
    return unstored(shutil.copy(built_once("reweighted.duckdb", build_reweighted), "demodb.duckdb"))


@pytest.fixture
def all_women(built_once, unstored):
    return unstored(shutil.copy(built_once("all-women.duckdb", build_all_women), "demodb.duckdb"))


def surveys_of(analysis, name):
    return [name + suffix for suffix in SUFFIXES.get(analysis, [""])]


def figures(db, analysis, surveys, **options):
    rows = db.fit(analysis, surveys, **options).estimates
    labels = rows.columns.difference(["survey", *MEASURES, *OPTIONAL])
    return rows.set_index([*labels])[["value", "se", "weighted_denominator"]].sort_index()


def assert_same(found, expected):
    found, expected = (
        rows[~rows.index.isin(UNWEIGHTED, "indicator")] for rows in (found, expected)
    )
    assert found.value.notna().any()
    pd.testing.assert_frame_equal(found, expected, rtol=1e-5, atol=1e-9)


def test_every_analysis_of_records_is_here():
    assert {name for name, _ in FITS} == {*analysis_names()} - {"change", "smooth"}


@pytest.mark.parametrize(("analysis", "options"), FITS)
def test_a_whole_weight_is_so_many_records(reweighted, analysis, options):
    weighted, repeated = (surveys_of(analysis, name) for name in ("weighted", "repeated"))
    assert_same(*(figures(reweighted, analysis, own, **options) for own in (weighted, repeated)))


@pytest.mark.parametrize(("analysis", "options"), [f for f in FITS if f[0] not in BOOTSTRAPPED])
def test_an_error_is_the_slope_of_its_figure_between_two_clusters(reweighted, analysis, options):
    """With two clusters, the linearised error is just the difference of their influences."""
    surveys, options = surveys_of(analysis, "weighted"), options | SMOOTHLY.get(analysis, {})
    found, variance = figures(reweighted, analysis, surveys, **options), 0
    for survey in surveys:
        one_tilted = [own.replace(survey, survey.replace("weighted", "tilted")) for own in surveys]
        moved = figures(reweighted, analysis, one_tilted, **options).value - found.value
        variance += (moved / TILT) ** 2
    # A quantile moves in steps.
    found = found.assign(slope=variance**0.5).query("se.notna() and indicator != 'quantile'")
    assert (found.se > 0).any()
    pd.testing.assert_series_equal(found.se, found.slope, check_names=False, rtol=0.05, atol=1e-9)


@pytest.mark.parametrize(("analysis", "options"), OF_ALL_WOMEN)
def test_factors_stand_for_the_women_who_never_married(all_women, analysis, options):
    found = figures(all_women, analysis, "married", by="residence", **options)
    for name, rows in {"overall": "residence == 'all'", "residence": "residence != 'all'"}.items():
        expected = figures(all_women, analysis, name, by="residence", **options)
        # What is worked out across the groups uses both factors.
        rows += " and across == 'all'" * ("across" in found.index.names)
        assert_same(found.query(rows), expected.query(rows))


@pytest.mark.parametrize(
    ("by", "factor"), [("zone", "region"), ("region",) * 2, ("education",) * 2, ("wealth",) * 2]
)
def test_each_grouping_takes_its_own_factor(all_women, by, factor):
    rows = all_women.fit("mean", "married", by, of="children_born").estimates
    expected = all_women.sql(f"""
        SELECT {by}, sum(weight * children_born) / sum(weight * all_women_factor_{factor}) AS mean
        FROM women WHERE survey = 'married' GROUP BY ALL""")
    found = rows.query("indicator == 'mean'").set_index(by).value
    assert [*found[expected[by]]] == pytest.approx([*expected["mean"]])
