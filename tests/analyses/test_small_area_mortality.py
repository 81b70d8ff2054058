from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError, simulation
from demodb.papers.printed import printed_figures, printed_path, printed_table
from demodb.places.gazetteer import locate

NAME = "small-area-mortality"
CELL = ["district", "caste", "residence", "sex"]


@pytest.fixture
def copy_of(copy_of):
    """In one batch, which spares a copy of the database for each fit."""
    with ExitStack() as batches:
        yield lambda *how: batches.enter_context(copy_of(*how))


def values(run, indicator, *keys):
    rows = run.estimates
    return rows[rows.indicator == indicator].set_index(list(keys)).sort_index()


def key_of(district, code):
    labels = {"R": "rural", "U": "urban", "M": "male", "F": "female"}
    return district, code[:2], labels[code[2]], labels[code[3]]


def load_counts(db, scale=1.0, **columns):
    """Panama's counts in three districts and two castes, whose deaths are 1 to 6 times a base."""
    panama = pd.read_csv(Path(simulation.__file__).with_name("panama-1976.csv"))
    base = panama[panama.sex == "male"].drop(columns=["sex", "survey"])
    parts = [
        base.assign(
            district=district, caste=caste, children_dead=base.children_dead * a * b, **columns
        )
        for district, a in (("P", 1), ("Q", 2), ("R", 3))
        for caste, b in (("x", 1), ("y", 2))
    ]
    table = pd.concat(parts, ignore_index=True)
    counts = ["women", "children_born", "children_dead"]
    table[counts] = (table[counts] * scale).round()
    return table, lambda changed: (
        changed.to_csv("t.csv", index=False),
        db.load("t.csv", survey="C-2011"),
    )


def test_table_4_follows_from_table_2(db):
    db.load(printed_path(NAME, "table-2"))
    printed = pd.DataFrame(printed_figures(NAME)).query(
        "table == '4' and needs == '' and row != 'Madhya Pradesh'"
    )
    keys = [key_of(*cell) for cell in zip(printed.row, printed.column, strict=True)]
    run = db.fit(NAME, old_level=97, level=0.054)
    rates = values(run, "u5mr", *CELL)
    found = (
        rates.value[[(locate("Madhya Pradesh", d).district, *rest) for d, *rest in keys]].to_numpy()
        / 1000
    )
    assert len(found) == 600
    assert (abs(found - printed.printed.astype(float)) <= printed.tolerance.astype(float)).all()
    assert set(rates.flag) == {"equal_weights"}
    assert "ranks and gaps" in run.provenance["notes"][0]


def test_the_census_proxy_weights_give_the_reference_effects(db, shared):
    folder = shared / "published" / NAME
    table = printed_table(NAME, "table-2").query("district != 'all'")
    proxy = pd.read_csv(folder / "proxy-weights-census-2011.csv")
    births = {
        key_of(d, s): n
        for d, s, n in proxy[["district", "subgroup", "children_0_6_estimate"]].to_numpy()
    }
    table.assign(births=[births[tuple(key)] for key in table[CELL].to_numpy()]).to_csv(
        "t.csv", index=False
    )
    db.load("t.csv")
    run = db.fit(NAME, grand_mean=0.054)
    assert values(run, "grand_mean", "region").value.item() == pytest.approx(95.868, abs=0.001)
    assert values(run, "area_effect", "district").value["Alirajpur"] == pytest.approx(
        0.977129, abs=1e-6
    )
    effects = values(run, "subgroup_effect", *CELL[1:])
    assert effects.value["SC", "rural", "male"] == pytest.approx(1.124390, abs=1e-6)
    before = values(run, "baseline_u5mr", *CELL)
    assert before.value["all", "SC", "rural", "male"] == pytest.approx(112.195, abs=0.001)


