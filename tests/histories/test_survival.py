"""Each event, against the same worked out from the raw file; and bad input."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from demodb import DemodbError
from tests.small_rounds import FIRST, SECOND, THIRD

MODEL = "data/dhs-model/converted"


@pytest.fixture
def women(shared):
    return pd.read_stata(shared / MODEL / "ZZIR62DT.converted.zip", convert_categoricals=False)


@pytest.fixture
def patients(db):
    """Ten who were followed, of whom one ends before she starts and one is never seen."""
    Path("p.csv").write_text(
        "began,came,ended,seen,arm\n0,,3,9,0\n0,,0,9,1\n1,,,7,0\n2,4,8,9,1\n0,,5,4,0\n"
        "0,,6,9,0\n5,,2,9,1\n0,8,7,9,1\n0,,,9,1\n3,,7,9,0\n"
    )
    names = "".join(f'{name} = "{name}"\n' for name in ("began", "came", "ended", "seen", "arm"))
    Path("p.toml").write_text(f'kind = "respondents"\n[variables]\n{names}')
    db.load("p.csv", loader="p.toml")
    return lambda **options: db.fit(
        "survival", **{"start": "began", "end": "ended", "until": "seen"} | options
    )


def curve(run, **labels):
    rows = run.estimates.query("indicator == 'survival'")
    rows = rows[(rows[[*labels]] == [*labels.values()]).all(axis=1)]
    return rows.set_index(rows["month"].astype(int))["value"]


def product_limit(time, ended, weight, month):
    times = np.unique(time[ended & (time <= month)])
    return np.prod([1 - weight[ended & (time == t)].sum() / weight[time >= t].sum() for t in times])


def flags(run):
    return set("; ".join(run.estimates["flag"].dropna()).split("; "))


def test_first_marriage(model_db, women):
    time = women.v509.fillna(women.v008) - women.v011
    expected = product_limit(time, women.v509.notna(), women.v005.astype(float), 216)
    assert curve(model_db.fit("survival", event="first-marriage"))[216] == pytest.approx(expected)


def test_all_women_factors_bring_back_the_curve_of_all_women(model_db, shared):
    model_db.load(shared / MODEL / "ZZIR62_evermarried.derived.dta", survey="married")
    whole, part = (
        model_db.fit("survival", name, "residence", event="first-marriage")
        for name in ("ZZ-2015", "married")
    )
    for residence in ("all", "urban"):
        expected = curve(whole, residence=residence)[240]
        assert curve(part, residence=residence)[240] == pytest.approx(expected, abs=0.004)
    assert "ever_married_only" not in flags(part)
    model = model_db.fit("survival", "married", event="first-marriage", formula="~ residence")
    assert model.estimates["flag"].str.contains("ever_married_only").all()
    assert "ever_married_only" not in flags(model_db.fit("survival", "married", event="next-birth"))


@pytest.mark.parametrize("parity", [3, None])
def test_the_next_birth_from_either_file(model_db, shared, women, parity):
    spells = []
    for dates, interview, weight in zip(
        women.filter(regex="^b3_").to_numpy(float), women.v008, women.v005, strict=True
    ):
        dates = np.sort(dates[np.isfinite(dates)])
        for start in dates[parity - 1 : parity] if parity else np.unique(dates):
            later = dates[dates > start]
            spells += [(min([*later, interview]) - start, len(later), weight)] * int(
                start < interview
            )
    time, later, weight = np.array(spells).T
    model_db.load(shared / MODEL / "ZZBR62DT.converted.zip")
    for table in ("births", "birth_records"):
        run = model_db.fit("survival", event="next-birth", parity=parity, table=table)
        assert run.estimates["n"][0] == len(spells)
        assert curve(run)[30] == pytest.approx(product_limit(time, later > 0, weight, 30))


def test_a_first_birth_before_marriage_is_left_out_and_flagged(model_db, women):
    first, married = women.filter(regex="^b3_").min(axis=1), women.query("v509 < v008")
    kept = married[~(first[married.index] < married.v509)]
    time, ended = first[kept.index].fillna(kept.v008) - kept.v509, first[kept.index].notna()
    run = model_db.fit("survival", event="next-birth", parity=0)
    assert curve(run)[24] == pytest.approx(product_limit(time, ended, kept.v005 / 1e6, 24))
    assert "ended_before_start" in flags(run)


def test_age_at_first_birth_is_of_all_women(model_db, women):
    first = women.filter(regex="^b3_").min(axis=1)
    expected = product_limit(
        first.fillna(women.v008) - women.v011, first.notna(), women.v005 / 1e6, 240
    )
    assert curve(model_db.fit("survival", event="first-birth"))[240] == pytest.approx(expected)
    with pytest.raises(DemodbError, match="use event=first-birth"):
        model_db.fit("survival", event="next-birth", parity=0, start="birth_month")


def test_a_childs_death_in_its_first_month_is_in_month_one(model_db, women):
    born, age = (women.filter(regex=f"^{name}_").to_numpy(float) for name in ("b3", "b7"))
    lived = women.v008.to_numpy()[:, None] - born
    weight, seen = np.broadcast_to(women.v005.to_numpy(float)[:, None], born.shape), lived > 0
    found = curve(model_db.fit("survival", event="child-death"))
    assert 1 - found[1] == pytest.approx(np.average(age[seen] == 0, weights=weight[seen]))
    time, died = np.fmin(age + 1, lived)[seen], (age < lived)[seen]
    assert found[60] == pytest.approx(product_limit(time, died, weight[seen], 60))
    assert found.index.max() == 60


def test_stopping_a_method_is_dhss_life_table_by_the_episodes_own_method(simulated_db):
    ours = simulated_db.fit("survival", THIRD, "method", event="discontinuation")
    table = simulated_db.fit("discontinuation", THIRD).estimates
    rates = table.query("indicator == 'discontinuation_rate' and reason == 'all'")
    for method in ("all", "pill"):
        expected = rates.set_index("method").loc[method]
        row = ours.estimates.query("method == @method and month == '12'")
        assert (1 - row["value"].item(), row["se"].item()) == pytest.approx(
            (expected["value"], expected["se"]), rel=1e-5
        )


def test_sterilization_in_the_real_nsfg_rounds(nsfg_db):
    names = nsfg_db.list("surveys")["survey"].to_list()
    run = nsfg_db.fit("survival", names, event="sterilization", step=12)
    for name in names:
        own = nsfg_db.sql(
            "FROM women WHERE survey = ? AND (sterilization_month > 0 OR sterilized IS NOT true)",
            [name],
        )
        own = own[["sterilization_month", "interview_month", "birth_month", "weight"]].astype(float)
        time = own.sterilization_month.fillna(own.interview_month) - own.birth_month
        expected = product_limit(time, own.sterilization_month.notna(), own.weight, 480)
        assert curve(run, survey=name)[480] == pytest.approx(expected)
        assert 0.6 < expected < 0.8
    pooled = nsfg_db.fit(
        "survival", names, event="sterilization", formula="~ survey", pool="population"
    )
    assert (
        pooled.estimates.query("indicator == 'hazard_ratio'")["value"].between(0.6, 1.2).to_list()
        == [True] * 2
    )


def test_own_dates_with_late_entry_by_hand(patients):
    run = patients(entry="came")
    # At risk in months 0, 3, 4 and 6: seven, seven, six and four, of whom two end in month 6.
    assert curve(run)[[0, 3, 4, 6]].to_list() == pytest.approx(
        np.cumprod([6 / 7, 6 / 7, 5 / 6, 2 / 4])
    )
    assert {"ended_before_start", "ended_after_until"} <= flags(run)
    assert sum("1 of 10 spells were left out" in note for note in run.provenance["notes"]) == 2


@pytest.mark.parametrize(
    "dates",
    [
        {"start": None, "end": "began + arm + 1", "until": None, "status": "seen = 9"},
        {"start": "0", "end": "if(seen = 9, began + arm + 1, NULL)", "until": "began + arm + 1"},
        {
            "start": "0",
            "end": "if(seen = 9, began + arm + 1, NULL)",
            "until": "if(seen < 9, began + arm + 1, NULL)",
        },
    ],
)
def test_a_time_and_a_status_keep_every_event_in_discrete_time(patients, dates):
    rows = patients(estimator="logit", step=4, bands=8, **dates).estimates.set_index("indicator")
    # Eight events, of which one is in a second period. The two censored saw no whole period.
    assert rows["value"][["events", "periods"]].to_list() == [8, 9]
    assert rows["value"]["coefficient"] == pytest.approx(np.log(8))


def test_dates_with_decimals_keep_their_ties(patients):
    whole = patients(formula="~ arm").estimates["value"]
    tenths = {
        name: f"2001.7 + {own} / 10"
        for name, own in [("start", "began"), ("end", "ended"), ("until", "seen")]
    }
    np.testing.assert_allclose(patients(formula="~ arm", **tenths).estimates["value"], whole)
    finer = patients(**tenths).estimates.query("indicator == 'survival'").set_index("month")
    assert finer["value"][["0", "0.3", "0.4", "0.6"]].to_list() == pytest.approx(
        curve(patients())[[0, 3, 4, 6]].to_list()
    )


def test_a_curve_of_times_with_decimals_is_drawn(model_db):
    dates = {"start": "birth_month", "end": "marriage_month", "until": "interview_month"}
    run = model_db.fit("survival", **{name: f"{own} / 120" for name, own in dates.items()})
    assert "1.5" in set(run.estimates["month"])
    assert run.plot("fine.svg")
    assert "Time since the start" in Path("fine.svg").read_text(encoding="utf-8")


def test_a_band_by_a_term_lets_its_effect_change_with_time(model_db, women):
    options = {"event": "first-marriage", "start": "birth_month + 120", "bands": "96,240"}
    rows = model_db.fit(
        "survival", formula="~ residence * months", estimator="logit", **options
    ).estimates
    spells = women[~(women.v509 < women.v011 + 120)]
    years = np.arange(1, 21)
    seen, married = (
        ((spells[n] - spells.v011 - 120) / 12).to_numpy(float)[:, None] for n in ("v008", "v509")
    )
    woman, year = np.nonzero((years <= seen) & ~(np.maximum(np.ceil(married), 1) < years))
    late, rural = year >= 8, spells.v025.to_numpy()[woman] == 2
    x = np.column_stack([~late, late, rural, rural & late]).astype(float)
    y, weight = married[woman, 0] <= year + 1, spells.v005.to_numpy()[woman] / 1e6
    theirs = sm.GLM(y, x, sm.families.Binomial(), var_weights=weight).fit()
    assert rows["value"][rows["indicator"] == "coefficient"].to_list() == pytest.approx(
        theirs.params
    )


@pytest.mark.parametrize(
    "more", [{}, {"formula": "~ arm"}, {"estimator": "logit", "bands": 9, "step": 3}]
)
def test_no_events_is_a_flag(patients, more):
    assert "no_events" in flags(patients(end="nullif(began, began)", **more))


def test_a_separated_term_is_flagged_and_has_no_ratio(patients):
    rows = patients(end="if(arm = 0, ended, NULL)", formula="~ arm").estimates
    row = rows.query("indicator == 'hazard_ratio'").iloc[0]
    assert np.isnan(row["value"])
    assert "separation" in row["flag"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"start": "ended", "end": "began"}, "come before the start"),
        ({"until": None}, "set until"),
        ({"end": None}, "give an event"),
        ({"formula": "ended ~ arm"}, "takes no outcome"),
        ({"estimator": "cox"}, "needs a formula"),
        ({"estimator": "logit"}, "needs bands"),
        ({"estimator": "logit", "bands": "5,9"}, "no whole number of periods"),
        ({"end": "'soon'"}, "needs a number"),
        ({"end": "arm = 1"}, "Give it as status"),
        ({"until": None, "status": "seen"}, "Make it a condition"),
        ({"formula": "~ strata(arm)"}, "special terms"),
        ({"end": "endd"}, "no endd"),
    ],
)
def test_bad_input_is_told_of(patients, options, said):
    with pytest.raises(DemodbError, match=said):
        patients(**options)


def test_runs_verify_export_and_go_into_tables_and_charts(db, rounds, cli):
    db.load(rounds / "first.dta", rounds / "second.dta", rounds / "third.dta")
    db.fit("survival", [FIRST, THIRD], "residence", event="first-marriage").plot("curve.svg")
    db.fit("survival", [SECOND, THIRD], event="next-birth", formula="~ survey + parity").plot(
        "m.svg"
    )
    assert "Kaplan-Meier" in Path("curve.svg").read_text()
    assert "Reference" in db.table("hazard_ratio").to_numpy()
    assert db.table("quantile", by="residence", survey=THIRD).iloc[:, 0].to_list()[1:] == [
        "Urban",
        "Rural",
        "Total",
    ]
    assert [cli(*command).code for command in (["verify"], ["export", "out.csv"])] == [0, 0]
    shared = pd.read_csv("out.csv").query("indicator == 'hazard_ratio'")
    assert shared["value"].notna().to_list() == [True, True]
