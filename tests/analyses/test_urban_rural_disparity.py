from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from demodb.papers.printed import printed_figures, printed_path

NAME = "urban-rural-disparity"


@pytest.fixture
def copy_of(copy_of):
    """In one batch, which spares a copy of the database for each fit."""
    with ExitStack() as batches:
        yield lambda *how: batches.enter_context(copy_of(*how))


def values(run, indicator, *keys):
    rows = run.estimates
    return rows[rows.indicator == indicator].set_index(list(keys)).sort_index()


@pytest.fixture
def appendix(copy_of):
    return copy_of("disparity", lambda database: database.load(printed_path(NAME, "table-a1")))


def test_the_fact_sheets_give_all_36_printed_indices(db, shared):
    db.load(shared / "data/factsheets/NFHS-5-States.csv")
    found = values(db.fit(NAME), "disparity_index", "region").value
    printed = pd.DataFrame(printed_figures(NAME)).query(
        "table == '3' and column == 'D' and row.str.endswith('2019-21')"
    )
    areas = printed.row.str.removesuffix("|2019-21").replace("India", "all")
    assert len(areas) == 36
    assert list(found[areas].round(3)) == list(printed.printed.astype(float))


def test_the_appendix_gives_ranges_changes_and_flags(appendix):
    run = appendix.fit(NAME)
    india = ("NFHS-1", "all")
    ends = [
        values(run, f"disparity_index_{end}", "survey", "region").value[india]
        for end in ("low", "high")
    ]
    # These references were worked from the printed gaps, which have three decimals.
    assert ends == pytest.approx([0.4527, 0.6665], abs=0.0005)
    index = values(run, "disparity_index", "survey", "region")
    assert index.value.isna().all() and "mix_unknown" in index.flag[india]
    assert "zero_prevalence" in index.flag["NFHS-1", "Nagaland"]
    change = values(run, "prevalence_change", "survey", "region", "residence", "method").loc[
        "NFHS-1 + NFHS-5"
    ]
    assert change.value["all", "urban", "spacing"] == pytest.approx(0.103)
    assert change.flag["Bihar", "urban", "spacing"] == "borders_changed"
    assert pd.isna(change.flag["Kerala", "urban", "spacing"])


def test_the_change_in_the_index_splits_exactly(appendix):
    asked = {"survey": ["NFHS-1", "NFHS-5"], "where": "region = 'all'", "first_share": 0.3}
    run = appendix.fit(NAME, **asked)
    change, gap, mix = (
        values(run, name, "method").value["all"]
        for name in ("index_change", "gap_effect", "mix_effect")
    )
    assert list(values(run, "disparity_index", "survey").value) == pytest.approx(
        [0.5418, 0.2045], abs=5e-5
    )
    assert (gap, mix) == pytest.approx((-0.5024, 0.1651), abs=5e-5)
    assert gap + mix == pytest.approx(change, abs=1e-12)
    fixed = appendix.fit(NAME, **asked, mix="equal")
    assert values(fixed, "disparity_index", "survey").value["NFHS-1"] == pytest.approx(
        0.8134, abs=5e-4
    )
    assert values(fixed, "mix_effect", "survey").value.item() == 0
    assert "gap_effect" not in set(
        appendix.fit(NAME, **asked, as_published=True).estimates.indicator
    )


def test_any_two_populations_with_sizes_and_a_zero(db):
    pd.DataFrame(
        {
            "period": ["2001"] * 4 + ["2011"] * 4,
            "caste": ["a", "a", "b", "b"] * 2,
            "method": ["x", "y"] * 4,
            "indicator": "prevalence",
            "value": [40, 10, 30, 0, 50, 10, 30, 5],
            "n": [200, 200, 400, 400] * 2,
        }
    ).to_csv("t.csv", index=False)
    db.load("t.csv")
    asked = {"between": "caste", "populations": "a,b", "mix": "x:1,y:3"}
    run = db.fit(NAME, **asked, design_effect=2)
    gaps = values(run, "logit_gap", "period", "method").loc["2001"]
    assert gaps.value["x"] == pytest.approx(0.441833, abs=1e-6)
    assert gaps.se["x"] ** 2 == pytest.approx(1 / 40 + 1 / 60 + 1 / 60 + 1 / 140)
    assert gaps.value["y"] == pytest.approx(np.log(10.5 / 90.5 * 200.5 / 0.5))
    assert gaps.se["y"] ** 2 == pytest.approx(1 / 10.5 + 1 / 90.5 + 1 / 200.5 + 1 / 0.5, rel=0.01)
    assert gaps.flag["y"] == "zero_adjusted"
    assert values(run, "gap_change", "period", "method").value[
        "2001 to 2011", "all"
    ] == pytest.approx(0.05)
    multinomial = values(
        db.fit(NAME, **asked, reference="non-users"), "logit_gap", "period", "method"
    )
    assert multinomial.value["2001", "x"] == pytest.approx(np.log(40 / 50 * 70 / 30))
    for wrong, message in [
        ({}, "residence urban and rural"),
        (asked | {"mix": "x:1"}, "each of x, y"),
        (asked | {"standardise": "age"}, "needs records"),
    ]:
        with pytest.raises(DemodbError, match=message):
            db.fit(NAME, **wrong)


def test_records_match_r_survey(model_db, shared):
    oracle = pd.read_csv(shared / "oracles/dhs-contraception.csv")
    oracle = oracle[
        (oracle.indicator == "any_use")
        & (oracle.variance == "lin_v023")
        & ~oracle.input_file.str.contains("evermarried")
    ]
    oracle = oracle.set_index("subgroup").loc[["v025=1", "v025=2"]]
    run = model_db.fit(NAME, strata="v023")
    use = values(run, "prevalence", "method", "residence").loc["all"].loc[["urban", "rural"]]
    assert list(use.value) == pytest.approx(list(oracle.estimate))
    assert list(use.se) == pytest.approx(list(oracle.se))
    # These strata are each urban or rural, so the two populations' errors are independent.
    gap = values(run, "absolute_gap", "method").loc["all"]
    assert gap.se == pytest.approx(np.hypot(*oracle.se))
    index = values(run, "disparity_index", "survey").iloc[0]
    assert 0 < index.ci_low < index.value < index.ci_high


def test_standardising_gives_both_populations_the_common_ages(model_db):
    run = model_db.fit(
        NAME,
        between="education",
        populations="secondary,none",
        standardise="age_group",
        methods="pill,injectable",
    )
    expected = model_db.sql("""
        select sum(women * share) / sum(women) from (
            select sum(weight) as women,
                sum(weight * (method = 'pill')::int) filter (education = 'none')
                    / sum(weight) filter (education = 'none') as share
            from women where in_union group by age_group)""")
    found = values(run, "prevalence", "education", "method").value["none", "pill"]
    assert found == pytest.approx(expected.iloc[0, 0])
    with pytest.raises(DemodbError, match="no education in ZZ-2015 'urban'"):
        model_db.fit(NAME, between="education")