def test_counts_give_exact_effects_and_binomial_errors(db):
    table, load = load_counts(db)
    load(table)
    run = db.fit(NAME, level=50, level_se=5, draws=1000)
    effects = values(run, "area_effect", "district").value
    assert list(effects / effects["P"]) == pytest.approx([1, 2, 3])
    assert list(values(run, "residual", "district").value) == pytest.approx([1] * 6)
    cell = values(run, "baseline_u5mr", "district", "caste").loc["P", "x"]
    dead = 236 / 3097
    assert cell.value == pytest.approx(75.7, abs=0.1)
    assert cell.se == pytest.approx(cell.value * np.sqrt((1 - dead) / 236), rel=0.08)
    state = values(run, "u5mr", "district", "caste").loc["all", "all"]
    assert (state.value, state.se) == (pytest.approx(50), pytest.approx(5, rel=0.08))
    assert values(run, "reference_date", "model").value["west"] == pytest.approx(
        2011.5 - 6.86, abs=0.01
    )

    additive = db.fit(NAME, level=50, form="additive", intervals=False)
    assert "out_of_range" in values(additive, "u5mr", "district", "caste").flag["P", "x"]
    bounded = db.fit(
        NAME, level=50, form="additive", update="logit", benchmark=True, intervals=False
    )
    rates = values(bounded, "u5mr", "district", "caste").value
    assert rates.min() > 0 and rates["all", "all"] == pytest.approx(50)


def test_zeros_holes_and_remainders(db):
    table, load = load_counts(db, scale=0.1)
    table.loc[(table.district == "P") & (table.caste == "x"), "children_dead"] = 0
    whole = table.groupby(["district", "age"], as_index=False).sum().assign(caste="all")
    kept = (table.caste == "x") & (table.district != "R")
    load(pd.concat([table[kept], whole]))
    rates = values(db.fit(NAME), "u5mr", "district", "caste")
    assert rates.value["P", "x"] == pytest.approx(1000 * 0.5 / 311)
    assert "zero_adjusted" in rates.flag["P", "x"] and "zero_adjusted" in rates.flag["all", "all"]
    assert rates.value["Q", "other"] == pytest.approx(4 * 75.7, rel=0.01)
    with pytest.raises(DemodbError, match="P, x is 0"):
        db.fit(NAME, as_published=True)


def test_an_empty_cell_is_flagged_or_filled_by_shrinkage(db):
    table, load = load_counts(db)
    load(table[(table.district != "Q") | (table.caste != "x")])
    plain, shrunk = (
        values(db.fit(NAME, shrink=s), "u5mr", "district", "caste").loc["Q", "x"]
        for s in (False, True)
    )
    assert np.isnan(plain.value) and plain.flag == "no_data"
    assert shrunk.flag == "synthetic" and shrunk.ci_low < 2 * 75.7 < shrunk.ci_high


def test_each_region_takes_its_level_from_another_survey(db):
    table, load = load_counts(db)
    load(pd.concat([table.assign(region=name) for name in ("East", "West")]))
    pd.DataFrame({"region": ["all", "East"], "u5mr": [30, 42]}).to_csv("new.csv", index=False)
    db.load("new.csv", survey="S-2020")
    run = db.fit(NAME, level_from="S-2020", intervals=False)
    states = values(run, "u5mr", "district", "caste", "region").loc["all", "all"]
    assert states.value["East"] == pytest.approx(42)
    assert states.flag["West"] == "not_updated"
    with pytest.raises(DemodbError, match="One level cannot serve 2 tables"):
        db.fit(NAME, "C-2011", level=40)


def test_a_surveys_cells_are_its_brass_estimates_with_like_errors(simulated_db):
    asked = {"survey": "simulated-NFHS-3", "by": "region,residence"}
    cells = values(simulated_db.fit(NAME, **asked), "u5mr", "region", "residence")
    brass = values(simulated_db.fit("brass", **asked), "u5mr", "age", "region", "residence").loc[
        "30-34"
    ]
    brass = brass.drop(("all", "all"))
    assert list(cells.value[brass.index]) == pytest.approx(list(brass.value))
    assert (cells.se[brass.index] / brass.se).mean() == pytest.approx(1, abs=0.05)
    # The truth is the same everywhere, so shrinkage should leave little of the residuals.
    shrunk = values(simulated_db.fit(NAME, **asked, shrink=True), "u5mr", "region", "residence")
    assert shrunk.value[brass.index].std() < 0.9 * brass.value.std()
